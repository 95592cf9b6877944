"""Which limit law a sample's terms call for, and when there is none."""

from .._deterministic.design import Case, Design, runs_of
from .._input.warnings import InferenceWarning, warn

#: Up to this share of the rows, an event moves a test's size by no more than a few points.
_SHORT_EVENT = 0.2
#: The same holds for seasons with up to so many coefficients for each row.
_SMALL_SEASONS = 0.2


def limit_case(terms: Design, against_more: bool = False) -> Case:
    """What the limit law depends on, for a test against fewer trends or `against_more`."""
    warn_of_limit_law(terms, against_more)
    return terms.case


def warn_of_limit_law(terms: Design, against_more: bool) -> None:
    """Say so if the terms take up too much of the sample for the limit law to hold."""
    _warn_of_long_event(terms)
    if against_more:
        _warn_of_large_seasons(terms)


def _warn_of_large_seasons(terms: Design) -> None:
    """What they leave of the rows is correlated from one cycle to the next."""
    n_columns = sum(season.n_columns for season in terms.seasons)
    if n_columns > _SMALL_SEASONS * terms.n_times:
        warn(
            f"The seasons take {n_columns} coefficients from {terms.n_times} rows, but the limit "
            "law holds for many cycles, so the p-value may be too small. Pass n_resamples.",
            InferenceWarning,
        )


def _warn_of_long_event(terms: Design) -> None:
    """The limit laws leave events out of account."""
    longest = max((last + 1 - first for first, last in runs_of(terms.events)), default=0)
    if longest > _SHORT_EVENT * terms.n_times:
        warn(
            f"An event lasts {longest} of {terms.n_times} rows, but the limit law holds for short "
            "ones, so the p-value may be too small. Pass n_resamples if the test has it, or test "
            "the rows before and after the event apart.",
            InferenceWarning,
        )
