"""Sphinx settings: ``sphinx-build -W doc doc/_build``."""

import csv
from itertools import groupby
from pathlib import Path

import skfts

project = "skfts"
author = "the skfts developers"
copyright = author
release = skfts.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False
plot_include_source = True
plot_formats = [("png", 110)]
plot_html_show_formats = plot_html_show_source_link = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "download_all_examples": False,
    "abort_on_example_error": True,
    "within_subsection_order": "FileNameSortKey",
    "write_computation_times": False,
}
html_theme = "pydata_sphinx_theme"
AUTHORS = {"Nielsen": "Nielsen, Seo and Seong", "Seo-Shang": "Seo and Shang"}


def split_comparison(app):
    """Write one file per published table, and a summary, from results/comparison.csv."""
    here = Path(app.srcdir)
    with (here / "results" / "comparison.csv").open() as file:
        header, *rows = csv.reader(file)
    tables = {name: list(cells) for name, cells in groupby(rows, key=lambda row: row[0])}
    files = {name: [row[1:] for row in [header, *cells]] for name, cells in tables.items()}
    files["summary"] = [["table", "cells", "within three standard errors"]]
    for name, cells in {**tables, "all": rows}.items():
        close = sum(abs(float(cell[-1])) <= 3 for cell in cells)
        files["summary"].append([name, len(cells), f"{close} ({close / len(cells):.1%})"])
    (here / "generated").mkdir(exist_ok=True)
    for name, lines in files.items():
        with (here / "generated" / f"{name.replace(' ', '_')}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(lines)
    (here / "generated" / "cells.inc").write_text("\n".join(map(section, tables)))


def section(table):
    """The section of cells.rst for a table such as "Seo 1"."""
    paper, *number = table.split()
    title = ", Table ".join([AUTHORS.get(paper, paper), *number])
    options = f"   :file: ../generated/{table.replace(' ', '_')}.csv\n   :header-rows: 1"
    return f"{title}\n{'-' * len(title)}\n\n.. csv-table::\n{options}\n"


def setup(app):
    app.connect("builder-inited", split_comparison)
