"""The one answer to "when is this row?": labels, calendars, placing rows, future labels.

An estimator keeps a `timeline.Timeline` from `fit`, and asks it for the `TimePositions` of rows. A
function that needs no more than rows in order calls `labels.check_order`.

Labels are read into `Times` by `labels` and `text`. `frequency` chooses one of the `scales` for
them, with which a `Calendar` counts. Rows without labels go to `row_memory` and `continuity`,
and gaps in a default index to `row_numbers`. `regular` tidies dates for folding.
"""
