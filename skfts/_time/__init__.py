"""The one answer to "when is this row?": labels, calendars, placing rows, future labels."""
