"""The shipped table is what the library teaches today."""

import numpy as np
import pytest

from ionfit.studies.estimate.learn import learn
from ionfit.studies.estimate.pooling import START, Pool
from ionfit.studies.estimate.tables import shipped

STALE = "run: python -m ionfit.studies.estimate.learn"


@pytest.mark.slow
def test_the_table_is_not_stale():
    table = shipped()
    fresh = learn(table.scales)
    assert fresh.transport_salts == table.transport_salts, STALE
    for part in ("activities", "volumes", "viscosities", "transport"):
        new, old = getattr(fresh, part), getattr(table, part)
        assert list(new) == list(old), STALE
        for name in new:
            tolerance = 2e-3 if part == "transport" else 2e-5  # that one is from a search
            assert new[name] == pytest.approx(old[name], abs=tolerance), f"{name}: {STALE}"


@pytest.mark.slow
def test_the_scales_are_the_most_probable():
    table = shipped()
    assert np.abs(Pool(table.activities, table.scales).cost(table.scales)[1]).max() < 0.3, STALE


def test_the_gradient_is_that_of_the_cost():
    pool = Pool(dict(list(shipped().activities.items())[::9]), START)
    step = 1e-5 * np.random.default_rng(0).standard_normal(len(START))
    change = (pool.cost(START + step)[0] - pool.cost(START - step)[0]) / 2
    assert change == pytest.approx(pool.cost(START)[1] @ step, rel=1e-3)
