"""A display of deterministic terms."""

from typing import Any

import numpy as np

from .._deterministic.design import runs_of
from .._deterministic.effects import Effects
from .._deterministic.resolution import SampleTimes, resolve_terms
from .._deterministic.specification import Deterministic, Trend
from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._linalg.basics import fix_signs, right_svd
from ._axes import legend_above_data, new_axes, on_axis, time_axis
from ._labels import Labels, plotting_times

_STYLES = {"step": "--", "kink": ":"}


class DeterministicDisplay:
    """The leading principal scores over time, with their deterministic terms.

    Parameters
    ----------
    scores, fitted : ndarray of shape (n_times, n_scores)
        The scores, and the part of them that the terms make.
    times : ndarray of shape (n_times,)
        Numbers or dates.
    marks : dict of str to list
        The rows of each ``"step"`` and ``"kink"``, and the first and last of each ``"event"``.
    terms : Deterministic
        The terms.
    labels : object, default=None
        The names and the time zone that `from_curves` reads from a frame.

    Attributes
    ----------
    ax_, figure_
        The axes and their figure.
    """

    def __init__(
        self,
        scores: Array,
        fitted: Array,
        times: Array,
        marks: dict[str, list[Any]],
        terms: Trend,
        *,
        labels: Labels | None = None,
    ) -> None:
        self.scores, self.fitted, self.times = scores, fitted, times
        self.marks, self.terms, self.labels = marks, terms, labels or Labels()

    @classmethod
    def from_curves(
        cls, X: Table, terms: Deterministic | None = None, *, n_scores: int = 3, ax: Any = None
    ) -> "DeterministicDisplay":
        """Draw the scores, each in units of its range and below the one before.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        terms : Deterministic, default=None
            None is what :func:`~skfts.detect_deterministic` finds.
        n_scores : int, default=3
            The most scores to draw.
        ax : matplotlib Axes, default=None
            None makes new ones.

        Returns
        -------
        DeterministicDisplay
            The display, drawn.
        """
        if not isinstance(terms, Deterministic | None):
            raise ValueError(f"terms must be a Deterministic or None; got {terms!r}.")
        values = check_curves(X, allow_1d=True)
        design = resolve_terms(terms or "detect", values, SampleTimes.of(X, values))
        centred = values - values.mean(axis=0)
        axes = fix_signs(right_svd(centred)[1][: check_integer(n_scores, "n_scores", 1)])
        scores = centred @ axes.T
        left = Effects.fit(values, design).removed(values, design.timing) @ axes.T
        marks: dict[str, list[Any]] = {"step": [*design.steps], "kink": [*design.kinks]}
        marks["event"] = runs_of(design.events)
        fitted, labels = scores - (left - left.mean(axis=0)), Labels.of(X)
        return cls(scores, fitted, plotting_times(X), marks, design.name, labels=labels).plot(ax)

    def plot(self, ax: Any = None) -> "DeterministicDisplay":
        """Draw on `ax`, or on new axes."""
        self.ax_ = ax = new_axes(ax)
        self.figure_ = ax.figure
        times = on_axis(ax.xaxis, self.times, self.labels)
        both = np.vstack([self.scores, self.fitted])
        places, ranges = -np.arange(both.shape[1]), np.ptp(both, axis=0)
        middles, units = both.min(axis=0) + ranges / 2, np.where(ranges > 0, ranges, 1.0)
        for series, style, label in ((self.scores, "C0", "score"), (self.fitted, "k", "terms")):
            lines = ax.plot(times, (series - middles) / units + places, style, linewidth=1)
            lines[0].set_label(label)
        for kind, style in _STYLES.items():
            for number, row in enumerate(self.marks[kind]):
                ax.axvline(times[row], color="C3", linestyle=style, label="_" * number + kind)
        for number, (first, last) in enumerate(self.marks["event"]):
            ax.axvspan(
                times[first], times[last], color="C1", alpha=0.3, label="_" * number + "event"
            )
        ax.set_yticks(places, [f"score {1 - place}" for place in places])
        time_axis(ax.xaxis, self.times, self.labels)
        legend_above_data(ax)
        return self
