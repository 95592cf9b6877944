"""The coming change of the curves as a target, and the way back to levels."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._input.parameters import check_integer
from .._input.typing import Table
from .._input.validation import check_curves, column_labels, is_pandas, labelled_like
from .._stored import Stored
from .._time.ahead import labels_ahead
from .._time.gaps import steps_between, warn_of_gap
from .._time.timeline import Timeline


@dataclass(frozen=True, eq=False)
class AlignedChanges(Stored):
    """Curves beside their coming changes. It unpacks as ``X, y``.

    Attributes
    ----------
    X : ndarray or DataFrame of shape (n_times - steps, n_points)
        The curves whose change is known.
    y : ndarray or DataFrame of shape (n_times - steps, n_points)
        The change from each row of `X` to the curve `steps` rows later, labelled like `X`.
    steps : int
        The number of rows that a change spans.
    index : pandas.Index or None
        The labels of all the rows, the last `steps` included.
    """

    X: Table
    y: Table
    steps: int
    index: Any

    def __iter__(self) -> Iterator[Table]:
        return iter((self.X, self.y))

    def to_levels(self, X: Table, changes: Table) -> Table:
        """Add predicted changes to the curves that they were predicted from.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_points)
            The rows that were given to the model: any of the curves, or later ones.
        changes : array-like of shape (n_rows, n_points)
            What it predicted.

        Returns
        -------
        ndarray or DataFrame of shape (n_rows, n_points)
            The forecasts. A pandas frame is labelled by the times that are forecast.
        """
        values = check_curves(X, allow_nan=True)
        predicted = check_curves(changes, allow_nan=True, allow_1d=True)
        if predicted.shape != values.shape or values.shape[1] != self.y.shape[1]:
            raise ValueError(
                f"X has shape {values.shape} and changes {predicted.shape}, but each needs the "
                f"{self.y.shape[1]} columns of the curves and the same rows. Pass the rows that "
                "the model was given, and what it predicted from them."
            )
        _check_labels(X, changes, column_labels(self.y))
        levels = labelled_like(values + predicted, X)
        return levels.set_axis(self._forecast_index(X.index)) if is_pandas(X) else levels

    def _forecast_index(self, origins: Any) -> Any:
        """The labels `steps` rows after the `origins`."""
        known = origins.unique() if self.index is None else self.index
        labels = labels_ahead(known, origins, self.steps)
        return labels.set_names(origins.names) if labels.nlevels == origins.nlevels else labels


def align_changes(X: Table, steps: int = 1) -> AlignedChanges:
    """Pair each curve with its change over the next `steps` rows, as the target of a model.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first. A change to or from a missing point is missing.
    steps : int, default=1
        The number of rows ahead.

    Returns
    -------
    AlignedChanges
        Unpacks as ``X, y``, without the last `steps` rows, whose change is yet to come. Its
        ``to_levels`` turns predicted changes into forecasts of the curves.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfts import align_changes
    >>> curves = pd.DataFrame({"short": [1.0, 2.0, 4.0, 7.0]}, [2020, 2021, 2022, 2023])
    >>> aligned = align_changes(curves, steps=2)
    >>> aligned.y
          short
    2020    3.0
    2021    5.0
    >>> aligned.to_levels(curves.tail(1), [[6.0]])
          short
    2025   13.0
    """
    steps = check_integer(steps, "steps", 1)
    values = check_curves(X, allow_nan=True, min_rows=steps + 1)
    warn_of_gap(
        X,
        steps_between(Timeline.of(X, values).timing.positions),
        "The changes across it span more time than the others. Fill in the missing rows, or pass "
        "the values without their times if the rows are the steps that matter.",
    )
    rows = X.iloc[:-steps] if is_pandas(X) else X
    return AlignedChanges(
        labelled_like(values[:-steps].copy(), rows),
        labelled_like(values[steps:] - values[:-steps], rows),
        steps,
        X.index if is_pandas(X) else None,
    )


def _check_labels(X: Table, changes: Table, columns: list[Any] | None) -> None:
    """Tables are added by position, so the labels that they have must agree."""
    given = [each for each in (column_labels(X), columns, column_labels(changes)) if each]
    # The labels 0, 1, ... may be only pandas' default, unless another table reorders them.
    numbers = list(range(len(given[0]))) if given else []
    labels = [each for each in given if each != numbers]
    if any(
        each != labels[0] or (numbers in given and set(each) == set(numbers)) for each in labels
    ):
        raise ValueError(
            "X and changes must have the columns of the aligned curves, in the same order. Select "
            "them with `X[curves.columns]`."
        )
    if is_pandas(X) and is_pandas(changes) and not changes.index.equals(X.index):
        raise ValueError(
            "changes is not labelled like X. Each change carries the label of the row that it "
            "starts from; to add them by position, pass `changes.to_numpy()`."
        )
