"""The exported PITZER block, run by PHREEQC itself. It must give ionfit's values to 0.01 %."""

import numpy as np
import pandas as pd
import pytest
from phreeqc_runs import phreeqc, run_pitzer
from support import least_squares, simulated, text_files

import ionfit
from ionfit.chemistry.solutes.ions import tabulated_ions
from ionfit.chemistry.solutes.salts import Salt, parse_salts
from ionfit.reports.fit.phreeqc import phreeqc_text, refusals

NAMES = ("beta0", "beta1", "C_phi")
CHLORIDE_OF_SODIUM = parse_salts("NaCl")[0]


def check(result, salts, molalities, temperature=298.15, text=None):
    found = run_pitzer(text or phreeqc_text(result), salts, molalities, temperature)
    names = salts.split("+") if isinstance(salts, str) else list(map(str, salts))
    where = {"salt": "+".join(names), "temperature": temperature}
    where |= {"ratio": molalities} if len(names) > 1 else {}

    def ours(name, **species):
        return result.predict(name, sum(molalities), "mol/kg", **where, **species).values[0]

    assert found[0] == pytest.approx(ours("osmotic"), rel=1e-4)
    assert found[1] == pytest.approx([ours("activity", species=x) for x in names], rel=1e-4)


@pytest.mark.partly_slow(fast=3)
@pytest.mark.parametrize(
    ("salt", "highest"),
    [
        ("NaCl", 6),
        ("CaCl2", 2),  # pitzer.dat has a β₂ for it, which must be erased
        ("MgSO4", 1),
        ("Na2SO4", 2),
        ("AlCl3", 1),
        ("Al2(SO4)3", 0.4),
        ("HCl", 3),
        ("NaOH", 3),
        ("NH4NO3", 6),
        ("CsI", 2),
        ("NaClO4", 5),
        ("FeCl2", 2),
        ("NaCH3COO", 3),
    ],
)
def test_each_charge_type_and_ions_that_the_database_lacks(salt, highest):
    result = least_squares(f"{salt}:activity", "pitzer")
    for molality in (0.01, highest):
        check(result, salt, [molality])


@pytest.mark.parametrize(
    "data", [["NaCl+MgCl2:osmotic"], ["NaCl+MgCl2:osmotic", "NaCl:osmotic", "MgCl2:activity"]]
)
def test_a_mixture_and_its_salts(data):
    result = least_squares(data, "pitzer")
    check(result, "NaCl+MgCl2", [2, 1])
    check(result, "MgCl2", [1.5])


def simulated_mixture(salt, ratios, truth, temperature=298.15):
    total, tables = np.linspace(0.1, 1.5, 6), []
    for ratio in ratios:
        where = {"salt": salt, "ratio": ratio, "temperature": temperature}
        values = ionfit.predict("pitzer", "osmotic", total, "mol/kg", set=truth, **where).values
        shares = zip(salt.split("+"), np.divide(ratio, sum(ratio)), strict=True)
        columns = {f"molality {name} (mol/kg)": share * total for name, share in shares}
        tables.append(pd.DataFrame({**columns, "osmotic coefficient": values}))
    table = pd.concat(tables, ignore_index=True).assign(**{"temperature (K)": temperature})
    table["osmotic coefficient"] += 1e-4 * np.random.default_rng(0).standard_normal(len(table))
    return table


def test_a_mixture_of_four_ions_erases_the_databases_mixing_terms():
    data = simulated_mixture("NaCl+MgSO4", [(1, 3), (1, 1), (3, 1)], {"theta_Na_Mg": 0.09})
    result = least_squares(data, "pitzer")
    assert "Cl- SO4-2  0  # held: no row constrains it" in phreeqc_text(result)
    check(result, "NaCl+MgSO4", [2, 0.5])


@pytest.mark.slow
@pytest.mark.parametrize("law", ["linear", "quadratic"])
def test_a_series_at_its_isotherms_and_between_them(law):
    result = least_squares("NaCl:activity", "pitzer", law=dict.fromkeys(NAMES, law))
    assert refusals(result) == []
    for temperature in (*(x.data.conditions.temperature for x in result.datasets), 285, 350):
        check(result, "NaCl", [4], temperature)


@pytest.mark.slow
def test_a_series_of_mixtures():
    temperatures, tables = (283.15, 298.15, 333.15), []
    for temperature in temperatures:
        rise = temperature - 298.15
        truth = {"beta0_NaCl": 0.07 + 5e-4 * rise, "beta1_NaCl": 0.27, "beta0_CaCl2": 0.3}
        truth |= {"beta1_CaCl2": 1.6, "theta_Na_Ca": 0.07 - 1e-3 * rise}
        ratios = [(1, 4), (1, 1), (4, 1), (20, 1)]
        tables.append(simulated_mixture("NaCl+CaCl2", ratios, truth, temperature))
    laws = {"beta0": "linear", "theta": "quadratic"}
    result = least_squares(pd.concat(tables), "pitzer", law=laws, share=["beta1", "C_phi", "psi"])
    assert result.parameters["theta_Na_Ca_slope"].value == pytest.approx(-1e-3, rel=0.05)
    for temperature in (*temperatures, 315):
        check(result, "NaCl+CaCl2", [1, 0.5], temperature)


@pytest.mark.parametrize("name", ["X", "END"])
def test_an_ion_of_the_users_takes_no_name_that_phreeqc_has(name):
    table = ionfit.load("NaCl:osmotic")
    molality = table.conditions.concentration("molality")
    rows = pd.DataFrame({"molality (mol/kg)": molality, "osmotic coefficient": table.values})
    result = least_squares(rows, "pitzer", salt=f"Na[{name}]", ion=f"{name}:charge=-1")
    assert f"give Na and [{name}]" in phreeqc_text(result)
    check(result, result.datasets[0].data.conditions.salts, [1])


def test_the_users_permittivity_sets_the_slope():
    check(least_squares("CaCl2:activity", "pitzer", permittivity=77), "CaCl2", [1])


def test_a_pair_that_the_fit_does_not_have_is_switched_off():
    truth = {"beta0": 0.2, "beta1": 0.5}
    data = simulated("pitzer", "osmotic", np.linspace(0.1, 2, 8), truth, salt="H2SO4", noise=1e-4)
    check(least_squares(data, "pitzer"), "H2SO4", [1])


@pytest.mark.slow
def test_without_a_law_each_isotherm_has_a_block_and_one_is_in_force():
    result = least_squares("NaCl:activity", "pitzer", temperature="all")
    assert "only the block for NaCl at 25 °C is in force" in refusals(result)[0]
    check(result, "NaCl", [4])
    hottest = phreeqc_text(result).split("\n\n")[-1].split("\n", 1)[1].replace("\n# ", "\n")
    check(result, "NaCl", [4], 373, text=hottest.removeprefix("# "))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"law": {"beta1": "arrhenius"}}, "cannot express the arrhenius law of beta1"),
        ({"option": {"cubic": "true"}}, "no term like that of D_phi"),
    ],
)
def test_what_phreeqc_cannot_express_is_refused_by_name(keywords, reason):
    result = least_squares("NaCl:activity", "pitzer", **keywords)
    assert phreeqc_text(result) is None
    assert reason in " ".join(refusals(result))


@pytest.mark.slow
def test_another_solvent_is_refused_and_water_is_kept():
    truth = {"beta0": 0.2, "beta1": 0.5}
    data = simulated("pitzer", "osmotic", np.linspace(0.1, 1, 8), truth, solvent="methanol")
    result = least_squares(["KCl:activity", data.assign(solvent="methanol")], "pitzer")
    text = text_files(result)["phreeqc.txt"].decode()
    assert "No PHREEQC line for NaCl in methanol" in text
    assert "Na+" not in text
    program = phreeqc.Phreeqc()
    program.LoadBuiltInDatabase("pitzer.dat")
    assert not program.RunString(text), program.GetErrorString()


@pytest.mark.slow
def test_every_ion_of_the_table_runs():
    reacting = ("HCO3", "HSO4", "CO3")  # with water, in PHREEQC, and so only nearly as fitted
    for ion in tabulated_ions():
        sodium, chloride = CHLORIDE_OF_SODIUM.ions
        salt = Salt(ion, chloride) if ion.charge > 0 else Salt(sodium, ion)
        truth = {"beta0": 0.2, "beta1": 0.9}
        data = simulated("pitzer", "osmotic", [0.05, 0.1, 0.2], truth, salt=str(salt))
        result = least_squares(data, "pitzer", fix=truth | {"C_phi": 0.01}, solvent="water")
        if ion.name in reacting:
            run_pitzer(phreeqc_text(result), [salt], [0.2])
        else:
            check(result, [salt], [0.2])
