"""The papers' designs, and studies of size, power and selection on them."""

from ._curve_designs import CalibratedDesign, make_nielsen, make_seo
from ._factor_design import make_factor_curves
from ._fractional_design import make_seo_shang
from ._monte_carlo import monte_carlo
from ._outcomes import Estimate, MonteCarloResult
from ._series_designs import make_bierens, make_mcelroy

__all__ = [
    "CalibratedDesign",
    "Estimate",
    "MonteCarloResult",
    "make_bierens",
    "make_factor_curves",
    "make_mcelroy",
    "make_nielsen",
    "make_seo",
    "make_seo_shang",
    "monte_carlo",
]
