"""Whether a count rests on deterministic terms that were left in the curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.sample import Sample
from ..._deterministic.design import Design
from ..._deterministic.detection.candidates import EVENT, KINDS, PERIOD, Candidate, Term
from ..._deterministic.detection.proposals import JUMP
from ..._deterministic.detection.search import Search
from ..._deterministic.detection.seasonal import MOST_ROWS, PLAIN_LEVEL
from ..._deterministic.model import n_modelled
from ..._deterministic.resolution import as_stated
from ..._deterministic.specification import Deterministic
from ..._input.typing import Array
from ..._linalg.basics import thin_svd
from ...inference._result import count_trends
from .adaptive import Posterior, clean_posterior
from .plausible import plausible_counts

#: Only what shows in the levels passes for a trend, and the count has looked for seasons already.
#: Three terms tell whether any matter, and every default fit pays for this search.
_SEARCH = Search((), (*KINDS, JUMP), PLAIN_LEVEL, most_terms=3, is_thorough=False)
#: So many block means show any slow term of a long sample.
_BLOCKS = 400


class Unstated(NamedTuple):
    """The terms, and the warning that goes with them."""

    terms: Deterministic
    message: str


def find_unstated_terms(
    sample: Sample, posterior: Posterior, dim: int, recount: Callable[[Sample], int]
) -> Unstated | None:
    """The terms that `trend="auto"` has left in, if beside them `dim` trends are not plausible.

    A count that the tests have lowered may stay so, which only a `recount` shows.
    """
    if sample.open_labels is None:
        return None
    found = _plain_terms(posterior.scores[:, : n_modelled(sample.n_times)], sample.design)
    probabilities = np.exp(posterior.log_probabilities)
    beside = _beside(found.model.design, posterior, sample.floor) if found.terms else probabilities
    low, high = plausible_counts(beside)
    # Slow terms add trends, and seasons and events hide them. That tiny trends stand out more once
    # a drift has gone is no fault of the count.
    are_added = dim > high and beside.argmax() < probabilities.argmax()
    are_hidden = dim < low and (posterior.seasons or found.of(EVENT))
    if not (are_added or are_hidden):
        return None
    found = found.adding(*(Term(PERIOD, *season) for season in posterior.seasons))
    if are_hidden and recount(sample.beside(found.model.design)) <= dim:
        return None
    terms = as_stated(found, sample.open_labels)
    return Unstated(
        terms,
        f"The count, {count_trends(dim)}, rests on a drift, a break, an event or a season that "
        f"trend='auto' leaves in the curves. With trend={terms!r} the most probable count is "
        f"{beside.argmax()}. Pass that, or trend='detect' for a fuller search, or "
        f"trend={sample.trend!r} to leave them in.",
    )


def _plain_terms(scores: Array, base: Design) -> Candidate:
    """A long sample is searched only if its block means show anything."""
    if len(scores) > MOST_ROWS:
        means = np.add.reduceat(scores, range(0, len(scores), -(-len(scores) // _BLOCKS)))[:-1]
        if not _SEARCH.run(means, Design.plain(len(means), base.trend)).terms:
            return Candidate(scores, base)
    return _SEARCH.run(scores, base)


def _beside(terms: Design, posterior: Posterior, floor: float) -> Array:
    """The probabilities of the counts, from the principal scores of what the terms leave."""
    axes, sizes, _ = thin_svd(terms.remove(posterior.scores))
    if sizes[0] <= floor:
        return np.ones(1)
    last = len(posterior.log_probabilities) - 1
    return np.exp(clean_posterior((axes * sizes)[:, sizes > floor], terms, last).log_probabilities)
