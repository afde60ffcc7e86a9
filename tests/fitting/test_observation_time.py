"""Self-diffusion data that say for how long the ions were watched."""

import numpy as np
import pandas as pd
import pytest
from support import least_squares, refusal

import ionfit

MOLARITY = [0.1, 0.25, 0.5, 0.75, 1.0]
OF_SODIUM = {"salt": "NaCl", "species": "Na"}


@pytest.fixture(scope="module")
def both():
    """Simulated: neutrons and tracers in the same solutions."""
    keywords = {"set": {"diameter_Na": 4.5}, **OF_SODIUM}
    values = [
        ionfit.predict("msa", "self-diffusion", MOLARITY, "mol/L", at=at, **keywords).values
        for at in ({"time": 20}, None)
    ]
    return pd.DataFrame(
        {
            "molarity (mol/L)": MOLARITY * 2,
            "observation time (ns)": [0.02] * 5 + [np.nan] * 5,
            "self-diffusion (1e-9 m2/s)": np.concatenate(values),
        }
    )


@pytest.mark.slow
def test_neutron_and_tracer_values_are_told_apart(both, tmp_path):
    ionfit.fit(both, "msa", **OF_SODIUM).save(tmp_path / "result.json")
    result = ionfit.load_result(tmp_path / "result.json")
    (fit,) = result.datasets
    assert result.parameters["diameter_Na"].value == pytest.approx(4.5, abs=1e-5)
    assert ([curve.label for curve in fit.curves], fit.n_replicates) == (["20 ps", "long times"], 0)
    assert result.rerun().datasets[0].rms_percent < 1e-5
    assert result.predict(against=fit.data).against.rms_percent < 1e-5
    ionfit.report(result, tmp_path / "report.html")
    timeless = least_squares(both.drop(columns="observation time (ns)"), "msa", **OF_SODIUM)
    assert timeless.datasets[0].rms_percent > 1


@pytest.mark.parametrize("header", ["time (ns)", "t_obs / ns", "diffusion time [ns]"])
def test_the_times_are_read_and_written(both, header):
    dataset = ionfit.load(both.rename(columns={"observation time (ns)": header}), **OF_SODIUM)
    for each in (dataset, ionfit.load(dataset.to_frame())):
        assert each.conditions.columns["time"][4:6] == pytest.approx([20, np.nan], nan_ok=True)
    assert [dataset.conditions.describe(row) for row in (4, 9)] == ["20 ps, 1 mol/L", "1 mol/L"]


def test_a_clock_is_no_observation_time(both):
    clocked = both[:5].rename(columns={"observation time (ns)": "time (s)"})
    assert not ionfit.load(clocked, **OF_SODIUM).conditions.probes


def test_a_time_needs_a_unit_and_a_length(both):
    with refusal("has no unit"):
        ionfit.load(both.rename(columns={"observation time (ns)": "observation time"}), **OF_SODIUM)
    with refusal("must be above zero; leave it empty"):
        ionfit.load(both.fillna(0), **OF_SODIUM)
