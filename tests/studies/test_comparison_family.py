"""The cube-root law over a family, checked against a separate implementation (data/README.md)."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import DATA, codes, frame, refusal, simulated

import ionfit
from ionfit.cli.output import show
from ionfit.fitting.storage import to_json
from ionfit.reports.outputs import document_of, page

WATER = {"permittivity": 78.38}
SHARED = ["x across salts"]
# From 0.5 to 15 mol/kg: x and its least-squares error.
REFERENCE = {
    "HClO4": (1.92, 0.10),
    "HNO3": (1.00, 0.06),
    "NaOH": (1.84, 0.22),
    "MgCl2": (2.07, 0.02),
}
MOLALITY = np.linspace(0.1, 4, 14)


def salt(name, x=3.0, *, b=0.2, d=0.02, molality=MOLALITY, noise=1e-4):
    truth, seed = {"B": b, "D": d, "x": x}, sum(map(ord, name))
    rows = simulated(
        "pseudolattice", "activity", molality, truth, salt=name, noise=noise, seed=seed
    )
    return replace(ionfit.load(rows), name=f"{name}:activity")


def own(table):
    return {series.salt: series.exponents[0] for series in table.series}


@pytest.mark.slow
def test_the_exponents_are_those_of_the_reference():
    data = [ionfit.load(f"{name}:activity", **WATER) for name in REFERENCE]
    # The reference extrapolates the molar volume of perchloric acid.
    curve = replace(data[0].conditions.density_curves[0], max_mass_fraction=0.99)
    data[0] = replace(data[0], conditions=replace(data[0].conditions, density_curves=(curve,)))
    table = ionfit.compare(data, exponents=True, min_conc=0.5, max_conc=15)
    for name, found in own(table).items():
        assert (found.value, found.stderr) == pytest.approx(REFERENCE[name], abs=0.01)
    (short,) = (x for x in table.warnings if x.code == "short-of-range")
    assert short.values["which"] == "MgCl2"
    assert "Varela" in table.sources[0].citation


@pytest.mark.slow
def test_the_frozen_inputs_give_the_reference_coefficients():
    inputs, data = pd.read_csv(DATA / "fit_inputs.csv"), []
    for name in ("LiBr", "KCl"):
        rows = inputs[inputs.salt == name]
        molarity = {"molarity (mol/L)": rows.c_mol_L}
        data.append(frame("activity", rows.m_mol_kg, rows.gamma, salt=name, **molarity))
    table = ionfit.compare(data, exponents=True, min_conc=0.01, max_conc=6, **WATER)
    bromide, chloride = table.series
    assert (bromide.basis, chloride.basis) == ("own", "theory")
    assert bromide.coefficients["x"].value == pytest.approx(2.450, abs=0.01)
    held = [chloride.coefficients[key].value for key in ("C0", "B", "D", "x")]
    assert held == pytest.approx([0.03409, 0.15801, 0.00025, 2], abs=2e-5)
    assert table.conclusion.startswith("These data do not fix x for KCl; with x = 2 they fix B.")


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_nine_salts_fit_a_terminal(run, tmp_path, monkeypatch, capsys):
    assert run("compare --exponents --out nine").exit_code == 0
    monkeypatch.setenv("COLUMNS", "80")
    show(document_of(ionfit.load_result(tmp_path / "nine")))
    lines = capsys.readouterr().out.splitlines()
    assert (len(lines) <= 38, max(map(len, lines)) <= 80) == (True, True)  # two name the report
    assert lines[1].startswith("These data do not fix x for")
    table = pd.read_csv(tmp_path / "nine/comparison.csv").set_index("salt")
    assert (len(table), set(table.range)) == (9, {"0.1 to 5 mol/kg"})
    assert table.A["MgCl2"] == pytest.approx(1.4755, rel=1e-3)
    assert (table.basis["KCl"], table.x_used["KCl"], table.published["KCl"]) == ("theory", 2, 1.8)


@pytest.mark.slow
def test_the_common_range_is_not_set_by_a_dataset_that_is_too_short():
    data = [
        salt("NaCl"),
        salt("KCl", molality=np.linspace(0.4, 3.1, 10)),
        salt("NaBr", molality=MOLALITY[:4]),
    ]
    table = ionfit.compare(data, exponents=True, exclude={"KCl:activity": ["3.1 mol/kg"]})
    found = own(table)
    assert (table.range, table.ends_with) == ("0.4 to 2.8 mol/kg", ("KCl",))
    assert [found[name].value for name in ("NaCl", "KCl")] == pytest.approx([3, 3], abs=0.1)
    assert found["NaBr"].reason == "It has 3 rows in range, and needs 7."
    # Data that follow the law in c^(1/3) with no further term never favour √c.
    (series,) = ionfit.compare(salt("NaCl", d=0), exponents=True).series
    assert [(x.low, x.high) for x in series.roots.ranges_won("cube root")] == [(0.1, 4)]
    assert series.roots.ranges_won("square root") == []


@pytest.mark.slow
def test_salts_that_do_not_overlap_leave_the_range_to_the_majority():
    data = [salt("NaCl"), salt("KCl"), salt("LiBr", d=0.002, molality=np.linspace(5, 12, 14))]
    table = ionfit.compare(data, exponents=True)
    assert (table.range, table.ends_with) == ("0.1 to 4 mol/kg", ("NaCl", "KCl"))
    assert table.conclusion.startswith("These data give x = 3.0 for NaCl and KCl.")
    assert table.conclusion.endswith("LiBr could not be fitted.")
    table = ionfit.compare(data[1:], exponents=True, min_conc=0.1, max_conc=12)
    (short,) = (x for x in table.warnings if x.code == "short-of-range")
    assert short.values["which"] == "KCl and LiBr"


def test_salts_in_several_media_are_named_by_what_differs(tmp_path):
    path = tmp_path / "a long name.csv"
    rows = (f"LiCl,{x},{m},{0.5 - m}" for x in ("methanol", "ethanol") for m in (0.1, 0.2))
    path.write_text("\n".join(["salt,solvent,molality (mol/kg),activity coefficient", *rows]))
    names = {series.name for series in ionfit.compare(path, exponents=True).series}
    assert names == {"LiCl in methanol", "LiCl in ethanol"}


@pytest.mark.slow
def test_a_misfit_is_not_taken_for_a_disagreement():
    # Their own exponents are 2.6 ± 0.9 and 2.3 ± 0.4.
    table = ionfit.compare(["LiBr:activity", "MgCl2:activity"], exponents=True, share=SHARED)
    assert "too strict: no salt's own x is two uncertainties from" in table.conclusion
    (test,) = (x for x in table.shared.warnings if x.code == "series-tested")
    assert "too strict" in test.advice  # which is all that 'ionfit fit' shows


@pytest.mark.slow
@pytest.mark.parametrize(("second", "case"), [(3.0, "salts-agree"), (2.5, "salts-differ")])
def test_one_exponent_is_shared_and_tested(second, case, tmp_path):
    data = [salt("NaCl"), salt("KCl", second, b=0.1, d=0.03)]
    table = ionfit.compare(data, exponents=True, share=SHARED)
    assert [x.case for x in table.shared.warnings if x.code == "series-tested"] == [case]
    assert second - 0.02 < table.shared.value < 3.02
    assert own(table)["KCl"].value == pytest.approx(second, abs=0.02)
    assert {series.coefficients["x"].value for series in table.series} == {table.shared.value}
    assert table.conclusion.startswith("Together the salts give x = ")
    assert "too strict" not in table.conclusion
    table.save(tmp_path / "table.json")
    assert to_json(ionfit.load_result(tmp_path / "table.json")) == to_json(table)


@pytest.mark.slow
def test_salts_with_no_higher_power_do_not_fix_a_shared_exponent():
    data = [salt("NaCl", d=0), salt("KCl", b=0.1, d=0)]
    table = ionfit.compare(data, exponents=True, share=SHARED)
    assert table.conclusion.startswith(
        "Even together, these data do not fix x; with x = 2 they fix B"
    )
    assert [x.coefficients["B"].value for x in table.series] == pytest.approx([0.2, 0.1], abs=1e-3)


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_several_salts_give_the_table_and_keep_their_rankings(run, tmp_path):
    command = "compare HClO4:activity MnCl2:activity --max-conc 1"
    brief = run(f"{command} --out both").stdout
    assert ("c^(1/3)" in brief, "ΔAICc" in brief, "first place" in brief) == (True, False, True)
    stored = ionfit.load_result(tmp_path / "both")
    assert (len(stored.rankings), len(stored.family.series)) == (2, 2)
    assert ("√c wins" in page(stored), "ΔAICc" in page(stored)) == (True, True)
    named = run(f"{command} --model debye-huckel --model pitzer").stdout
    assert (named.count("ΔAICc"), "x = 2" in named) == (2, False)


def test_published_values_are_only_for_their_own_temperature():
    data = ionfit.load("NaBr:activity").to_frame().iloc[:4, :2]
    table = ionfit.compare(data, exponents=True, salt="NaBr", temperature="50 C")
    assert table.series[0].published is None
    assert table.conclusion == "The cube-root law could not be fitted to any salt."
    assert (table.has_failed, list(codes(table))) == (True, [])


@pytest.mark.usefixtures("no_figures")
def test_a_stored_table_shows_each_of_its_ranges():
    text = page(ionfit.load_result(DATA / "format_1/exponents.json"))
    for words in ("0.01 to 4 mol/kg", "2.38 (2.18–2.59)", "1.92 (1.73–2.13)", "2.01(2)"):
        assert words in text


@pytest.mark.parametrize(
    ("data", "keywords", "cause"),
    [
        ("NaCl:diffusion", {"exponents": True}, "needs the activity"),
        ("NaCl", {"exponents": True, "models": ["pitzer"]}, "drop the choice of models"),
        ("NaCl:activity", {"share": SHARED}, "two salts or more"),
        (["NaCl:activity", "KCl:activity"], {"share": SHARED, "models": "pitzer"}, "among the"),
        (["NaCl:activity", "KCl:activity"], {"share": ["x"]}, "only the exponent"),
    ],
)
def test_bad_input_is_refused(data, keywords, cause):
    with refusal(cause):
        ionfit.compare(data, **keywords)
