"""Files that were read with the wrong layout, and requests that are too large."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose

import skfts
from skfts.simulation import monte_carlo

TABLE = pd.DataFrame(
    np.random.default_rng(0).normal(5, 1, (30, 4)).round(2),
    pd.date_range("2000", periods=30, freq="MS", name="date"),
    list("abcd"),
)
FITTED = skfts.Detrender().fit(TABLE)
pytestmark = pytest.mark.filterwarnings("ignore::pandas.errors.ParserWarning")
every_entry = pytest.mark.parametrize(
    "run",
    [skfts.kpss_test, skfts.BasisSmoother().fit, skfts.SubspaceForecaster().fit, FITTED.transform],
)
every_reader = pytest.mark.parametrize(
    "read",
    [
        lambda file: pd.read_csv(file, index_col=False),
        lambda file: (frame := pd.read_csv(file, index_col=False)).set_index(frame.columns[0]),
        lambda file: pl.read_csv(file, truncate_ragged_lines=True),
    ],
)


@every_entry
@every_reader
@pytest.mark.parametrize(
    ("sep", "decimal", "remedy"),
    [(";", ".", "';'"), (";", ",", "';'"), ("\t", ".", r"'\\t'"), (" ", ".", r"r'\\s\+'")],
)
def test_a_wrong_separator_is_named(run, read, sep, decimal, remedy):
    text = TABLE.to_csv(sep=sep, decimal=decimal)
    with pytest.raises(ValueError, match=f"wrong separator.*sep={remedy}"):
        run(read(io.StringIO(text)))


@every_entry
@every_reader
@pytest.mark.parametrize("title", ["Yields,,,,", "Yields,,,,(Unit: %)", "Yields"])
@pytest.mark.parametrize("columns", [list("abcd"), [1, 2, 3, 4]])
def test_a_title_row_is_named(run, read, title, columns):
    text = f"{title}\n{TABLE.set_axis(columns, axis=1).to_csv()}"
    with pytest.raises(ValueError, match=r"title.*skiprows"):
        run(read(io.StringIO(text)))


@every_entry
def test_fields_that_pandas_made_an_index_of_are_named(run):
    with pytest.raises(ValueError, match="wrong separator"):
        run(pd.read_csv(io.StringIO(TABLE.to_csv(sep=";", decimal=","))))
    with pytest.raises(ValueError, match="title row"):
        run(pd.read_csv(io.StringIO(f"Yields\n{TABLE.to_csv()}")))


@every_entry
def test_no_columns_and_unequal_lengths_are_named(run):
    with pytest.raises(ValueError, match=r"no columns.*sep="):
        run(TABLE[[]])
    ragged = [[1.0, 2, 3, 4]] * 9 + [[1.0, 2, 3]]
    for form in (ragged, list(map(np.array, ragged)), np.array(ragged, object), pd.Series(ragged)):
        with pytest.raises(ValueError, match=r"unequal lengths.*row 9 has 3"):
            run(form)


def test_an_arrow_table_is_a_frame():
    table = pytest.importorskip("pyarrow").table(dict(TABLE))
    assert_allclose(skfts.Detrender().fit(table).transform(table), FITTED.transform(TABLE))


def test_a_long_run_covariance_of_wide_curves(rng):
    narrow = rng.standard_normal((40, 6)).cumsum(axis=0)
    basis = np.linalg.qr(rng.standard_normal((300, 6)))[0]
    right = basis @ skfts.long_run_covariance(narrow, bandwidth="andrews") @ basis.T
    assert_allclose(skfts.long_run_covariance(narrow @ basis.T, bandwidth="andrews"), right)
    with pytest.raises(ValueError, match="beyond the limit of 10,000"):
        skfts.long_run_covariance(rng.standard_normal((5, 20_000)))


def test_paths_that_would_fill_the_memory_are_refused(rng):
    X = rng.standard_normal((60, 400)) + rng.standard_normal((60, 1)).cumsum(axis=0)
    forecaster = skfts.SubspaceForecaster(subspace=skfts.NonstationarySubspace(1), lags=12).fit(X)
    with pytest.raises(ValueError, match=r"beyond the limit.*n_draws <= 62,500"):
        forecaster.forecast_interval(n_draws=100_000)


def test_intervals_can_show_progress(curves, capsys):
    pytest.importorskip("tqdm")
    forecaster = skfts.SubspaceForecaster().fit(curves)
    assert_allclose(forecaster.forecast_interval(3, progress=True), forecaster.forecast_interval(3))
    assert "3/3" in capsys.readouterr().err


def test_workers_get_the_configuration():
    def statistic(draw):
        return sklearn.get_config()["working_memory"]

    with sklearn.config_context(working_memory=77):
        study = monte_carlo(statistic, lambda random_state: None, 4, n_jobs=2)
    assert study.values.tolist() == [77] * 4
