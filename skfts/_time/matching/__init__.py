"""Rows without time labels, placed by their values."""
