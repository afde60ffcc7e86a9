"""Errors of units and of calibration that a model could take up. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from support import DATA, codes, frame, message

import ionfit
from ionfit.fitting.diagnostics.unit_errors import unit_error_notices

CASES = DATA / "cases" / "fits"
BUTANOL = {"salt": "LiCl", "solvent": "1-butanol", "budget": False}
SLIPS = {"likely-slip", "walden-product", "level-offset"}
MOLARITIES = np.geomspace(1e-4, 0.05, 18)


def in_butanol(of_concentration=1.0, of_value=1.0):
    """LiCl with Λ0 = 20 and K near 1500, with some factor in either column."""
    table = pd.read_csv(CASES / "slip10.csv", comment="#")
    return table * [of_concentration, of_value / 10]


def potassium_chloride(name, factor):
    truth = {"diameter_K": 3.4, "diameter_Cl": 3.62}
    exact = ionfit.predict("msa", name, MOLARITIES, "mol/L", salt="KCl", set=truth).values
    noise = 0.001 * np.random.default_rng(0).standard_normal(len(exact))
    return frame(name, MOLARITIES, factor * exact * (1 + noise), "molarity (mol/L)", salt="KCl")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["shedlovsky", "fuoss-hsia", "kohlrausch", "robinson-stokes"])
@pytest.mark.parametrize(
    ("name", "cause"), [("slip10", "10 times too large"), ("slipmM", "1,000 times too small")]
)
def test_a_slip_of_units_in_butanol_is_named(model, name, cause):
    result = ionfit.fit(CASES / f"{name}.csv", model, budget=False)
    assert result.verdict == "caution"
    assert cause in message(result, "likely-slip")


def test_with_the_slip_undone_the_fit_is_ok():
    result = ionfit.fit(in_butanol(), "shedlovsky", **BUTANOL)
    assert result.verdict == "ok"
    assert result.parameters["Lambda0"].value == pytest.approx(20, abs=0.1)


@pytest.mark.slow
def test_values_ten_times_too_small_break_waldens_rule():
    assert "walden-product" in codes(ionfit.fit(in_butanol(1, 0.1), "shedlovsky", **BUTANOL))


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize(("factor", "is_named"), [(1, False), (10, True)])
def test_a_slip_that_pairing_hides_in_the_rows_shows_in_the_walden_product(factor, is_named):
    system, molarities = {"salt": "LiCl", "solvent": "acetone"}, np.geomspace(1e-4, 3e-3, 8)
    truth = {"Lambda0": 200, "association_constant": 3e5}
    name = "molar-conductivity"
    exact = ionfit.predict("shedlovsky", name, molarities, "mol/L", set=truth, **system).values
    data = frame(name, molarities, factor * exact, "molarity (mol/L)")
    found = SLIPS & set(codes(ionfit.fit(data, "shedlovsky", budget=False, **system)))
    assert found == ({"walden-product"} if is_named else set())


@pytest.mark.parametrize(("stated", "is_named"), [(1, False), (1e-3, True)])
def test_rows_that_are_truly_very_dilute_pass(stated, is_named):
    molarities, name = np.geomspace(1e-6, 2e-5, 8), "molar-conductivity"
    law = ionfit.predict(
        "debye-huckel-onsager", name, molarities / stated / 10, "mol/L", salt="KCl"
    )
    data = frame(name, molarities / 10, law.values, "molarity (mol/L)", salt="KCl")
    assert ("likely-slip" in codes(ionfit.fit(data, "shedlovsky", budget=False))) == is_named


def test_fractions_that_near_a_pure_liquid_salt_are_no_slip():
    data = frame("conductivity", [0.2, 0.4, 0.6, 0.8], [30, 14, 8, 5], "mole fraction")
    assert not list(unit_error_notices(ionfit.load(data, salt="bmimBF4")))


@pytest.mark.slow
def test_a_mixture_that_reads_low_is_named_and_the_advice_fits_the_factor(run):
    line = f"fit {CASES.as_posix()}/mixture_reads_low.csv --model msa"
    shown = " ".join(run(line).output.split())
    for words in ("10 % low", "0.898", "cell constant", "temperature", "--free scale_factor"):
        assert words in shown
    assert "did not converge" not in shown
    cured = run(f"{line} --free scale_factor")
    assert (cured.exit_code, "scale_factor = 0.89" in cured.stdout) == (0, True)
    assert "% low" not in cured.output


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.9, 1, 1.06])
@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("molar-conductivity", "msa"),
        ("conductivity", "robinson-stokes"),
        ("molar-conductivity", "kohlrausch"),
        ("diffusion", "msa"),
        ("activity", "msa"),
    ],
)
def test_one_salt_that_reads_low_or_high(name, model, factor):
    result = ionfit.fit(potassium_chloride(name, factor), model, budget=False)
    found = {x.code: x.values.get("factor") for x in result.warnings if x.code in SLIPS}
    assert found == ({} if factor == 1 else {"level-offset": pytest.approx(factor, abs=0.005)})


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_where_a_free_limit_takes_up_the_offset_the_advice_holds_it(run):
    potassium_chloride("molar-conductivity", 0.9).to_csv("low.csv", index=False)
    line, advice = "fit low.csv --model robinson-stokes", "--fix Lambda0=149.79"
    assert f"{advice} and --free scale_factor" in " ".join(run(line).output.split())
    assert run(f"{line} {advice} --free scale_factor --out out").exit_code == 0
    factor = ionfit.load_result("out/result.json").parameters["scale_factor"]
    assert factor.value == pytest.approx(0.9, abs=0.003)


@pytest.mark.slow
def test_an_isotherm_that_leaves_its_law_is_not_said_to_read_high():
    """With Λ0 free, a scale factor of 1.3 has the effect of a K that is a tenth off."""
    molarities, tables = np.geomspace(1e-4, 2e-3, 10), []
    for kelvins, constant in ((288.15, 2200), (298.15, 2400), (308.15, 2600), (318.15, 3200)):
        state = {"salt": "LiCl", "solvent": "1-butanol", "temperature": kelvins}
        truth = {"Lambda0": 20 + 0.6 * (kelvins - 298.15), "association_constant": constant}
        exact = ionfit.predict(
            "fuoss-hsia", "molar-conductivity", molarities, "mol/L", set=truth, **state
        ).values
        noise = 0.0005 * np.random.default_rng(len(tables)).standard_normal(len(exact))
        table = frame("molar-conductivity", molarities, exact * (1 + noise), "molarity (mol/L)")
        tables.append(table.assign(**{"temperature (K)": kelvins}))
    law = {"association_constant": "van-t-hoff"}
    result = ionfit.fit(pd.concat(tables, ignore_index=True), "fuoss-hsia", law=law, **BUTANOL)
    assert "series-tested" in codes(result)
    assert "level-offset" not in codes(result)


def test_one_series_of_densities_for_several_isotherms_is_a_caution():
    density = pd.DataFrame({"molality (mol/kg)": [0, 7], "density (kg/m3)": [997, 1220]})
    keywords = {"density": density, "budget": False}
    result = ionfit.fit("NaCl:activity", "debye-huckel", temperature="all", **keywords)
    assert "to 99.85 °C, so" in message(result, "one-density")
    assert "one-density" not in codes(ionfit.fit("NaCl:activity", "debye-huckel", **keywords))


def test_densities_are_kept_apart_by_their_cosolvent(write):
    header = "# solvent: EMC\nmass fraction EC,molality (mol/kg),"
    rows = [(x, m) for x in (0.2, 0.4) for m in (0.5, 1, 1.5)]
    data = write(header + "conductivity (mS/cm)\n" + "".join(f"{x},{m},8\n" for x, m in rows))
    lines = "".join(f"{x},{m},{1000 + 500 * x + 100 * m}\n" for x, m in rows)
    density = write(f"{header}density (kg/m3)\n{lines}", "rho.csv")
    datasets = ionfit.load(data, salt="LiPF6", density=density)
    found = [data.conditions.concentration("molarity")[1] for data in datasets]
    assert found == pytest.approx([1.2 / 1.1519, 1.3 / 1.1519], rel=1e-4)
