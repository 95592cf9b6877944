"""Which limit law a sample's terms call for, and when there is none."""

from .._deterministic.design import Case, Design, runs_of
from .._input.warnings import InferenceWarning, warn

#: Up to this share of the rows, an event moves a test's size by no more than a few points.
_SHORT_EVENT = 0.2


def limit_case(terms: Design) -> Case:
    """What the limit law depends on."""
    warn_of_long_event(terms)
    return terms.case


def warn_of_long_event(terms: Design) -> None:
    """The limit laws leave events out of account."""
    longest = max((last + 1 - first for first, last in runs_of(terms.events)), default=0)
    if longest > _SHORT_EVENT * terms.n_times:
        warn(
            f"An event lasts {longest} of {terms.n_times} rows, but the limit law holds for short "
            "ones, so the p-value may be too small. Pass n_resamples if the test has it, or test "
            "the rows before and after the event apart.",
            InferenceWarning,
        )
