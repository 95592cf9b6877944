"""Take out the seasons that nobody has stated, before persistence is judged or modelled.

To the count of trends they are fast variation, which hides the trends that share its direction.
To the bootstrap they are a pattern that shocks with random signs cannot follow.
"""

from ..._input.typing import Array
from ..design import Design
from ..model import n_modelled
from ..polynomial import remove_trend
from ..seasons import Season
from .candidates import PERIOD
from .search import Search

#: With fewer cycles in the sample, a smooth trend could pass for a harmonic.
LEAST_CYCLES = 3
#: Nobody has asked for these terms or will see them, so they must be plain to see.
PLAIN_LEVEL = 1e-3
#: A long sample is searched in so many rows, which show any term that matters.
MOST_ROWS = 1500
_SEARCH = Search((PERIOD,), (), PLAIN_LEVEL, least_cycles=LEAST_CYCLES, is_thorough=False)


def find_seasons(scores: Array, terms: Design) -> tuple[Season, ...]:
    """The further seasons that the leading scores of residuals plainly have in their first rows."""
    head = scores[:MOST_ROWS, : n_modelled(len(scores))]
    base = terms if len(head) == len(scores) else Design(terms.timing[:MOST_ROWS], terms.trend)
    return _SEARCH.run(head, base).model.design.seasons[len(base.seasons) :]


def without_seasons(scores: Array, terms: Design, seasons: tuple[Season, ...]) -> Array:
    """Residual scores less these seasons."""
    if not seasons:
        return scores
    return remove_trend(
        Design(terms.timing, terms.trend, seasons=seasons).prepare(scores), terms.trend
    )
