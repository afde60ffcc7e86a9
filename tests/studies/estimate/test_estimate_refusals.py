"""What is refused, and what gets a wider band."""

from dataclasses import replace

import numpy as np
import pytest

import ionfit
from ionfit.chemistry.solutes.ions import tabulated_ions
from ionfit.chemistry.solutes.salts import parse_salt, tabulated_salts
from ionfit.fitting.predict.request import Points
from ionfit.studies.estimate.study import estimate_at
from ionfit.studies.estimate.tables import by_salt, log_betas, own_datasets, shipped


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("CdCl2", "Cd²⁺ and Cl⁻ combine"),
        ("H2SO4", "H⁺ and SO4²⁻ combine"),
        ("HF", "log K = 3.2"),
        ("acetic acid", "log K = 4.8"),
        ("NH4OH", "NH4⁺ and OH⁻ combine"),
        ("FeCl3", "Fe³⁺"),
        ("Na2S", "reacts with water"),
        ("NaHSO4", "reacts with water"),
        ("(NH4)2CO3", "Protons pass from NH4⁺ to CO3²⁻"),
        ("AgCl", "solubility product is 1.8e-10"),
        ("BaSO4", "precipitates"),
        ("CaCO3", "precipitates"),
        ("CuI2", "do not say"),
        ("KBPh4", "do not say"),
        ("Bu4NClO4", "do not say"),
        ("HgCl2", "know nothing of Hg²⁺"),
        ("HCl+NaOH", "H⁺ and OH⁻ combine"),
        ("HCl+NaCH3COO", "H⁺ and CH3COO⁻ combine"),
        ("NaCl+AgNO3", "AgCl precipitates"),
        ("BaCl2+Na2SO4", "BaSO4 precipitates"),
    ],
)
def test_ions_that_are_not_free_are_refused_with_the_reason(formula, cause):
    with pytest.raises(ionfit.InputError, match=cause):
        ionfit.estimate(formula, [0.05, 0.5], "mol/kg", ratio="1:1" if "+" in formula else None)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"temperature": "50 C"}, "25 °C only"),
        ({"solvent": "methanol"}, "water only"),
        ({"conc": 0.1}, "Give both"),
        ({"conc": 7, "unit": "mol/kg"}, "dissolves only 6.2 mol/kg"),
        ({"property": "enthalpy"}, "Unknown property"),
        ({"species": "K"}, "not that of K"),
    ],
)
def test_a_state_outside_the_range_is_refused(keywords, cause):
    with pytest.raises(ionfit.InputError, match=cause):
        ionfit.estimate("NaCl", **keywords)


def test_only_the_rows_beyond_saturation_or_the_range_are_refused():
    found = ionfit.estimate("KClO4", [0.1, 0.2], "mol/kg", property="activity")
    assert found.properties["activity"].row_basis == ("estimated", None)
    assert "0.15 mol/kg of KClO4" in found.warnings[0].message
    assert "crc_solubility" in [source.key for source in found.sources]
    found = ionfit.estimate("LiClO3", [4, 4.1], "mol/kg", property="osmotic")
    assert np.isnan(found.values).tolist() == [False, True]


def test_a_table_vouches_for_its_own_property_and_for_no_other():
    found = ionfit.estimate("ZnCl2", 1, "mol/kg").properties
    assert (found["activity"].basis, found["conductivity"].basis) == ("library", None)
    with pytest.raises(ionfit.InputError, match="combine"):
        ionfit.estimate("Pb(NO3)2+KNO3", 1, "mol/kg", ratio="1:1")


def test_beyond_its_table_a_salt_is_estimated_with_a_wider_band():
    found = ionfit.estimate("CaI2", [1, 1.3], "mol/kg", property="activity")
    assert found.properties["activity"].row_basis == ("library", "estimated")
    assert found.basis == "estimated"
    assert np.diff(found.uncertainty / found.values) > 0


@pytest.mark.parametrize(("formula", "molality"), [("Cd(NO2)2", 0.001), ("ZnCl2", 0.5)])
def test_the_widened_band_of_a_salt_with_complexes_holds_its_table(formula, molality):
    nodes = {name: x for name, x in shipped().activities.items() if name != formula}
    table = replace(shipped(), activities=nodes, hidden=frozenset({formula}))
    found = estimate_at(formula, Points("activity", molality, "mol/kg"), table)
    (data,) = own_datasets(parse_salt(formula), "activity")
    (measured,) = data.values[data.conditions.concentration("molality") == molality]
    assert found.lower < measured < found.upper
    assert "wider-band" in [notice.code for notice in found.warnings]


@pytest.mark.parametrize("formula", ["NaH2PO4+Na2HPO4", "KH2PO4+K2HPO4", "NaHCO3+Na2CO3"])
def test_a_buffer_of_an_ion_and_its_own_base_is_not_refused(formula):
    found = ionfit.estimate(formula, [0.01, 0.1], "mol/kg", ratio="1:1", property="osmotic")
    assert np.all(found.uncertainty < 0.025)  # Na2CO3 alone has 0.07 at 0.01 mol/kg


def test_the_activities_of_a_mixture_go_as_far_as_the_data_of_all_its_salts():
    found = ionfit.estimate("NaCl+KCl", [4.5, 5.5], "mol/kg", ratio="1:1").properties
    assert found["osmotic"].row_basis == ("estimated", None)
    assert found["conductivity"].basis is None


def test_an_ion_with_no_conductivity_costs_only_the_transport():
    found = ionfit.estimate("LiTFSI", 0.01, "mol/kg")
    assert [part.basis for part in found.properties.values()] == 4 * ["estimated"] + 3 * [None]
    assert {"no-estimate", "solubility-unknown"} <= {notice.code for notice in found.warnings}


@pytest.mark.slow
def test_any_pair_of_tabulated_ions_gets_sound_numbers_or_a_refusal():
    answered = 0
    for salt in tabulated_salts()[::17]:
        try:
            found = ionfit.estimate(str(salt), [0.001, 0.3], "mol/kg")
        except ionfit.InputError as error:
            assert "no safe estimate" in str(error)  # noqa: PT017
            continue
        answered += 1
        for row in found.rows():
            assert 0 < row["value"] < 500, row
            assert row["lower"] < row["value"] < row["upper"], row
    assert answered > 30


def test_the_tables_spell_each_salt_as_ionfit_does():
    for formula in (
        *by_salt("solubilities"),
        *by_salt("pitzer_coefficients"),
        *by_salt("other_evaluations"),
    ):
        assert str(parse_salt(formula)) == formula


@pytest.mark.parametrize(
    ("totals", "complex_", "ions"),
    [
        ("Cd 1\nCl 2", "CdCl+", ("Cd+2", "Cl-")),
        ("Pb 1\nN(5) 2", "PbNO3+", ("Pb+2", "NO3-")),
        ("Al 1\nCl 3", "AlOH+2", ("Al+3", "OH-")),
        ("Na 1\nF 1", "HF", ("H+", "F-")),
        ("Cr(3) 1\nS(6) 1", "CrSO4+", ("Cr+3", "SO4-2")),
    ],
)
def test_a_stability_constant_is_the_one_that_phreeqc_works_with(totals, complex_, ions):
    program = pytest.importorskip("phreeqc").Phreeqc()
    program.LoadBuiltInDatabase("minteq.v4.dat")
    punch = f'LA("{complex_}") - LA("{ions[0]}") - LA("{ions[1]}")'
    output = f"SELECTED_OUTPUT\n-reset false\nUSER_PUNCH\n-headings K\n10 PUNCH {punch}"
    assert not program.RunString(f"SOLUTION\npH 4\n{totals}\n{output}")
    pair = (next(x for x in tabulated_ions() if x.is_spelt(name)) for name in ions)
    assert log_betas(*pair)[0] == pytest.approx(program.GetSelectedOutput()["K"][0], abs=0.01)
