"""Differencing polynomials, held as the frequencies of their unit roots."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._input.parameters import check_integer, check_number
from .._input.typing import Array, Table
from .._stored import Stored

MAX_PERIOD = 366
_MAX_DEGREE = 2 * MAX_PERIOD + 2
#: Frequencies this close are one frequency, so that 1.7321 can stand for the root of 3.
_SAME_FREQUENCY = 2e-5


@dataclass(frozen=True, repr=False)
class DifferencingPolynomial(Stored):
    """A polynomial with all its roots on the unit circle and constant term 1.

    Parameters
    ----------
    frequencies : sequence of float
        One entry per real factor, in cycles per observation: 0 is ``1 - z``, 1/2 is ``1 + z``,
        and ``f`` between them is ``1 - 2 cos(2 pi f) z + z^2``. Repeat an entry for a power.

    Examples
    --------
    >>> from skfts import DifferencingPolynomial
    >>> DifferencingPolynomial([0, 1 / 4])
    1 - z + z^2 - z^3
    >>> DifferencingPolynomial.seasonal(4).frequencies
    (0.0, 0.25, 0.5)
    """

    frequencies: tuple[float, ...] = ()

    def __init__(self, frequencies: Iterable[float] = ()) -> None:
        name = "Each frequency, in cycles per observation,"
        values = sorted(check_number(value, name, 0, 0.5) for value in frequencies)
        object.__setattr__(self, "frequencies", tuple(values))
        check_integer(self.degree, "The degree", 0, _MAX_DEGREE)

    @classmethod
    def seasonal(cls, period: int) -> "DifferencingPolynomial":
        """The polynomial ``1 - z^period``."""
        period = check_integer(period, "period", 1, MAX_PERIOD)
        return cls(harmonic / period for harmonic in range(period // 2 + 1))

    @classmethod
    def from_coefficients(cls, coefficients: Table) -> "DifferencingPolynomial":
        """Factor the polynomial with these coefficients, in rising powers and up to scale."""
        if isinstance(coefficients, cls):
            return coefficients
        values = np.atleast_1d(np.asarray(coefficients, dtype=np.float64))
        if values.ndim != 1 or not np.isfinite(values).all() or not values.any():
            raise ValueError(
                "A polynomial is a 1-D sequence of finite coefficients in rising powers, not all "
                f"zero, such as [1, -1] for 1 - z; got {coefficients!r}."
            )
        values = np.trim_zeros(values, "b")
        check_integer(len(values) - 1, "The degree", 0, _MAX_DEGREE)
        roots = np.roots(values[::-1])
        # Rounding splits a repeated root into a small ring, whose centre is accurate.
        for radius in (0.05, 5e-3, 1e-4, 1e-6):
            near = np.abs(roots[:, None] - roots) < radius
            centres = near @ roots / near.sum(axis=1)
            if (np.abs(np.abs(centres) - 1) < 1e-8).all():
                return cls(_real_factors(np.angle(centres) / (2 * np.pi)))
        worst = np.abs(roots)[np.argmax(np.abs(np.abs(roots) - 1))]
        raise ValueError(
            f"The polynomial {_format(values)} has a root of modulus {worst:.9g}, off the unit "
            "circle. A differencing polynomial has unit roots only: give exact coefficients, or "
            "name the factors with DifferencingPolynomial(frequencies)."
        )

    @property
    def degree(self) -> int:
        """The number of roots."""
        n_real = self.frequencies.count(0) + self.frequencies.count(0.5)
        return 2 * len(self.frequencies) - n_real

    @cached_property
    def coefficients(self) -> Array:
        """The coefficients, in rising powers."""
        # Multiplying the factors out cancels badly at high degrees; values on the circle do not.
        size = self.degree + 1
        z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
        cosines = np.cos(2 * np.pi * np.array(self.frequencies))[:, None]
        real = np.isin(self.frequencies, (0, 0.5))[:, None]
        factors = np.where(real, 1 - cosines * z, 1 - 2 * cosines * z + z**2)
        values = np.fft.irfft(factors.prod(axis=0), size)
        values = np.where(np.abs(values - values.round()) < 1e-9, values.round() + 0.0, values)
        values.flags.writeable = False
        return values

    def lcm(self, other: "DifferencingPolynomial") -> "DifferencingPolynomial":
        """The least common multiple: every unit root of either polynomial."""
        aligned = [
            next((own for own in self.frequencies if abs(own - new) < _SAME_FREQUENCY), new)
            for new in other.frequencies
        ]
        return DifferencingPolynomial((Counter(self.frequencies) | Counter(aligned)).elements())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.coefficients, dtype=dtype)

    def __repr__(self) -> str:
        return _format(self.coefficients)


def format_frequency(frequency: float) -> str:
    """A frequency as a fraction of a cycle, where it is one."""
    fraction = Fraction(frequency).limit_denominator(MAX_PERIOD)
    return str(fraction) if abs(fraction - frequency) < 1e-9 else f"{frequency:.6g}"


def _real_factors(cycles: Array) -> list[float]:
    """One frequency for each real root and each conjugate pair."""
    factors = []
    for cycle in cycles:
        fraction = float(Fraction(abs(cycle)).limit_denominator(MAX_PERIOD))
        frequency = fraction if abs(fraction - abs(cycle)) < 1e-8 else abs(cycle)
        if cycle > 0 or frequency in (0, 0.5):
            factors.append(frequency)
    return factors


def _format(coefficients: Array) -> str:
    text = ""
    for power in np.flatnonzero(coefficients):
        size = f"{abs(coefficients[power]):.5g}"
        variable = "" if power == 0 else "z" if power == 1 else f"z^{power}"
        term = variable if size == "1" and variable else f"{size} {variable}".strip()
        text += f" {'-' if coefficients[power] < 0 else '+'} {term}"
    return text.removeprefix(" + ").strip()
