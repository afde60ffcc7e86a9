"""Fits of the sticky electrolyte. The expected values are from a separate implementation."""

import numpy as np
import pytest
from support import codes, least_squares, message, simulated

import ionfit

MODEL = "sticky-electrolyte"


def printed(*values, digits):
    return pytest.approx(values, abs=0.5 * 10**-digits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("salt", "diameter", "log10_k0", "rms"),
    [
        ("MgSO4", (3.93, 0.05), (2.06, 0.06), (0.013, 0.050)),
        ("ZnSO4", (3.64, 0.03), (1.94, 0.06), (0.010, 0.036)),
        ("CuSO4", (3.57, 0.03), (1.88, 0.05), (0.009, 0.035)),  # not 0.010: see the next test
    ],
)
def test_the_sulfates_with_and_without_bonds(salt, diameter, log10_k0, rms):
    bonded, plain = (
        least_squares(f"{salt}:activity", MODEL, option={"bonding": each}) for each in (True, False)
    )
    for name, expected in (("diameter", diameter), ("log10_K0", log10_k0)):
        found = bonded.parameters[name]
        assert (found.value, found.stderr) == printed(*expected, digits=2)
    assert (bonded.datasets[0].rms, plain.datasets[0].rms) == printed(*rms, digits=3)
    assert 0.945 < bonded.correlations["diameter"]["log10_K0"] < 0.975
    assert (list(plain.parameters), list(plain.derived)) == (["diameter"], ["electrostatic_energy"])


@pytest.mark.slow
def test_the_fit_without_bonds_is_stated_beside_the_fit_with_them():
    said = message(ionfit.fit("MgSO4:activity", MODEL), "simpler-fit")
    assert said == "MgSO4: Without bonds the rms is 5.0 % instead of 1.3 %, at diameter = 3.56 Å."


@pytest.mark.slow
def test_the_reference_rms_of_copper_sulfate_needs_the_papers_permittivity():
    """It is 0.00947 in ionfit's water, on the other side of a rounding edge."""
    result = least_squares("CuSO4:activity", MODEL, permittivity=78.358)
    assert (result.datasets[0].rms,) == printed(0.010, digits=3)


@pytest.mark.slow
def test_k0_rests_on_the_scale_of_the_table():
    result = least_squares("MgSO4:activity", MODEL, free=["scale_factor"])
    constant = result.parameters["log10_K0"]
    assert 2 < constant.stderr < 3
    assert constant.interval[0] is None
    assert "open-interval" in codes(result)


@pytest.mark.slow
def test_a_salt_without_pairs_gets_only_an_upper_limit():
    constant = least_squares("NaCl:activity", MODEL).derived["K0"]
    assert (constant.status, constant.interval[0]) == ("at-bound", None)
    assert constant.interval[1] < 1


@pytest.mark.slow
def test_derived_quantities_are_those_at_a_tenth_molar_whatever_the_rows():
    """Simulated data, at the parameters of a reference state: 5 Å, 160 L/mol and 0.1 mol/L."""
    truth, water = {"diameter": 5.0, "log10_K0": np.log10(160)}, {"permittivity": 78.358}
    data = simulated(MODEL, "osmotic", np.geomspace(1e-3, 0.03, 6), truth, salt="MgSO4", **water)
    found = {name: x.value for name, x in least_squares(data, MODEL, **water).derived.items()}
    expected = {"K0": 160, "bound_fraction": 0.265340525, "electrostatic_energy": -1.083679301}
    expected["lambda"] = 8 * 0.265340525 / (np.pi / 3 * 6.02214076e-4 * 0.1 * 5**3)
    assert found == pytest.approx(expected, rel=1e-6)


def test_the_budget_without_bonds_counts_the_shift_that_they_would_cause():
    diameter = ionfit.fit("MgSO4:activity", MODEL, option={"bonding": False}).parameters["diameter"]
    assert diameter.dominated_by == "the model (fitting with bonding)"
    assert diameter.value + diameter.budget.model == pytest.approx(3.93, abs=0.005)


@pytest.mark.slow
def test_derived_quantities_get_a_budget_and_a_posterior():
    result = ionfit.fit("MgSO4:activity", MODEL, mcmc=True, seed=1, ess=1000)
    assert result.sampling.converged
    assert set(result.derived) == {"K0", "bound_fraction", "lambda", "electrostatic_energy"}
    # λ goes as ν/σ³, which bends along the valley of the fit, so its median is not its value.
    derived = dict(result.derived)
    bent = derived.pop("lambda")
    assert bent.interval[0] < bent.posterior.median < bent.interval[1]
    for each in derived.values():
        assert each.uncertainty > each.stderr
        # Four Monte Carlo errors of a median, at the least ESS asked for.
        error = 1.25 * each.posterior.sd / np.sqrt(1000)
        assert each.posterior.median == pytest.approx(each.value, abs=4 * error)
