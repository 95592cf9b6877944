"""Run the Python snippets of the manual and the README, page by page.

The rules for a page:

- A snippet is a ``python`` code block or fence, or a ``::`` block that is no shell command.
- The snippets of a page run in order, in one namespace, and import what they use.
- `X` is given, and stands for the reader's curves. A page that uses it runs on a narrow frame and
  on a wide one. So does a page that sets `X` or `curves` from a ``make_`` or ``load_`` function: it
  runs as written, and then with each frame in that place.
- A warning fails the page, unless it asks for the grid of the narrow frame's uneven maturities.
- The files of `write_downloads` are in the working directory.
"""

import ast
import re
import textwrap
import warnings
from functools import partial
from pathlib import Path

import distributed
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

from skfts import simulation

ROOT = Path(__file__).parents[1]
MATURITIES = {"3 Mo": 0.25, "6 Mo": 0.5} | {f"{years} Yr": years for years in (1, 2, 3, 5, 7, 10)}
#: The opening line of a block, any options, and then the lines that are indented like the first.
RST_BLOCK = re.compile(
    r"^ *(?:\.\. (?:code-block|code):: python3?|(?! |\.\. ).*::)\n(?: +:.*\n)*"
    r"(?P<code>\n+(?P<indent> +)\S.*\n(?:(?P=indent).*\n| *\n)*)",
    re.MULTILINE,
)
FENCE = re.compile(r"^```python\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL)
SHELL = re.compile(r"\s*(python3?|pip|sphinx-build) [^=]")
STAND_IN = re.compile(r"(X|curves) = .*\b(make|load)_(?!pipeline|union)\w+\(")
ASKS_FOR_A_GRID = r".*(an uneven grid|increase in equal steps)"


def statements_of(text, markdown=False):
    """The statements of a page's snippets, with the line numbers that they have on it."""
    statements = []
    for block in (FENCE if markdown else RST_BLOCK).finditer(text + "\n"):
        if not SHELL.match(block["code"]):
            lines_before = "\n" * text.count("\n", 0, block.start("code"))
            statements += ast.parse(lines_before + textwrap.dedent(block["code"])).body
    return statements


def read(page):
    return statements_of(page.read_text(encoding="utf-8"), page.suffix == ".md")


def stand_in(statement):
    """The name that this statement gives to sample data in place of the reader's, if it does."""
    match = STAND_IN.match(ast.unparse(statement))
    return match and match[1]


def needs_curves(statements):
    """Whether `X` is read before the page sets it."""
    for statement in statements:
        uses = {type(node.ctx) for node in ast.walk(statement) if getattr(node, "id", "") == "X"}
        if uses:
            return ast.Load in uses
    return False


def runs():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("doc/*.rst"))]:
        statements = read(page)
        kinds = ["as written"] if statements and not needs_curves(statements) else []
        if needs_curves(statements) or any(map(stand_in, statements)):
            kinds += ["narrow", "wide"]
        yield from (pytest.param(page, kind, id=f"{page.name}-{kind}") for kind in kinds)


def two_trends(index, grid):
    """Curves whose level and slope wander, with noise."""
    rng, grid = np.random.default_rng(0), np.array(grid, dtype=float)
    shapes = [np.ones(len(grid)), np.linspace(-1, 1, len(grid))]
    walks = 0.2 * rng.standard_normal((len(index), 2)).cumsum(axis=0)
    noise = 0.05 * rng.standard_normal((len(index), len(grid)))
    return pd.DataFrame(10 + walks @ shapes + noise, index, grid)


def readers_curves(kind):
    """Twenty years of months: eight maturities, or more columns than rows."""
    months = pd.date_range("2000-01-31", periods=240, freq="ME", name="Date")
    return two_trends(months, list(MATURITIES.values()) if kind == "narrow" else range(1, 251))


def write_downloads():
    """Made-up numbers in the layouts of the published files that doc/data.rst reads."""
    days = pd.bdate_range("2021-01-04", periods=200, name="Date")
    yields = two_trends(days, list(MATURITIES.values())).set_axis(list(MATURITIES), axis=1)
    yields.iloc[:10, -1] = yields.iloc[50] = np.nan
    yields[::-1].to_csv("daily-treasury-rates.csv", date_format="%m/%d/%Y")

    rates = np.exp(two_trends(pd.RangeIndex(1920, 2020, name="Year"), range(111)) - 15)
    rates = rates.set_axis(pd.Index([*range(110), "110+"], name="Age"), axis=1)
    rates.iloc[3, -2:] = 0, np.nan
    rows = rates.melt(value_name="Total", ignore_index=False).to_csv(sep=" ", na_rep=".")
    Path("Mx_1x1.txt").write_text(f"Death rates\n\n{rows}")

    demand = two_trends(pd.date_range("2017", periods=200, name="Date"), range(1, 25))
    rows = demand.melt(var_name="Hour", value_name="Ontario Demand", ignore_index=False).to_csv()
    Path("PUB_Demand_2017.csv").write_text(3 * "\\\\Title,,\n" + rows)

    births = np.exp(two_trends(pd.RangeIndex(1933, 2020, name="Year"), range(12, 56)) - 13)
    births = births.set_axis(pd.Index(["12-", *range(13, 55), "55+"], name="Age"), axis=1)
    rows = births.melt(value_name="ASFR", ignore_index=False).to_csv(sep=" ")
    Path("asfrRR.txt").write_text(f"Birth rates\nLast modified\n{rows}")

    mondays = pd.date_range("2019-01-07", periods=200, freq="W-MON")
    deaths = np.exp(two_trends(mondays, range(6)) - 13)
    deaths.columns = ["0-14", "15-64", "65-74", "75-84", "85+", "Total"]
    weeks = mondays.isocalendar().drop(columns="day").rename(columns=str.title).assign(Sex="b")
    pd.concat([weeks, 1e5 * deaths, deaths], axis=1).to_csv("stmf.csv", index=False)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_downloads()
    return folder


@pytest.fixture
def small_scale(monkeypatch):
    """Studies get a few replications, and workers stay in this process."""
    study = simulation.monte_carlo

    def short_study(statistic, generator, n_replications=None, **options):
        return study(statistic, generator, 4, **options)

    local = {"n_workers": 1, "processes": False, "protocol": "tcp://"}
    cluster = partial(distributed.LocalCluster, dashboard_address="127.0.0.1:0", **local)
    monkeypatch.setattr(simulation, "monte_carlo", short_study)
    monkeypatch.setattr(distributed, "LocalCluster", cluster)
    with parallel_config(backend="sequential"):
        yield
    plt.close("all")


@pytest.mark.filterwarnings("error::sklearn.exceptions.FitFailedWarning")
@pytest.mark.filterwarnings("error:Scoring failed")
@pytest.mark.parametrize(("page", "kind"), list(runs()))
def test_page(page, kind, downloads, small_scale, monkeypatch):
    monkeypatch.chdir(downloads)
    names = {"__name__": "__main__"}
    if kind != "as written":
        names["X"] = readers_curves(kind)
    if kind == "narrow":
        warnings.filterwarnings("ignore", ASKS_FOR_A_GRID)  # pytest restores the filters
    for statement in read(page):
        if kind != "as written" and (name := stand_in(statement)):
            names[name] = readers_curves(kind)
        else:
            exec(compile(ast.Module([statement], []), str(page), "exec"), names)


def test_the_readme_shows_what_it_prints(capsys):
    page = ROOT / "README.md"
    exec(compile(ast.Module(read(page), []), str(page), "exec"), {})
    shown = re.search(r"```text\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)[1]
    assert set(shown.splitlines()) <= set(capsys.readouterr().out.splitlines())


def test_snippets_are_found():
    page = """\
        Text::

            a = 1

        .. code-block:: python
           :caption: An option

           b = X

        - In a list::

              c = 3

          Text again.

        .. csv-table::

           not code

        A command::

            python -m skfts.null
        """
    statements = statements_of(textwrap.dedent(page))
    found = [(each.lineno, ast.unparse(each)) for each in statements]
    assert found == [(3, "a = 1"), (8, "b = X"), (12, "c = 3")]
    assert needs_curves(statements)
    (fenced,) = statements_of("```sh\nls\n```\n```python\nX = make_seo().data\n```", markdown=True)
    assert stand_in(fenced) == "X"
