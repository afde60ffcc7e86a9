"""Structure and the state of the theory, from a fit; and what is refused."""

import json

import numpy as np
import pytest
from support import least_squares, refusal

import ionfit

NACL = {"salt": "NaCl", "set": {"diameter_Na": 3.05}}


@pytest.fixture(scope="module")
def fitted():
    return least_squares("NaCl:osmotic", "msa")


def test_the_band_is_that_of_the_covariance_even_at_contact(fitted):
    size = fitted.parameters["diameter_Na"]
    contact = (size.value + 3.62) / 2

    def at(diameter, name, **at):
        keywords = {"salt": "NaCl", "set": {"diameter_Na": diameter}, "at": at}
        return ionfit.predict("msa", name, 1, "mol/L", **keywords)

    places = [contact * (1 - 1e-7), contact, 6]
    found = fitted.predict("pair-correlation", 1, "mol/L", at={"distance": places})
    low, high = (at(size.value + x, "pair-correlation", distance=places) for x in (-0.011, -0.001))
    slopes = np.abs(high.values - low.values)[1:] / 0.01
    assert found.uncertainty == pytest.approx([0, *slopes * size.stderr], rel=0.02)
    assert found.values[:2] == pytest.approx([0, *at(size.value, "contact-value").values], abs=1e-5)
    assert low.uncertainty is None  # given values have no covariance


def test_the_state_of_a_fit_is_shown_and_saved(fitted, tmp_path):
    fitted.save(tmp_path / "result.json")
    (fit,) = ionfit.load_result(tmp_path / "result.json").datasets
    highest = fit.data.conditions.concentration("molarity")[np.array(fit.used)].max()
    size = fitted.parameters["diameter_Na"].value
    assert fit.state["debye_length"][0] == pytest.approx(3.04 / np.sqrt(highest), rel=1e-3)
    assert fit.state["packing_fraction"][1] == pytest.approx(
        np.pi / 6 * 6.02214e-4 * highest * (size**3 + 3.62**3)
    )
    assert "Debye time" in fitted.summary(verbose=True)
    assert "Debye time" not in fitted.summary()
    assert not fit.further


def test_the_state_of_sung_and_stell():
    # Their Table 1 has β = 1.135 at a packing fraction of 0.247, with the plain contact value.
    density = 0.247 * 6 / (np.pi * 3e-10**3) * 18.015e-3 / 6.02214e23
    found = ionfit.predict(
        "sung-stell",
        "tracer-diffusion",
        tracer="water",
        at={"temperature": 700, "density": density},
        set={"solvent_diameter": 3},
        option={"contact": "plain", "viscosity": "enskog"},
    )
    assert found.curves["packing_fraction"] == pytest.approx(0.247, rel=1e-3)
    assert found.curves["beta"] == pytest.approx(1.135, abs=1e-3)


@pytest.mark.slow
def test_a_well_is_fitted_in_place_of_the_constant():
    plain = least_squares("MgSO4:activity", "sticky-electrolyte")
    well = least_squares("MgSO4:activity", "sticky-electrolyte", free=["well_depth"])
    assert well.derived["log10_K0"].value == pytest.approx(
        plain.parameters["log10_K0"].value, abs=1e-4
    )
    for name in ("bound_fraction", "lambda"):
        assert well.derived[name].value == pytest.approx(plain.derived[name].value, rel=1e-4)
    of_bonds = well.derived["bound_fraction"].value * well.parameters["well_depth"].value / 596.3
    assert well.derived["energy"].value == pytest.approx(
        plain.derived["electrostatic_energy"].value - of_bonds, rel=1e-4
    )
    assert "energy" not in plain.derived


@pytest.mark.parametrize("pair", ["Cl-Na", "Na+-Cl-", "Cl--Na+", "Na – Cl", None])
def test_a_pair_may_be_spelt_in_either_order(pair):
    assert ionfit.predict("msa", "contact-value", 1, "M", species=pair, **NACL).species == "Na-Cl"


def test_a_pair_correlation_may_start_at_the_centre(fitted):
    found = fitted.predict("pair-correlation", 1, "mol/L", at={"distance": "0:12"})
    assert (found.values[0], found.uncertainty[0]) == (0, 0)
    assert found.values[-1] == pytest.approx(1, abs=0.02)


def test_a_range_is_a_curve_with_its_ends(run):
    line = "predict --model msa --salt NaCl --set diameter_Na=3.05 --unit mol/L --json"
    saved = json.loads(run(f"{line} --conc 1 --property self-diffusion --at time=1:10ns").stdout)
    assert saved["state"]["time"][::25] == pytest.approx([1, 10, 100, 1000, 10000])
    assert saved["concentration"] == [1] * 101
    saved = json.loads(run(f"{line} --conc 0:1 --property contact-value").stdout)
    assert saved["concentration"][::50] == pytest.approx([0, 0.25, 1])


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("pair-correlation", {}, "Give the distances in Å, as in --at distance=4,5,6"),
        ("pair-correlation", {"at": {"time": 3}}, "does not depend on a time. Give --at distance"),
        ("osmotic", {"at": {"distance": 3}}, "does not depend on a distance. Drop --at"),
        ("osmotic", {"at": {"temperature": 300}}, "is for a pure liquid or a tracer"),
        ("pair-correlation", {"at": {"distance": -1}}, "cannot be negative"),
        ("structure-factor", {"at": {"wavenumber": 0}}, "must be above zero"),
        ("structure-factor", {"at": {"wavenumber": "1:2:3"}}, "only its two ends"),
        ("self-diffusion", {"at": {"time": "1,2,3"}, "conc": [1, 2]}, "or the same number of each"),
        (
            "self-diffusion",
            {"at": {"time": 20}, "conc": None},
            "Give the solution's concentrations",
        ),
        ("contact-value", {"species": "Na"}, "Na-Cl"),
        ("pair-correlation", {"at": {"distance": 4}, "conc": 30}, "the packing fraction is 0.72"),
        ("contact-value", {"model": "pitzer", "set": {}}, "--model msa or sticky-electrolyte"),
    ],
)
def test_what_is_refused(name, keywords, message):
    asked = {"model": "msa", "property": name, "conc": 1, "unit": "mol/L", **NACL, **keywords}
    with refusal(message):
        ionfit.predict(**asked)
