import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import elec_equip, elnino

from skfts.datasets import load_el_nino, load_electrical_equipment, load_us_mortality


def test_mortality():
    total, female, male = (load_us_mortality(sex) for sex in ("total", "female", "male"))
    assert [total.data[0, 0], female.data[0, 0], male.data[0, 0]] == [0.06129, 0.05418, 0.06818]
    assert (total.time[[0, -1]].tolist(), total.grid[[0, -1]].tolist()) == ([1933, 2022], [0, 110])
    assert load_us_mortality(log=True, as_frame=True).data.loc[2022, 110] == pytest.approx(
        np.log(0.70614)
    )


def test_copies_equal_their_source():
    assert_allclose(load_el_nino().data, elnino.load_pandas().data.iloc[:, 1:])
    ours, theirs = (
        load_electrical_equipment(as_frame=True).data,
        elec_equip.load_pandas().data,
    )
    assert_allclose(ours, theirs.iloc[:, 0])
    assert list(ours.index.to_timestamp()) == list(theirs.index)


@pytest.mark.parametrize("load", [load_us_mortality, load_el_nino, load_electrical_equipment])
def test_descriptions_give_credit(load):
    assert "Source:" in load().DESCR and "Licence:" in load().DESCR
