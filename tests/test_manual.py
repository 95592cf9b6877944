"""Run the Python snippets of the manual and the README, page by page.

The rules for a page:

- A snippet is a ``plot`` or ``python`` block or fence, or a ``::`` block that is no shell command.
- The snippets of a page run in order, in one fresh namespace, and import what they use.
- A warning fails the page.
- Each line of a ``text`` block must have been printed.
- The files of `write_downloads` are in the working directory.
"""

import ast
import re
import textwrap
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
    r"^ *(?:\.\. (?:code-block:: python|plot::)|(?! |\.\. ).*::)\n(?: +:.*\n)*"
    r"(?P<code>\n+(?P<indent> +)\S.*\n(?:(?P=indent).*\n| *\n)*)",
    re.MULTILINE,
)
FENCE = re.compile(r"^```python\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL)
SHELL = re.compile(r"\s*(python3?|pip|sphinx-build) [^=]")
OUTPUT = re.compile(
    r"^(?:```text\n((?s:.*?))^```|\.\. code-block:: text\n\n((?:   .*\n)+))", re.MULTILINE
)
#: Sphinx writes these folders.
BUILT = {"_build", "auto_examples", "generated"}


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


def pages():
    manual = [page for page in sorted(ROOT.glob("doc/**/*.rst")) if BUILT.isdisjoint(page.parts)]
    return [page for page in [ROOT / "README.md", *manual] if read(page)]


def two_trends(index, grid):
    """Curves whose level and slope wander, with noise."""
    rng, grid = np.random.default_rng(0), np.array(grid, dtype=float)
    shapes = [np.ones(len(grid)), np.linspace(-1, 1, len(grid))]
    walks = 0.2 * rng.standard_normal((len(index), 2)).cumsum(axis=0)
    noise = 0.05 * rng.standard_normal((len(index), len(grid)))
    return pd.DataFrame(10 + walks @ shapes + noise, index, grid)


def write_downloads():
    """Made-up numbers in the layouts of the published files that the guide reads."""
    days = pd.bdate_range("2021-01-04", periods=200, name="Date")
    yields = two_trends(days, list(MATURITIES.values())).set_axis(list(MATURITIES), axis=1)
    yields.iloc[:10, -1] = yields.iloc[50] = np.nan
    yields[::-1].to_csv("daily-treasury-rates.csv", date_format="%m/%d/%Y")

    days = pd.bdate_range("2000-01-03", periods=3000, name="Date")
    yields = two_trends(days, range(1, 6)).rename(columns="{:g}Y".format)
    yields.iloc[:100, -1] = np.nan
    Path("jgbcme_all.csv").write_text("Interest Rate\n" + yields.to_csv(na_rep="-"))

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
@pytest.mark.parametrize("page", pages(), ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page, downloads, small_scale, monkeypatch, capsys):
    monkeypatch.chdir(downloads)
    exec(compile(ast.Module(read(page), []), str(page), "exec"), {"__name__": "__main__"})
    shown = "".join(map("".join, OUTPUT.findall(page.read_text(encoding="utf-8"))))
    assert set(map(str.strip, shown.splitlines())) <= set(capsys.readouterr().out.splitlines())


@pytest.mark.parametrize("page", sorted(ROOT.glob("doc/guide/*.rst")), ids=lambda page: page.stem)
def test_a_page_of_the_guide_has_a_figure_and_then_a_formula(page):
    text = page.read_text(encoding="utf-8")
    assert text.index(".. plot::") < text.index("The formula\n") < text.rindex(".. math::")


def test_snippets_are_found():
    page = """\
        Text::

            a = 1

        .. plot::
           :context: reset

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
    (fenced,) = statements_of("```sh\nls\n```\n```python\nd = 4\n```", markdown=True)
    assert ast.unparse(fenced) == "d = 4"
    outputs = OUTPUT.findall("```text\n5\n```\n.. code-block:: text\n\n   6\n\nText\n")
    assert outputs == [("5\n", ""), ("", "   6\n")]
