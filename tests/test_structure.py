"""The layers of the package, and what its pickles may name."""

import ast
import io
import pickle
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skfts
from skfts import BasisSmoother, Detrender, StationaryFeatures, SubspaceForecaster, null
from skfts.forecasting import backtest

ROOT = Path(skfts.__file__).parent
LAYERS = (
    "_moved plotting simulation forecasting regression subspace preprocessing datasets inference "
    "_resampling _spectral null _core _deterministic _linalg _time _input _tabular _stored "
    "_version"
)
MONTHS = pd.date_range("2000", periods=300, freq="MS")
STORED = [
    lambda X: SubspaceForecaster(Detrender(period=12)).fit(X, exog=np.sin(np.arange(300))),
    lambda X: SubspaceForecaster(BasisSmoother()).fit(X.mask(np.eye(300, 8, dtype=bool))),
    lambda X: StationaryFeatures().set_params(subspace__selector__n_resamples=19).fit(X),
    lambda X: backtest(SubspaceForecaster(), X, n_origins=1, start=290),
    lambda X: null.quadratic_form_law([2, 1], "constant"),
    lambda X: SubspaceForecaster(trend=skfts.Deterministic(steps=[2010], periods=[12])).fit(X),
    lambda X: skfts.TrendRegressor().fit(X, X[0] ** 2),
    skfts.memory_parameter,
    skfts.detect_deterministic,
    skfts.compare_dimensions,
    skfts.integration_order,
    skfts.align_changes,
]


def imports():
    """The layer of each module, with each layer that it imports."""
    for path in set(ROOT.rglob("*.py")) - {ROOT / "__init__.py"}:
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield parts[1], f"{target}.{node.names[0].name}".split(".")[1]


def test_imports_run_down_the_layers():
    rank = LAYERS.split().index
    upward = {(source, target) for source, target in imports() if rank(target) < rank(source)}
    assert upward == {("inference", "subspace")}  # a lazy alias for three released names


@pytest.mark.parametrize("make", STORED)
def test_a_pickle_names_only_public_classes_and_the_version(make, curves):
    named = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith(("skfts", "functools")):
                named.add(name)
            return super().find_class(module, name)

    original = make(pd.DataFrame(curves, MONTHS))
    stored = pickle.dumps(original)
    assert vars(Reader(io.BytesIO(stored)).load()).keys() == vars(original).keys()
    public = {*skfts.__all__, *skfts.forecasting.__all__, type(original).__name__}
    assert named <= public | {"ShrunkErrorCorrection"}  # the type of regressor_
    assert skfts.__version__.encode() in stored


def test_a_record_of_a_later_version_is_named(curves):
    stored = pickle.dumps(Detrender().fit(curves)).replace(b"row memory", b"row future")
    with pytest.raises(ValueError, match="later version"):
        pickle.loads(stored)
