import csv
from functools import partial

import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config
from scipy import stats
from sklearn.pipeline import make_pipeline

from skfts import Detrender, UnitRootDimensionSelector, fpca_test, kpss_test
from skfts.simulation import MonteCarloResult, make_seo, monte_carlo
from skfts.simulation.__main__ import main
from skfts.simulation._experiments import EXPERIMENTS
from skfts.simulation._replication import compare, run_experiment

DESIGN = partial(make_seo, 300, 1)


def statistics(**options):
    study = monte_carlo(
        {"fpca": partial(fpca_test, dim=1), "kpss": kpss_test}, DESIGN, 12, **options
    )
    return np.array([[result.values, result.pvalues] for result in study.values()])


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_results_do_not_depend_on_the_workers(backend):
    with parallel_config(backend=backend):
        assert np.array_equal(statistics(n_jobs=2, batch_size=5), statistics(n_jobs=1))


def test_seed_matters():
    assert not np.array_equal(statistics(random_state=1), statistics())


def test_dask_backend():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        remote = statistics(n_jobs=-1)
    assert np.array_equal(remote, statistics())


def test_estimators_truth_and_progress(capsys):
    pipe = make_pipeline(Detrender(), UnitRootDimensionSelector("adaptive"))
    result = monte_carlo(pipe, DESIGN, 20, progress=True)
    assert result.accuracy() == result.selection_frequencies()[1]
    assert result.accuracy().value > 0.8
    assert "20/20" in capsys.readouterr().err
    assert monte_carlo(lambda draw: draw.n_trends, DESIGN, 3, pass_draw=True).accuracy() == (1, 0)


def test_summaries_against_the_normal_law():
    def shifted(shift, seed):
        return monte_carlo(
            np.mean, lambda random_state: random_state.normal(shift), 4000, random_state=seed
        )

    null, alternative = shifted(0, 0), shifted(2, 1)
    assert null.mean().standard_error == pytest.approx(4000**-0.5, rel=0.05)
    power = alternative.size_corrected_power(null)
    assert power.value == pytest.approx(stats.norm.sf(1.645 - 2), abs=3 * power.standard_error)
    with pytest.raises(ValueError, match="no p-values"):
        null.rejection_rate()


@pytest.mark.parametrize(("tail", "shift"), [("upper", 2), ("lower", -2), ("both", 2)])
def test_the_error_of_size_corrected_power_includes_the_critical_value(rng, tail, shift):
    def study(mean):
        return MonteCarloResult(rng.normal(mean, size=1000), None, tail, None)

    values, errors = np.transpose([study(shift).size_corrected_power(study(0)) for _ in range(300)])
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)


def test_bad_input():
    with pytest.raises(ValueError, match="must return"):
        monte_carlo(lambda X: X, DESIGN, 2)
    with pytest.raises(ValueError, match="beyond the limit"):
        monte_carlo(np.mean, DESIGN, 10**9)


@pytest.mark.parametrize(
    ("name", "block"),
    [
        ("seo_constant_0.5-0.7_250_2", ""),
        ("seo_linear_0.0-0.5_250_1", ""),
        ("nielsen3_0.8_500", "TK"),
        ("nielsen4_500_1", "TK"),
        ("shang1_1_none_0.15_250", ""),
        ("shang2_0.6_250", ""),
        ("shang3_0_constant_0.6_250", ""),
        ("bierens_3", ""),
        ("mcelroy_200", ""),
    ],
)
def test_a_slice_of_each_published_table(name, block):
    rows = compare(run_experiment(name, 100, seed=0, n_jobs=1), 100)
    distances = np.abs([row.z for row in rows if row.block.startswith(block)])
    assert len(distances) >= 4
    assert np.mean(distances <= 3) >= 0.9


def test_the_command_resumes(tmp_path, monkeypatch):
    arguments = [str(tmp_path), "--replications", "20", "--n-jobs", "1", "--only", "mcelroy_50"]
    main(arguments)
    monkeypatch.setitem(EXPERIMENTS, "mcelroy_50", None)  # running it again would fail
    main([*arguments, "mcelroy_100"])
    with (tmp_path / "comparison.csv").open() as file:
        assert len(list(csv.DictReader(file))) == 24


@pytest.mark.parametrize("batch_size", [1, 4, 20])
def test_batches_are_joined_in_order(batch_size):
    """The first batches hold only integers, and only some know the truth."""
    numbers = iter(range(10))

    def generator(random_state):
        number = next(numbers)
        return {"data": number if number < 5 else number + 0.5, "n_trends": number or None}

    results = monte_carlo(lambda x: {"a": {"b": x}}, generator, 10, batch_size=batch_size)
    assert results["a"]["b"].values.tolist() == [0, 1, 2, 3, 4, 5.5, 6.5, 7.5, 8.5, 9.5]
    assert results["a"]["b"].truth is None
