"""The module for PyBaMM: what it returns, what it refuses, and that PyBaMM runs it."""

import ast
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import DATA, ROOT, conditions, least_squares, refusal

import ionfit
from ionfit.chemistry.constants import Source
from ionfit.models.catalogue import MODELS
from ionfit.reports.fit.pybamm_module import pybamm_modules

FILE = "pybamm_electrolyte.py"
KAPPA, D = "Electrolyte conductivity [S.m-1]", "Electrolyte diffusivity [m2.s-1]"
T_PLUS, FACTOR = "Cation transference number", "Thermodynamic factor"
IN_SI = {KAPPA: ("conductivity", 0.1), D: ("diffusion", 1e-9), T_PLUS: ("transference", 1)}
EXAMPLE = ROOT / "examples" / "simulated_solvent_ratios.csv"
LAWS = {"kappa_max": "vft and quadratic in composition", "mu": "linear and linear in composition"}


def parameters(result, **keywords):
    names = {}
    exec(pybamm_modules(result, **keywords).files[FILE], names)
    return names["PARAMETERS"]


def reasons(result):
    return " ".join(map(str, pybamm_modules(result).notices))


@pytest.fixture(scope="module")
def kcl():
    return least_squares(["KCl:activity", "KCl:molar-conductivity"], "msa")


@pytest.fixture(scope="module")
def mixtures():
    return least_squares(EXAMPLE, "casteel-amis", law=LAWS, share=["p", "q"])


@pytest.fixture(scope="module")
def molal():
    """Simulated, in a solvent of which no density is known."""
    rows = pd.read_csv(EXAMPLE, comment="#").iloc[:6, 2:]
    rows.columns = ["molality (mol/kg)", "conductivity (mS/cm)"]
    return least_squares(rows, "casteel-amis", salt="LiPF6", solvent="a blend")


def cases():
    """Yield each model that gives PyBaMM anything, with its properties and one to fit."""
    for name, model in MODELS.items():
        kinds = [kind.name for kind in model().predicts(conditions("KCl", "molality", [1]))]
        able = [x for x in ("diffusion", "molar-conductivity", "activity") if x in kinds]
        if able and name != "casteel-amis":  # KCl has no maximum; the tests of the laws have one
            yield pytest.param(name, kinds, able[0], id=name)


@pytest.mark.partly_slow(fast=2)
@pytest.mark.parametrize(("model", "kinds", "fitted"), list(cases()))
def test_every_model_returns_ionfits_own_predictions(model, kinds, fitted):
    limit = "2 mol/kg" if fitted == "activity" else None
    result = least_squares(f"KCl:{fitted}", model, max_conc=limit)
    (fit,) = result.datasets
    molarity = fit.data.conditions.concentration("molarity")[np.array(fit.used)]
    molarity = np.geomspace(molarity[molarity > 0].min(), molarity.max(), 9)
    found = parameters(result)
    assert found
    assert (FACTOR in found) == ("activity" in kinds)
    for name, (kind, factor) in IN_SI.items():
        assert (name in found) == (kind in kinds or f"molar-{kind}" in kinds)
        if name in found:
            per_mole = kind not in kinds
            own = result.predict(f"molar-{kind}" if per_mole else kind, molarity, "mol/L").values
            expected = factor * own * (molarity if per_mole else 1)
            assert found[name](1000 * molarity, 298.15) == pytest.approx(expected, rel=3e-4, abs=0)


@pytest.mark.parametrize("model", ["pitzer", "msa"])
def test_the_thermodynamic_factor_is_on_the_molar_scale(model):
    """By its definition it is d ln a/d ln c, where the activity is proportional to γ± m."""
    result = least_squares("NaCl:activity", model, max_conc="4 mol/kg")
    molality = np.outer([0.01, 0.5, 3.0], [0.999, 1, 1.001])
    gamma = result.predict("activity", molality.ravel(), "mol/kg").values.reshape(3, 3)
    rows = result.datasets[0].data.conditions.at("molality", molality.ravel())
    molarity = rows.concentration("molarity").reshape(3, 3)
    activity = gamma * molality
    slope = np.log(activity[:, 2] / activity[:, 0]) / np.log(molarity[:, 2] / molarity[:, 0])
    found = parameters(result)[FACTOR](1000 * molarity[:, 1], 298.15)
    assert found == pytest.approx(slope, rel=5e-4)
    assert found[2] > 1.05 * result.predict("thermodynamic-factor", 3, "mol/kg").values[0]


def test_the_units_are_those_of_pybamm(kcl):
    # The library's 0.1 mol/L KCl at 25 °C: 128.9 S cm²/mol, 1.844 × 10⁻⁹ m²/s and t₊ = 0.49.
    found = {name: function(100.0, 298.15) for name, function in parameters(kcl).items()}
    assert found == pytest.approx(
        {KAPPA: 1.289, D: 1.844e-9, T_PLUS: 0.49, FACTOR: 0.9}, rel=0.03, abs=0
    )


@pytest.mark.slow
def test_beyond_the_range_every_function_stays_physical(kcl, mixtures):
    c_e = np.array([-5, 0, 1e-9, 1e-6, 1, 5e3, 1e5])
    for result in (kcl, mixtures):
        for kelvin in (1.0, 200.0, 298.15, 1000.0):
            found = {name: f(c_e, kelvin) for name, f in parameters(result).items()}
            kappa = found.pop(KAPPA)
            assert list(kappa[:2]) == [0, 0]
            assert kappa[3] / kappa[2] == pytest.approx(1000)
            assert 0 < kappa[-1] == kappa[-2] < 20
            assert all(np.all((x > 0) & (x < 2)) for x in found.values())
    assert parameters(kcl)[FACTOR](0.0, 298.15) == pytest.approx(1, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("percent", [None, 20, 44])
def test_laws_give_it_between_the_isotherms_and_the_solvents(mixtures, percent):
    solvent, molarity = f"EMC + {percent or 35} mass % EC", np.array([0.05, 0.3, 1, 1.9])
    conductivity = parameters(mixtures, solvent=percent and solvent)[KAPPA]
    for kelvin in (273.15, 276, 301.3, 333.15):
        own = mixtures.predict(
            "conductivity", molarity, "mol/L", solvent=solvent, temperature=kelvin
        )
        assert conductivity(1000 * molarity, kelvin) == pytest.approx(own.values / 10, rel=1e-3)


@pytest.mark.slow
def test_separate_isotherms_are_joined_by_the_arrhenius_law_and_each_solvent_has_a_file():
    datasets = ionfit.load(EXAMPLE)
    law = {"mu": "linear in composition"}
    result = least_squares([*datasets[:2], *datasets[4:6]], "casteel-amis", law=law)
    names = list(pybamm_modules(result).files)
    assert len(names) == 2
    assert all(name.removesuffix(".py").isidentifier() for name in names)
    solvent = "EMC + 20 mass % EC"
    cold, warm = (
        result.predict("conductivity", 1, "mol/L", solvent=solvent, temperature=t).values[0] / 10
        for t in (273.15, 293.15)
    )
    found = parameters(result, solvent=solvent)[KAPPA](1000, 2 / (1 / 273.15 + 1 / 293.15))
    assert found == pytest.approx(np.sqrt(cold * warm), rel=2e-4)
    with refusal("kappa_max has its own value in each solvent"):
        pybamm_modules(result, "EMC + 25 mass % EC")


@pytest.mark.slow
def test_a_missing_density_is_asked_for(molal, run, write, tmp_path):
    molal.save("result.json")
    assert "--density FILE" in run("export result.json --out paper --formats md").stdout
    assert not (tmp_path / "paper" / FILE).exists()
    with pytest.warns(ionfit.IonfitWarning, match="density of LiPF6"):
        ionfit.export(molal, "paper", formats="md")
    table = "molality (mol/kg),density (kg/m3)\n0.1,1110\n1,1200\n2,1290\n"
    with refusal("333.15 K"):
        pybamm_modules(molal, density=write(f"# temperature: 60 °C\n{table}", "warm.csv"))
    write(table, "rho.csv")
    run("export result.json --out paper --formats md --density rho.csv")
    found = runpy.run_path(f"paper/{FILE}")["PARAMETERS"][KAPPA](1200 / 1.1519, 298.15)
    assert found == pytest.approx(molal.predict("conductivity", 1, "mol/kg").values / 10, rel=1e-3)


@pytest.mark.slow
def test_one_series_of_densities_may_serve_the_isotherms_but_not_the_solvents(write):
    rows = pd.read_csv(EXAMPLE, comment="#").rename(
        columns={"molarity (mol/L)": "molality (mol/kg)"}
    )
    system = {"salt": "LiPF6", "solvent": "EMC"}
    result = least_squares(rows, "casteel-amis", law=LAWS, share=["p", "q"], **system)
    (asked,) = pybamm_modules(result).notices
    assert "density of LiPF6" in asked.message
    density = pd.DataFrame(
        {"molality (mol/kg)": [0, 1, 2.5], "density (kg/m3)": [1100, 1200, 1330]}
    )
    with refusal("the fit has several"):
        pybamm_modules(result, density=density)
    solvent = "EMC + 35 mass % EC"
    files, (said,) = pybamm_modules(result, solvent, density)
    assert "serves 0 to 60 °C" in said.message
    assert "serves 0 to 60 °C" in files[FILE].decode()
    labels = f"# solvent: {solvent}\n# temperature: 25 °C\n"
    labelled = write(labels + density.to_csv(index=False), "rho.csv")
    with refusal("35 mass %"):
        pybamm_modules(result, "EMC + 25 mass % EC", labelled)
    conductivity = parameters(result, solvent=solvent, density=labelled)[KAPPA]
    own = result.predict("conductivity", 1, "mol/kg", solvent=solvent, temperature=300).values
    assert conductivity(1200 / 1.1519, 300.0) == pytest.approx(own / 10, rel=1e-3)


@pytest.mark.slow
def test_densities_that_name_no_salt_do_not_serve_two():
    rows = pd.read_csv(EXAMPLE, comment="#").iloc[:6, 2:]
    rows.columns = ["molality (mol/kg)", "conductivity (mS/cm)"]
    rows = pd.concat([rows.assign(salt=x) for x in ("LiPF6", "LiBF4")], ignore_index=True)
    density = pd.DataFrame({"molality (mol/kg)": [0, 2.5], "density (kg/m3)": [1100, 1330]})
    with refusal("several salts"):
        pybamm_modules(least_squares(rows, "casteel-amis", solvent="a blend"), density=density)


def test_below_the_data_an_empirical_molar_conductivity_does_not_fall():
    """Simulated with p = 2, for which the equation's κ/c would go to zero with c."""
    molarity, system = np.linspace(0.5, 3, 8), {"salt": "LiPF6", "solvent": "a blend"}
    kappa = 6 * (molarity / 0.7) ** 2 * np.exp(-2 * (molarity - 0.7) / 0.7)
    rows = pd.DataFrame({"molarity (mol/L)": molarity, "conductivity (mS/cm)": kappa})
    conductivity = parameters(least_squares(rows, "casteel-amis", **system))[KAPPA]
    assert 10 * conductivity(1000 * molarity, 298.15) == pytest.approx(kappa, rel=1e-3)
    c_e = np.geomspace(1, 500, 30)
    assert np.all(np.diff(np.log(conductivity(c_e, 298.15) / c_e)) < 1e-3)


@pytest.mark.parametrize(
    ("data", "model", "reason"),
    [
        ("CaCl2:activity", "debye-huckel", "only for a 1:1 salt"),
        ("MgSO4:activity", "pitzer", "only for a 1:1 salt"),
        ("NaCl:molar-volume", "redlich-meyer", "gives no conductivity"),
        ("NaCl+KCl:molar-conductivity", "msa", "a solution of one salt"),
    ],
)
def test_what_pybamm_cannot_take_is_said(data, model, reason):
    result = least_squares(data, model)
    assert not pybamm_modules(result).files
    assert reason in reasons(result)


def test_a_saved_function_of_the_users_gets_advice_that_export_can_follow():
    assert "right after the fit" in reasons(ionfit.load_result(DATA / "format_1/own_function.json"))


def test_an_option_that_cannot_be_met_writes_nothing(kcl, tmp_path):
    with refusal("keeps the fit's density"):
        ionfit.export(kcl, tmp_path / "paper", density="solvent")
    with refusal("not for methanol"):
        ionfit.export(kcl, tmp_path / "paper", solvent="methanol")
    assert not (tmp_path / "paper").exists()


def test_it_states_its_range_and_source_and_a_users_text_stays_a_comment(kcl):
    attack = 'x"""\nraise SystemExit\r{{ 1 / 0 }}\x00\\'
    text = pybamm_modules(replace(kcl, sources=(*kcl.sources, Source("x", attack)))).files[FILE]
    assert ast.dump(ast.parse(text)) == ast.dump(ast.parse(pybamm_modules(kcl).files[FILE]))
    imports = (x for x in ast.walk(ast.parse(text)) if isinstance(x, ast.Import | ast.ImportFrom))
    assert [ast.unparse(x) for x in imports] == ["import numpy as np"]
    words = " ".join(text.decode().replace("#", " ").split())
    assert all(" ".join(source.citation.split()) in words for source in kcl.sources)
    assert "mol/m3 and 298.15 K only; fitted" in words
    assert "NOT fitted" in words


@pytest.mark.slow
def test_pybamm_discharges_a_cell(kcl, mixtures, monkeypatch):
    monkeypatch.setenv("PYBAMM_DISABLE_TELEMETRY", "true")
    import pybamm

    def discharge(electrolyte, kelvin):
        values = pybamm.ParameterValues("Chen2020")
        values.update(
            {**electrolyte, "Ambient temperature [K]": kelvin, "Initial temperature [K]": kelvin}
        )
        solution = pybamm.Simulation(pybamm.lithium_ion.DFN(), parameter_values=values).solve(
            [0, 4000]
        )
        assert "Minimum voltage" in solution.termination
        assert 4.5 < solution["Discharge capacity [A.h]"].entries[-1] < 5.2  # a cell of 5 A h
        for function in electrolyte.values():
            symbol = values.process_symbol(function(pybamm.Scalar(800), pybamm.Scalar(kelvin)))
            assert symbol.evaluate() == pytest.approx(function(800.0, kelvin), abs=0)
        return solution["Voltage [V]"](1800)

    # Aqueous KCl is no electrolyte for this cell, but has all four functions, and conducts better.
    assert discharge(parameters(kcl), 300.0) > discharge(parameters(mixtures), 300.0) + 0.01
