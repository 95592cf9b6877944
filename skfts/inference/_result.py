"""The result of a test, and of a sequence of tests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.parameters import check_fraction
from .._resampling.resamples import Resamples, Tail, check_reach, reaches
from .._stored import Stored, record
from .._tabular import ResultTable, Tabular
from ..null import Law

LEVELS = (0.10, 0.05, 0.01)
#: Below the first number of rows, the limit law of every test on curves misleads on some common
#: design. Up to the second, those that converge slowly still reject far too often.
_SHORT_ROWS, _SLOW_ROWS = 500, 5000


@record("frozen mapping")
class _FrozenMapping(Mapping):
    """A read-only dict that can be pickled."""

    def __init__(self, items: Mapping) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def freeze(items: Mapping) -> Mapping:
    """A read-only copy, whose arrays are read-only too."""
    for value in items.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    return _FrozenMapping(items)


@dataclass(frozen=True, repr=False, eq=False)
class HypothesisTestResult(Tabular, Stored):
    """What every test returns. Print it for the conclusion in words.

    The entries of `settings` and `details` are attributes too, as in ``result.trend``.

    Attributes
    ----------
    name : str
        The name of the test.
    statistic : float
        The value of the test statistic.
    pvalue : float
        The p-value: under the limit law, or ``(k + 1) / (n_resamples + 1)`` for k draws at least
        as extreme. A two-sided test doubles the smaller tail.
    pvalue_bound : {"<", ">"} or None
        Set when the statistic lies past the resolved tail of the law: the true p-value is then
        below, or above, `pvalue`.
    critical_values : mapping
        Keyed by the levels 0.10, 0.05 and 0.01. A two-sided test has ``(lower, upper)`` pairs.
        They are NaN at a level that `n_resamples` draws cannot reach.
    tail : {"upper", "lower", "both"}
        Where the test rejects.
    null_hypothesis, alternative : str
        The hypotheses, in words.
    settings : mapping
        The settings used, with every default resolved.
    details : mapping
        Further output, as listed by the test. After a bootstrap it has ``max_root``, the largest
        autoregressive root that the draws allow for a stationary component.
    n_resamples : int or None
        The number of draws behind the p-value, or None for the limit law. Their seed is the
        setting ``random_state``.
    short_sample : bool
        Whether the p-value comes from a limit law that is known to mislead with so few rows.
    """

    name: str
    statistic: float
    pvalue: float
    pvalue_bound: str | None
    critical_values: Mapping[float, Any]
    tail: Tail
    null_hypothesis: str
    alternative: str
    settings: Mapping[str, Any]
    details: Mapping[str, Any]
    # Results that were stored without these two still open.
    n_resamples: int | None = None
    short_sample: bool = False

    def __getattr__(self, name: str) -> Any:
        for field in ("settings", "details"):
            if name in self.__dict__.get(field, ()):
                return self.__dict__[field][name]
        raise AttributeError(f"This test result has no attribute {name!r}.")

    def rejects(self, alpha: float = 0.05) -> bool:
        """Whether the null hypothesis is rejected at the level `alpha`."""
        check_fraction(alpha, "alpha")
        if self.n_resamples is not None:
            check_reach(self.n_resamples, self.tail, alpha)
        if self.pvalue_bound == "<" and alpha < self.pvalue:
            raise ValueError(
                f"alpha={alpha:g} lies past the resolved tail of the null law, where the p-value "
                f"is only known to be below {self.pvalue:g}. Use alpha >= {self.pvalue:g}."
            )
        return self.pvalue <= alpha

    def __repr__(self) -> str:
        if self.rejects():
            verdict = f"reject the null hypothesis in favour of the alternative: {self.alternative}"
        else:
            verdict = f"do not reject the null hypothesis: {self.null_hypothesis}"
        values = ", ".join(f"{_format_critical(self, a)} ({a:.0%})" for a in self.critical_values)
        region = {"upper": "above", "lower": "below", "both": "outside"}[self.tail]
        return "\n".join(
            [
                self.name,
                f"  null hypothesis  {self.null_hypothesis}",
                f"  alternative      {self.alternative}",
                f"  statistic        {format_value(self.statistic)}",
                f"  p-value          {format_pvalue(self)}",
                f"  p-value from     {_source(self)}",
                f"  critical values  {values}; rejects {region}",
                f"  settings         {format_settings(self.settings)}",
                f"At the 5% level, {verdict}.",
                *_advice([self]),
            ]
        )

    def _table(self) -> ResultTable:
        tested = {"test": [self.name], "null hypothesis": [self.null_hypothesis]}
        columns = {**tested, **evidence_columns([self], list(self.settings), 0.05)}
        columns["n_resamples"] = [self.n_resamples]
        return ResultTable(self.name, columns, describe_source([self]).splitlines())


def evidence_columns(
    results: Sequence[HypothesisTestResult], keys: Sequence[str], alpha: float
) -> dict[str, Sequence[Any]]:
    """A row for each test: the named settings, the evidence and the decision."""
    columns: dict[str, Sequence[Any]] = {
        key: [getattr(each, key) for each in results] for key in keys
    }
    for name in ("statistic", "pvalue", "pvalue_bound"):
        columns[name] = [getattr(each, name) for each in results]
    for level in LEVELS:
        columns[f"{level:.0%} critical"] = [each.critical_values[level] for each in results]
    return columns | {f"rejects at {100 * alpha:g}%": [each.rejects(alpha) for each in results]}


def make_result(
    name: str,
    statistic: float,
    law: Law | Resamples,
    tail: Tail,
    hypotheses: tuple[str, str],
    settings: Mapping[str, Any],
    *,
    n_curves: int | None = None,
    converges_slowly: bool = False,
    **details: Any,
) -> HypothesisTestResult:
    """Read the p-value and the critical values off the limit law, or off the draws.

    A test that can resample gives `n_curves`, so that the result can say when it should.
    """
    if not np.isfinite(statistic):
        raise ValueError(
            f"{name}: the statistic is undefined, because the series has no random variation left "
            "in the direction tested. Remove columns that are deterministic."
        )
    n_resamples, bound, short_sample = None, None, False
    if isinstance(law, Resamples):
        pvalue, n_resamples = law.pvalue(statistic, tail), len(law.values)
        critical = {a: law.critical_value(a, tail) for a in LEVELS}
        settings = {**settings, "random_state": law.seed}
        details["max_root"] = law.max_root
    else:
        pvalue, bound, critical = _read_law(statistic, law, tail)
        enough = _SLOW_ROWS if converges_slowly and pvalue <= max(LEVELS) else _SHORT_ROWS
        short_sample = n_curves is not None and n_curves < enough
    return HypothesisTestResult(
        name,
        float(statistic),
        pvalue,
        bound,
        freeze(critical),
        tail,
        *hypotheses,
        freeze(settings),
        freeze(details),
        n_resamples,
        short_sample,
    )


def _read_law(statistic: float, law: Law, tail: Tail) -> tuple[float, str | None, dict[float, Any]]:
    """The p-value, whether it is a bound, and the critical values."""
    below = law.cdf(statistic)
    critical: dict[float, Any]
    if tail == "both":
        pvalue, floor = 2 * min(below, 1 - below), 2 * law.resolution
        critical = {a: (law.quantile(a / 2), law.quantile(1 - a / 2)) for a in LEVELS}
    else:
        pvalue, floor = (1 - below if tail == "upper" else below), law.resolution
        critical = {a: law.quantile(1 - a if tail == "upper" else a) for a in LEVELS}
    bound = None
    if pvalue < floor:
        pvalue, bound = floor, "<"
    elif pvalue > 1 - floor and tail != "both":
        pvalue, bound = 1 - floor, ">"
    return pvalue, bound, critical


def describe_source(results: Sequence[HypothesisTestResult]) -> str:
    """Where the p-values of a sequence of tests come from, and whether to trust them."""
    return "\n".join([f"P-values from {_source(results[0])}.", *_advice(results)])


def _source(result: HypothesisTestResult) -> str:
    if result.n_resamples is None:
        return "the limit law"
    return f"{result.n_resamples} resamples, with stationary roots up to {result.max_root:.2f}"


def _advice(results: Sequence[HypothesisTestResult]) -> list[str]:
    if not any(result.short_sample for result in results):
        return []
    return ["In a sample of this size the limit law can mislead: check with n_resamples=999."]


def _format_critical(result: HypothesisTestResult, alpha: float) -> str:
    if result.n_resamples is None or reaches(result.n_resamples, result.tail, alpha):
        return format_value(result.critical_values[alpha])
    return "too few resamples"


def count_trends(count: int) -> str:
    """A number of trends, in words."""
    return f"{count or 'no'} stochastic trend{'' if count == 1 else 's'}"


def format_value(value: Any) -> str:
    """A number, a pair of numbers or anything else, briefly."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(format_value, value))}]"
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def format_pvalue(result: HypothesisTestResult) -> str:
    """The p-value, marked if it is a bound."""
    if result.pvalue_bound is not None:
        return f"{result.pvalue_bound} {result.pvalue:.9g}"
    return f"{result.pvalue:.4f}" if result.pvalue >= 1e-4 else f"{result.pvalue:.1e}"


def format_settings(settings: Mapping[str, Any]) -> str:
    """Settings as name=value."""
    return ", ".join(f"{name}={format_value(value)}" for name, value in settings.items())


def format_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Right-aligned columns under a ruled header."""
    cells = [list(header), *([format_value(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def format_sequence(
    results: Sequence[HypothesisTestResult], keys: Sequence[str], alpha: float
) -> str:
    """One line per test: the named settings, the evidence and the decision."""
    level = alpha if alpha in LEVELS else 0.05
    rows = [
        [
            *(getattr(result, key) for key in keys),
            result.statistic,
            result.critical_values[level],
            format_pvalue(result),
            "reject" if result.rejects(alpha) else "do not reject",
        ]
        for result in results
    ]
    header = [*keys, "statistic", f"{level:.0%} critical", "p-value", f"at {100 * alpha:g}%"]
    return format_table(header, rows)
