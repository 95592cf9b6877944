"""The coming change as a target, and the way back to levels."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from skfts import SkftsWarning, align_changes

INDEXES = [
    pd.RangeIndex(300),
    pd.Index(np.arange(1700, 2000), name="Year"),
    pd.period_range("1990", periods=300, freq="Q"),
    pd.date_range("1990", periods=300, freq="ME"),
    pd.bdate_range("2020", periods=302).delete([20, 90]),
    pd.date_range("1990", periods=300, freq="MS").strftime("%Y-%m-%d"),
]


@pytest.mark.parametrize("steps", [1, 5])
@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index[0]))
def test_true_changes_give_the_later_curves_under_their_own_labels(curves, index, steps):
    frame = pd.DataFrame(curves, index, list("abcdefgh"))
    right = frame.shift(-steps) - frame
    aligned = align_changes(frame[:250], steps)
    X, y = aligned
    assert_frame_equal(X, frame[: 250 - steps])
    assert_frame_equal(y, right[: 250 - steps])
    for rows in (
        np.arange(250 - steps),
        np.array([249]),
        np.arange(240, 280),
        np.array([7, 3]),
        np.array([251, 252, 272, 290]),
    ):
        levels = aligned.to_levels(frame.iloc[rows], right.iloc[rows].to_numpy())
        assert_allclose(levels, frame.iloc[rows + steps])
        labels = pd.to_datetime(index) if isinstance(index[0], str) else index
        assert list(levels.index) == list(labels[rows + steps]) and levels.index.name == index.name


@pytest.mark.parametrize("kind", [np.array, pl.DataFrame])
def test_other_tables_keep_their_kind(curves, kind):
    aligned = align_changes(kind(curves), 2)
    levels = aligned.to_levels(*aligned)
    assert type(levels) is type(aligned.y) is type(kind(curves))
    assert_allclose(levels, curves[2:])


def test_what_does_not_line_up_is_named(curves):
    frame = pd.DataFrame(curves, INDEXES[2], list("abcdefgh"))
    aligned = align_changes(frame)
    X, y = aligned
    with pytest.raises(ValueError, match="same rows"):
        aligned.to_levels(frame, y)
    with pytest.raises(ValueError, match="not labelled like X"):
        aligned.to_levels(frame[1:], y)
    with pytest.raises(ValueError, match="same order"):
        aligned.to_levels(X.iloc[:, ::-1], y.to_numpy())
    with pytest.raises(ValueError, match="sort"):
        align_changes(frame[::-1])
    with pytest.raises(ValueError, match="at least 301"):
        align_changes(frame, 300)
    with pytest.warns(SkftsWarning, match="gap before row 9"):
        align_changes(frame.drop(frame.index[9]))


def test_columns_numbered_from_zero_are_checked_too(curves):
    aligned = align_changes(pd.DataFrame(curves, INDEXES[1]))
    with pytest.raises(ValueError, match="same order"):
        aligned.to_levels(aligned.X, aligned.y.iloc[:, ::-1])
    with pytest.raises(ValueError, match="Keep their index"):
        aligned.to_levels(aligned.X.tail(1).reset_index(drop=True), curves[:1])


def test_labels_without_a_calendar_name_the_steps_past_their_end(curves):
    frame = pd.DataFrame(curves[:52], [f"2022-W{week:02}" for week in range(1, 53)])
    levels = align_changes(frame).to_levels(frame.tail(2), curves[:2])
    assert list(levels.index) == ["2022-W52", "2022-W52 + 1"]


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("rows", [[100, 110], [100, 102, 104, 106], [101, 105, 112]])
def test_working_days_that_were_left_out_are_no_holidays(curves, steps, rows):
    frame = pd.DataFrame(curves, pd.bdate_range("2020", periods=300))
    levels = align_changes(frame[:100], steps).to_levels(frame.iloc[rows], curves[rows])
    assert list(levels.index) == list(frame.index[np.add(rows, steps)])
