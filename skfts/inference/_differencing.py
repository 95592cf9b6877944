"""McElroy's comparison of two differencing polynomials."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from .._input.parameters import check_flag, check_option
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._input.warnings import InferenceWarning, warn
from .._linalg.basics import EPS
from .._time.labels import check_order
from ..null import differencing_law
from ._polynomial import DifferencingPolynomial
from ._result import HypothesisTestResult, Tail, make_result

_MIN_SPAN = 8
#: The studentisation assumes differenced series of about unit variance. Past this ratio of
#: variances under white noise, it no longer holds the size.
_SAFE_GAIN = 3
_TAILS: dict[str, Tail] = {"two-sided": "both", "greater": "upper", "less": "lower"}
_NULL = "both {a} and {b} make the series stationary"
_ALTERNATIVES = {
    "both": "{a} or {b} leaves a unit root",
    "upper": "{a} leaves a unit root",
    "lower": "{b} leaves a unit root",
}


def differencing_test(
    x: Table, a: Table, b: Table, standardize: bool = True, *, alternative: str = "two-sided"
) -> HypothesisTestResult:
    """Test that two differencing polynomials both make a series stationary.

    The statistic of [1]_ is a studentised cusum of the difference in squares of the two
    differenced series. The polynomials need not be nested, but between them they must hold all
    the unit roots of the series.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The series, oldest value first.
    a, b : array-like or DifferencingPolynomial
        Coefficients in rising powers, as ``[1, -1]`` for ``1 - z``; ``[1]`` is no differencing.
    standardize : bool, default=True
        Whether to divide by the root mean square of the series differenced by the least common
        multiple of `a` and `b`. The published statistic (False) depends on the units.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"`` is that `a` lacks a unit root, and ``"less"`` that `b` does. The sign points
        the wrong way in about one sample in five, however long, so the two-sided test has the
        more power.

    Returns
    -------
    HypothesisTestResult
        With the details ``beta``, the estimated rate of the studentisation (0 under the null
        hypothesis and 3 otherwise), and ``n_used``, the length of the common span.

    References
    ----------
    .. [1] T. McElroy, "Non-nested model comparisons of differencing operators for non-stationary
       time series", slides.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import differencing_test
    >>> x = np.random.default_rng(0).standard_normal(400).cumsum()
    >>> result = differencing_test(x, a=[1], b=[1, -1])
    >>> result.rejects(), result.b
    (True, 1 - z)
    """
    check_option(alternative, "alternative", _TAILS)
    first, second = (DifferencingPolynomial.from_coefficients(terms) for terms in (a, b))
    both = first.lcm(second)
    if first.degree == second.degree == both.degree:
        raise ValueError(f"a and b are the same polynomial, {first}. Give two that differ.")
    series = check_series(x, both.degree)
    result = differencing_result(series, first, second, both, standardize, alternative)
    gains = [np.sum(polynomial.coefficients**2) for polynomial in (first, second, both)]
    if result.rejects(0.1) and max(gains) > _SAFE_GAIN * gains[-1]:
        warn(
            "One of these polynomials amplifies noise far more than their least common multiple "
            "does, and the test can then reject a true null hypothesis several times too often. "
            "Confirm the result with shorter polynomials, or with select_differencing.",
            InferenceWarning,
        )
    if result.beta > 3 and abs(result.statistic) < differencing_law().quantile(0.995):
        warn(
            f"The estimated rate, beta={result.beta:.1f}, is above the 3 of a simple unit root, "
            "where the test has no power. A repeated root or a trend is left: difference x first.",
            InferenceWarning,
        )
    return spelled_out(result)


def check_series(x: Table, degree: int) -> Array:
    """Return `x` as a 1-D array that is long enough for differencing of this degree."""
    values = check_curves(x, allow_1d=True)
    check_order(x)
    if values.shape[1] != 1:
        raise ValueError(f"x must be one series; got {values.shape[1]} columns. Select one.")
    if len(values) < degree + _MIN_SPAN:
        raise ValueError(
            f"x is too short: it has {len(values)} values, and differencing of degree {degree} "
            f"needs at least {degree + _MIN_SPAN}. Use a longer series or a lower degree."
        )
    return values[:, 0]


def difference(series: Array, polynomial: DifferencingPolynomial, lost: int) -> Array:
    """Apply the polynomial, and drop the first `lost` times."""
    return np.convolve(series[lost - polynomial.degree :], polynomial.coefficients, mode="valid")


def differencing_result(
    series: Array,
    a: DifferencingPolynomial,
    b: DifferencingPolynomial,
    both: DifferencingPolynomial,
    standardize: bool,
    alternative: str,
) -> HypothesisTestResult:
    """Run the test, given the least common multiple `both`. The result is not yet `spelled_out`."""
    scale = np.sqrt(np.mean(difference(series, both, both.degree) ** 2))
    if scale <= 8 * EPS * np.abs(both.coefficients).sum() * np.abs(series).max():
        raise ValueError(
            f"x is constant or exactly deterministic: {both} reduces it to zero. Pass a series "
            "that varies at random."
        )
    if check_flag(standardize, "standardize"):
        series = series / scale
    lost = max(a.degree, b.degree)
    sums = np.cumsum(difference(series, a, lost) ** 2 - difference(series, b, lost) ** 2)
    n = len(sums)
    cusum = sums[-1] / n - 2 * sums.sum() / (n * (n + 1))
    # These are squares already. SciPy's norm scales them, so that their own do not overflow.
    spread = linalg.norm(sums - np.arange(1, n + 1) * sums[-1] / n, check_finite=False) / n
    with np.errstate(divide="ignore", invalid="ignore"):
        beta = 2 * np.log(spread) / np.log(n)
        weight = np.cos(np.pi * beta / 6) ** 2
        statistic = np.sqrt(n) * cusum / (weight * spread + 1 - weight)
    return make_result(
        "McElroy's differencing test",
        statistic,
        differencing_law(),
        _TAILS[alternative],
        (_NULL, _ALTERNATIVES[_TAILS[alternative]]),
        {"a": a, "b": b, "standardize": standardize},
        beta=float(beta),
        n_used=n,
    )


def spelled_out(result: HypothesisTestResult) -> HypothesisTestResult:
    """The result with its polynomials in its hypotheses. Long ones cost more than the test."""
    return replace(
        result,
        null_hypothesis=result.null_hypothesis.format_map(result.settings),
        alternative=result.alternative.format_map(result.settings),
    )
