"""Run the pipeline from an installed package, with none of the optional ones."""

from importlib import resources, util

from sklearn.pipeline import make_pipeline

import skfts
import skfts.plotting
import skfts.simulation

assert "site-packages" in skfts.__file__
assert not any(util.find_spec(name) for name in ("pandas", "matplotlib", "tqdm", "dask"))
assert (resources.files(skfts) / "py.typed").is_file()
assert (resources.files(skfts.simulation) / "data" / "published.csv").is_file()

curves = skfts.datasets.load_el_nino().data
pipe = make_pipeline(skfts.BasisSmoother(), skfts.Detrender(), skfts.NonstationarySubspace())
assert pipe.fit_transform(curves).shape == curves.shape
assert pipe[-1].trend_ == "linear"
assert skfts.SubspaceForecaster(pipe[:-1]).fit(curves).forecast(2).shape == (2, 12)
print(pipe[-1].selector_.summary())
