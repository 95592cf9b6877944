from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from skfts import DifferencingPolynomial, SkftsWarning, differencing_test, select_differencing
from skfts.simulation import make_mcelroy

A, B, BOTH = [1, -1, 1, -1], [1, 1, 1, 1], [1, 0, 0, 0, -1]


def slide_statistic(x, a, b):
    lost = max(len(a), len(b)) - 1
    squares = (signal.lfilter(a, [1], x) ** 2 - signal.lfilter(b, [1], x) ** 2)[lost:]
    T = len(squares)
    t = np.arange(1, T + 1)
    theta = np.array([squares[:n].mean() for n in t])
    S = theta[-1] - 2 / (T * (T + 1)) * t @ theta
    W = t**2 @ (theta - theta[-1]) ** 2 / T**2
    angle = np.pi * np.log(W) / np.log(T) / 6
    return np.sqrt(T) * S / (np.cos(angle) ** 2 * np.sqrt(W) + np.sin(angle) ** 2)


@pytest.mark.parametrize(("a", "b"), [(A, B), (A, BOTH), ([1, 0, 1], BOTH)])
def test_formula(a, b):
    x = 3 * make_mcelroy(random_state=1).data
    assert differencing_test(x, a, b, False).statistic == pytest.approx(slide_statistic(x, a, b))
    scaled = x / np.sqrt(np.mean((x[4:] - x[:-4]) ** 2))
    result = differencing_test(x, a, b)
    assert result.statistic == pytest.approx(slide_statistic(scaled, a, b))
    assert differencing_test(x, b, a).statistic == pytest.approx(-result.statistic)
    sides = [differencing_test(x, a, b, alternative=side).pvalue for side in ("greater", "less")]
    assert (sum(sides), 2 * min(sides)) == pytest.approx((1, result.pvalue))


def test_polynomials_print_and_factor():
    assert str(DifferencingPolynomial.seasonal(12)) == "1 - z^12"
    assert str(DifferencingPolynomial([1 / 12])) == "1 - 1.7321 z + z^2"
    assert str(DifferencingPolynomial()) == "1"
    assert DifferencingPolynomial.seasonal(365).coefficients.tolist() == [1, *[0] * 364, -1]
    rounded = DifferencingPolynomial.from_coefficients([1, -1.7321, 1])
    assert str(DifferencingPolynomial.seasonal(12).lcm(rounded)) == "1 - z^12"
    assert DifferencingPolynomial.from_coefficients([-2, 2, 0]) == DifferencingPolynomial([0])


@pytest.mark.parametrize("seed", range(20))
def test_factoring_round_trip_with_repeated_roots(seed):
    frequencies = np.random.default_rng(seed).integers(0, 7, size=5) / 12
    factors = [
        {0: [1, -1], 0.5: [1, 1]}.get(f, [1, -2 * np.cos(2 * np.pi * f), 1]) for f in frequencies
    ]
    coefficients = reduce(np.convolve, factors)
    polynomial = DifferencingPolynomial(frequencies)
    assert_allclose(polynomial.coefficients, coefficients, atol=1e-9)
    assert DifferencingPolynomial.from_coefficients(coefficients) == polynomial


@pytest.mark.parametrize("a", [[1, -0.5], [1, -0.999], [1, -2.5, 1], [1, -2.0001, 1], [0, 1]])
def test_roots_off_the_circle(curves, a):
    with pytest.raises(ValueError, match="off the unit circle"):
        differencing_test(curves[:, 0], a, [1, -1])


def test_bad_input(curves):
    for x, a, message in (
        (curves, [1], "one series"),
        (curves[:6, 0], [1], "too short"),
        (np.full(50, 0.3), [1], "constant"),
        (curves[:, 0], [-1, 1], "same polynomial"),
        (curves[:, 0], [], "1-D sequence"),
    ):
        with pytest.raises(ValueError, match=message):
            differencing_test(x, a, [1, -1])


def test_warns_where_the_method_is_unreliable(curves):
    with pytest.warns(SkftsWarning, match="amplifies noise"):
        differencing_test(curves[:, 0], np.ones(12), DifferencingPolynomial.seasonal(12))
    with pytest.warns(SkftsWarning, match="no power"):
        differencing_test(10 * curves[:, 0].cumsum() + np.arange(300.0) ** 2, [1], [1, -3, 3, -1])
    with pytest.warns(SkftsWarning, match="neighbour"):
        select_differencing(curves[:, 0], 52)


@pytest.mark.parametrize(
    ("period", "frequencies"), [(1, [0]), (4, []), (4, [0.25]), (4, [0, 0.5]), (12, [0])]
)
def test_selection_finds_the_polynomial(period, frequencies):
    truth = DifferencingPolynomial(frequencies)
    draws = (make_mcelroy(600, truth, random_state=seed).data for seed in range(40))
    assert np.mean([select_differencing(x, period).polynomial == truth for x in draws]) >= 0.7


def test_ranking_follows_the_signs_of_the_pairwise_tests():
    compared = 0
    for seed in range(40):
        x = make_mcelroy(200, [1, 0, 1, -1, 0, -1], random_state=seed).data
        selection = select_differencing(x, 12)
        assert f"difference by {selection.polynomial}." in str(selection)
        for better, worse in zip(selection.ranking, selection.ranking[1:], strict=False):
            common = x[12 - max(better.degree, worse.degree) :]
            assert slide_statistic(common, better.coefficients, worse.coefficients) < 0
            compared += 1
    assert compared >= 3


def test_the_hypotheses_name_the_polynomials(rng):
    x = rng.standard_normal(400).cumsum()
    assert differencing_test(x, [1], [1, -1], alternative="less").alternative.startswith("1 - z le")
    (result,) = select_differencing(x, 1).results
    assert result.null_hypothesis == "both 1 and 1 - z make the series stationary"
    assert result.alternative == "1 or 1 - z leaves a unit root"


@pytest.mark.filterwarnings("ignore::skfts.InferenceWarning")
@pytest.mark.parametrize("power", [-105, 105])
def test_the_published_rate_follows_the_units_to_their_limits(power):
    x = make_mcelroy(random_state=1).data
    plain, scaled = (differencing_test(each, A, B, False) for each in (x, 10.0**power * x))
    assert scaled.beta - plain.beta == pytest.approx(4 * power / np.log10(plain.n_used))
