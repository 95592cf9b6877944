"""The manual's recipes for zero rates, on Poisson deaths whose true rates are known."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from skfts import BasisSmoother
from tests.test_manual import ROOT, read

PAGE = ROOT / "doc/guide/data.rst"
AGES, YEARS = np.arange(101), np.arange(60)[:, None]
#: Infant, background and Gompertz mortality, which fall fastest among the young.
RATES = 0.02 * np.exp(-2.0 * AGES) + 3e-4 + 5e-5 * np.exp(0.095 * AGES)
RATES = RATES * np.exp(-YEARS * (0.025 - 0.0002 * AGES))

pytestmark = pytest.mark.filterwarnings("ignore::skfts.FilledValuesWarning")


def from_counts(deaths, exposures):
    (recipe,) = re.findall(r"``(np\.log\(\(deaths.*)``", PAGE.read_text(encoding="utf-8"))
    return eval(recipe, {"np": np, "deaths": deaths, "exposures": exposures})


def from_rates(deaths, exposures):
    (recipe,) = {ast.unparse(each) for each in read(PAGE) if ".clip(" in ast.unparse(each)}
    names = {"rates": deaths / exposures}
    exec(recipe, names)
    return np.log(names["rates"])


def as_gaps(deaths, exposures):
    return np.log(deaths.where(deaths > 0) / exposures)


def population(births):
    """The deaths and the exposures where so many are born each year."""
    exposures = births * np.exp(RATES / 2 - RATES.cumsum(axis=1))
    deaths = np.random.default_rng(0).poisson(RATES * exposures)
    return pd.DataFrame(deaths), pd.DataFrame(exposures)


def life_expectancy(rates):
    """At birth, on average over the years, with a constant force in each age and an open last."""
    years_lived = np.exp(rates - rates.cumsum(axis=1)) / rates
    years_lived[:, :-1] *= 1 - np.exp(-rates[:, :-1])
    return years_lived.sum(axis=1).mean()


def biases(recipe, births):
    """Ratios to the truth in the cells with zeros and at ages with few deaths; years of life."""
    deaths, exposures = population(births)
    logs = BasisSmoother(knots="adaptive").fit_transform(recipe(deaths, exposures))
    errors, has_few = logs - np.log(RATES), (RATES * exposures).mean().to_numpy() < 5
    at_zeros, at_few = errors[deaths.to_numpy() == 0].mean(), errors[:, has_few].mean()
    return np.exp(at_zeros), np.exp(at_few), life_expectancy(np.exp(logs)) - life_expectancy(RATES)


@pytest.mark.parametrize("births", [500, 2000])
def test_both_recipes_are_less_biased_than_gaps(births):
    at_zeros, at_few, _ = biases(as_gaps, births)
    assert at_zeros > 2 and at_few > 1.5
    for recipe in (from_counts, from_rates):
        shares_left = np.log(biases(recipe, births)[:2]) / np.log([at_zeros, at_few])
        assert (np.abs(shares_left) < 0.75).all()


@pytest.mark.parametrize("recipe", [from_counts, from_rates])
@pytest.mark.parametrize("births", [5000, 20000])
def test_little_bias_remains_in_a_small_country(recipe, births):
    _, at_few, years = biases(recipe, births)
    assert abs(at_few - 1) < 0.17 and abs(years) < 0.25


def test_pooled_ages_mend_the_life_expectancy_of_a_tiny_population():
    deaths, exposures = population(500)
    groups = np.where(AGES == 0, 0, AGES // 10 + 1)
    pooled = (each.T.groupby(groups).sum().T for each in (deaths, exposures))
    by_group = from_counts(*pooled).to_numpy()[:, groups]
    by_age = from_counts(deaths, exposures).to_numpy()
    pooled_miss, miss = (
        life_expectancy(np.exp(logs)) - life_expectancy(RATES) for logs in (by_group, by_age)
    )
    assert abs(pooled_miss) < 1 and miss < -2


@pytest.mark.parametrize(
    ("expected", "with_counts", "with_rates"),
    [(0.2, 3.08, 2.87), (0.5, 1.62, 1.41), (2, 1.03, 0.83), (2.5, 1.01, 0.82), (5, 1, 0.89)],
)
def test_the_bias_that_the_manual_states(expected, with_counts, with_rates):
    """Exactly, as a sum over the Poisson law."""
    deaths = pd.DataFrame(np.arange(60.0))
    chances, exposures = poisson.pmf(deaths[0], expected), 0 * deaths + expected
    for recipe, stated in ((from_counts, with_counts), (from_rates, with_rates)):
        assert np.exp(chances @ recipe(deaths, exposures)[0]) == pytest.approx(stated, abs=0.01)


@pytest.mark.parametrize("recipe", [from_counts, from_rates])
def test_a_cell_without_exposure_stays_a_gap(recipe):
    deaths, exposures = population(2000)
    deaths.iloc[3, -1] = exposures.iloc[3, -1] = 0
    assert np.argwhere(~np.isfinite(recipe(deaths, exposures))).tolist() == [[3, 100]]
    assert np.isnan(recipe(deaths, exposures).iloc[3, -1])


def test_the_error_names_both_recipes():
    with pytest.raises(ValueError, match=r"deaths \+ 0\.5.*least positive rate.*not set them"):
        BasisSmoother().fit(np.where(RATES < 1e-4, -np.inf, np.log(RATES)))
