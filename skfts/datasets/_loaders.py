"""Read the bundled data."""

from importlib import resources

import numpy as np
from sklearn.utils import Bunch

from .._input.parameters import check_flag, check_option
from .._input.typing import Array


def load_us_mortality(sex: str = "total", *, log: bool = False, as_frame: bool = False) -> Bunch:
    """Load US death rates for the ages 0 to 110, from 1933 to 2022.

    From the Human Mortality Database, under CC BY 4.0.

    Parameters
    ----------
    sex : {"total", "female", "male"}, default="total"
        Whose rates to load.
    log : bool, default=False
        Whether to take natural logs, as most analyses do.
    as_frame : bool, default=False
        Whether `data` is a pandas DataFrame.

    Returns
    -------
    Bunch
        ``data`` of shape (90, 111), the ages as ``grid``, the years as ``time``, and ``DESCR``.

    Examples
    --------
    >>> from skfts.datasets import load_us_mortality
    >>> load_us_mortality().data.shape
    (90, 111)
    """
    check_option(sex, "sex", ("total", "female", "male"))
    bunch = _yearly_curves(f"us_mortality_{sex}", "us_mortality", "age", as_frame)
    if check_flag(log, "log"):
        bunch.data = np.log(bunch.data)
    return bunch


def load_el_nino(*, as_frame: bool = False) -> Bunch:
    """Load yearly curves of monthly sea surface temperature, from 1950 to 2010.

    From NOAA, in the public domain.

    Parameters
    ----------
    as_frame : bool, default=False
        Whether `data` is a pandas DataFrame.

    Returns
    -------
    Bunch
        ``data`` of shape (61, 12), the months as ``grid``, the years as ``time``, and ``DESCR``.

    Examples
    --------
    >>> from skfts.datasets import load_el_nino
    >>> load_el_nino().data.shape
    (61, 12)
    """
    return _yearly_curves("el_nino", "el_nino", "month", as_frame)


def load_electrical_equipment(*, as_frame: bool = False) -> Bunch:
    """Load the monthly turnover of electrical equipment makers in the euro area.

    From Eurostat, in the public domain.

    Parameters
    ----------
    as_frame : bool, default=False
        Whether `data` is a pandas Series.

    Returns
    -------
    Bunch
        ``data`` of shape (257,), the months as ``time``, and ``DESCR``.

    Examples
    --------
    >>> from skfts.datasets import load_electrical_equipment
    >>> load_electrical_equipment().data.shape
    (257,)
    """
    cells = _read_cells("electrical_equipment")
    time, data = cells[1:, 0].astype("datetime64[M]"), cells[1:, 1].astype(np.float64)
    if check_flag(as_frame, "as_frame"):
        import pandas as pd

        data = pd.Series(
            data, pd.PeriodIndex(cells[1:, 0], freq="M", name="month"), name="turnover"
        )
    return Bunch(data=data, time=time, DESCR=_read_text("electrical_equipment.txt"))


def _yearly_curves(table: str, description: str, grid_name: str, as_frame: bool) -> Bunch:
    cells = _read_cells(table)
    time, grid = cells[1:, 0].astype(np.int64), cells[0, 1:].astype(np.int64)
    data = cells[1:, 1:].astype(np.float64)
    if check_flag(as_frame, "as_frame"):
        import pandas as pd

        columns = pd.Index(grid.astype(np.float64), name=grid_name)
        data = pd.DataFrame(data, pd.Index(time, name="year"), columns)
    return Bunch(data=data, grid=grid, time=time, DESCR=_read_text(f"{description}.txt"))


def _read_cells(name: str) -> Array:
    return np.loadtxt(_read_text(f"{name}.csv").splitlines(), dtype=str, delimiter=",")


def _read_text(name: str) -> str:
    return (resources.files(__package__) / "data" / name).read_text(encoding="utf-8")
