"""Read and check the outside regressors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._deterministic.design import Design
from .._input.time_column import warn_of_time_regressor
from .._input.typing import Array, Table
from .._input.validation import (
    check_no_trailing_separator,
    column_labels,
    name_columns,
    without_masks,
)
from .._input.warnings import ForecastWarning, InferenceWarning, UnusedArgumentWarning, warn
from .._stored import record
from ._rows import ExogTable, Rows

#: A regressor whose changes vary by less than this share of its size is a constant or a line.
_FLAT = 1e-12
#: Each effect needs this many rows, or it would fit the noise.
_ROWS_PER_REGRESSOR = 3
#: Regressors go too far where the variance of their effects is this multiple of a random walk's.
_FAR = 2.0
_COLLINEAR = 1e-9
#: With less than this share of its information, an effect has ten times the standard error.
_LEAST_LEFT = 0.01
_RIDGE = 1e-12


@record("regressors")
@dataclass(frozen=True)
class Regressors:
    """The outside regressors that `fit` saw; `values` is None if there were none."""

    values: Array | None = None
    names: list[Any] | None = None

    @classmethod
    def of(cls, exog: Table, rows: Rows) -> "Regressors":
        """Read the regressors of the training rows."""
        if exog is None:
            return cls()
        values, n_rows = _read(rows.take(ExogTable.of(exog, rows.timeline))).copy(), len(rows)
        if _ROWS_PER_REGRESSOR * values.shape[1] > n_rows:
            raise ValueError(
                f"exog has {values.shape[1]} columns, too many for {n_rows} rows. Keep at most "
                f"{n_rows // _ROWS_PER_REGRESSOR}."
            )
        is_flat = np.ptp(np.diff(values, axis=0), axis=0) <= _FLAT * np.abs(values).max(axis=0)
        if is_flat.any():
            warn(
                f"In exog, {name_columns(exog, np.flatnonzero(is_flat))} gets no effect: it is "
                "constant or a straight line in the sample, like the level and the drift. Drop it.",
                UnusedArgumentWarning,
            )
        elif labels := column_labels(exog):
            warn_of_time_regressor(labels, values)
        return cls(values, column_labels(exog))

    def read(self, exog: Table, rows: Rows) -> Array | None:
        """The regressors of other rows."""
        if self.values is None:
            if exog is not None:
                warn(
                    "exog is not used, since fit saw none. Pass it to fit too, or leave it out.",
                    UnusedArgumentWarning,
                )
            return None
        if exog is None:
            raise ValueError(
                f"fit saw exog, so it is needed here too, with a row for {rows}. In a search or "
                "a pipeline, hand it on with sklearn.set_config(enable_metadata_routing=True)."
            )
        return self._checked(rows.take(ExogTable.of(exog, rows.timeline)), self.values.shape[1])

    def read_with_next(self, exog: Table, rows: Rows) -> tuple[Array | None, bool]:
        """The regressors of some rows and of one more, and whether that one was given.

        If it was not, the last row stands in for it.
        """
        if self.values is None or exog is None:
            return self.read(exog, rows), True
        table = ExogTable.of(exog, rows.timeline)
        is_whole = rows.are_in(table)
        given = rows if is_whole else replace(rows, future=None)
        values = self._checked(given.take(table), self.values.shape[1])
        return values if is_whole else np.vstack([values, values[-1]]), is_whole

    def warn_of_collinearity(self) -> None:
        """Say so if only the regressors' joint effect is identified, which forecasts can bear."""
        assert self.values is not None
        scaled, _, _ = scaled_changes(self.values)
        if np.linalg.matrix_rank(scaled, _COLLINEAR) < scaled.shape[1]:
            warn(
                "The columns of exog are collinear, with each other or with a line, so their "
                "separate effects are not identified. Drop those that the others determine.",
                InferenceWarning,
            )

    def warn_of_terms(self, design: Design) -> None:
        """Say so if the terms take up a regressor, whose effect is then arbitrary."""
        if self.values is None or design.is_plain:
            return
        scaled, _, lengths = scaled_changes(self.values)
        left = np.diff(design.remove(self.values - self.values[0]), axis=0) / lengths
        is_taken = information(left) < _LEAST_LEFT * information(scaled)
        if is_taken.any():
            names = [self.names[at] if self.names else int(at) for at in np.flatnonzero(is_taken)]
            warn(
                f"In exog, the column(s) {names} all but coincide with a break, an event or a "
                "season among the deterministic terms, so their effects are not identified. "
                "exog_coef_ is arbitrary, and so are forecasts in which the two part. Drop one.",
                ForecastWarning,
            )

    def warn_of_extrapolation(self, coming: Array | None) -> None:
        """Say so if errors in the effects, which intervals leave out, are much magnified."""
        if self.values is None or coming is None:
            return
        scaled, drifts, lengths = scaled_changes(self.values)
        # The effects are known no better than from the changes, beside a drift.
        inverse = np.linalg.pinv(scaled, _COLLINEAR)
        steps = np.arange(1, len(coming) + 1)[:, None]
        moves = (coming - coming[0] - (steps - 1) * drifts) / lengths
        leverages = ((moves @ inverse) ** 2).sum(axis=1) / steps[:, 0]
        if leverages.max() > _FAR:
            warn(
                f"From step {np.argmax(leverages > _FAR) + 1} on, exog goes far beyond what the "
                "sample shows of it, so errors in its effects are magnified, and the intervals "
                "leave them out. Forecast fewer steps, or drop the regressors that the sample "
                "covers little of.",
                ForecastWarning,
            )

    def _checked(self, exog: Table, n_columns: int) -> Array:
        names, values = column_labels(exog), _read(exog)
        if values.shape[1] != n_columns or (names and self.names and names != self.names):
            raise ValueError(
                f"exog must have the {n_columns} column(s) that fit saw, in the same order"
                f"{f' ({self.names})' if self.names else ''}; got {names or values.shape[1]}."
            )
        return values


def information(changes: Array) -> Array:
    """For each column of scaled changes, the variance that a drift and the others leave of it."""
    covariance = np.atleast_2d(np.cov(changes.T)) + _RIDGE * np.eye(changes.shape[1])
    return 1 / np.linalg.inv(covariance).diagonal()


def scaled_changes(values: Array) -> tuple[Array, Array, Array]:
    """The changes less their means and over their lengths, with those means and lengths."""
    changes = np.diff(values, axis=0)
    drifts, lengths = changes.mean(axis=0), np.linalg.norm(changes, axis=0) + np.finfo(float).tiny
    return (changes - drifts) / lengths, drifts, lengths


def _read(exog: Table) -> Array:
    check_no_trailing_separator(exog, column_labels(exog) or [])
    try:
        values = check_array(
            without_masks(exog), dtype=np.float64, ensure_2d=False, input_name="exog"
        )
    except (TypeError, ValueError) as error:
        raise ValueError(
            "exog must hold finite numbers: fill its gaps, and turn categories into columns of 0 "
            f"and 1. The cause: {str(error).splitlines()[0]}"
        ) from error
    return values.reshape(len(values), -1)
