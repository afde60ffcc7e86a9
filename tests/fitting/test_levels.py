"""A wrong calibration in a fit too large to be searched anew. The data are simulated."""

import numpy as np
import pytest
from support import frame, least_squares

import ionfit
from ionfit.fitting.diagnostics import levels

MOLARITIES = np.geomspace(2e-4, 0.1, 12)


@pytest.fixture(autouse=True)
def _only_descents(monkeypatch):
    monkeypatch.setattr(levels, "search", lambda _: pytest.fail("The fit is not large."))


def offsets(result):
    found = (x.values for x in result.warnings if x.code == "level-offset")
    return {values["dataset"]: values["factor"] for values in found}


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.9, 1, 1.06])
def test_one_isotherm_among_many_with_one_size(factor):
    noise, data = np.random.default_rng(0), []
    for kelvins in (288.15, 293.15, 298.15, 303.15, 308.15):
        system = {"salt": "KCl", "temperature": kelvins}
        exact = ionfit.predict(
            "debye-huckel", "activity", MOLARITIES, "mol/L", set={"a": 4}, **system
        )
        values = exact.values * (1 + 5e-4 * noise.standard_normal(len(MOLARITIES)))
        values *= factor if kelvins == 303.15 else 1
        data.append(
            ionfit.load(frame("activity", MOLARITIES, values, "molarity (mol/L)"), **system)
        )
    result = least_squares(data, "debye-huckel", share="a")
    off = {result.datasets[3].data.name: pytest.approx(factor, abs=0.005)}
    assert offsets(result) == ({} if factor == 1 else off)
    assert "<<" not in str([x.values for x in result.warnings if x.code == "level-offset"])
