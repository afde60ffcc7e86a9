"""What a prediction takes as known, what it asks for, and where its advice leads."""

import re

import numpy as np
import pytest
from support import DATA, frame, least_squares, message, refusal, simulated

import ionfit
from ionfit.chemistry.properties import PROPERTIES
from ionfit.models.catalogue import MODELS
from ionfit.options import as_flag

PITZER = "predict --model pitzer --salt NaCl --property activity --conc 3 --unit mol/kg"
OF_SOLUTIONS = [name for name, model in MODELS.items() if model().example().scales]
OWN = DATA / "cases/fits/own.csv"


def text_of(outcome):
    return " ".join(outcome.output.split())


def test_pitzer_asks_for_its_coefficients_and_both_cures_give_the_tables_value(run):
    refused = run(PITZER)
    assert refused.exit_code == 2
    assert "--set beta0=VALUE --set beta1=VALUE. Or fit NaCl:activity" in text_of(refused)
    # Hamer and Wu (1972) have 0.714; the coefficients are those of Pitzer and Mayorga (1973).
    assert (
        "0.713 ±"
        in run(f"{PITZER} --set beta0=0.0765 --set beta1=0.2664 --set C_phi=0.00127").output
    )
    fitted = least_squares("NaCl:activity", "pitzer").predict("activity", 3, "mol/kg")
    assert fitted.values == pytest.approx(0.714, abs=0.002)


def test_a_last_term_that_is_left_out_is_stated(run):
    text = text_of(run(f"{PITZER} --set beta0=0.0765 --set beta1=0.2664"))
    assert "C_phi = 0 (kg/mol)² (not set, so taken as zero)" in text


def test_the_tables_values_are_stated(run):
    line = "--model debye-huckel-onsager --salt NaCl --property molar-conductivity"
    text = text_of(run(f"predict {line} --conc 0.001 --unit mol/L"))
    assert "Lambda0 = 126.39 S cm²/equiv (from each ion's λ0)" in text


@pytest.mark.partly_slow(fast=9)
@pytest.mark.parametrize("name", OF_SOLUTIONS)
def test_with_nothing_set_a_model_asks_for_all_that_it_needs_at_once(name):
    model = MODELS[name]()
    example = model.example()
    for kind in model.predicts(example):
        question = {"property": kind.name, "conc": 0.01, "unit": "mol/kg", "salt": "NaCl"}
        if name == "debye-huckel-onsager":  # its one parameter is tabulated
            assert ionfit.predict(name, **question).values > 0
            continue
        with refusal("has no value") as raised:
            ionfit.predict(name, **question)
        asked = re.findall(r"--set (\w+)=VALUE", raised.value.text.worded(as_flag))
        starts = {x.key: x.value or 1.0 for x in model.parameters(example, [kind])}
        found = ionfit.predict(name, **question, set={key: starts[key] for key in asked})
        stated = " ".join(found.assumptions)
        assert all(f"Held fixed: {key} = " in stated for key in starts)


@pytest.mark.parametrize(
    ("name", "kind", "given", "lacking"),
    [
        ("pitzer", "activity", {"beta0": 0.2, "beta1": 3.3}, "beta2"),
        ("sticky-electrolyte", "osmotic", {"diameter": 4.2}, "log10_K0"),
        ("kohlrausch", "molar-conductivity", {"Lambda0": 133}, "K"),
        ("pseudolattice", "activity", {"C0": 0}, "B"),
    ],
)
def test_a_leading_coefficient_is_never_zero_by_default(name, kind, given, lacking):
    for salt in ["MgSO4"] if lacking == "beta2" else ["MgSO4", "NaCl"]:
        with refusal(f"Give it with --set {lacking}=VALUE"):
            ionfit.predict(name, kind, 0.01, "mol/kg", salt=salt, set=given)


def test_the_default_of_an_own_function_is_only_a_start():
    def law(molality, slope=0.0):
        return 1 - slope * molality

    with refusal("--set slope=VALUE"):
        ionfit.predict(law, "osmotic", 0.1, "mol/kg", salt="NaCl")


def test_the_library_is_offered_only_for_a_series_in_the_same_medium():
    with refusal("Or fit your data"):
        ionfit.predict("pitzer", "activity", 1, "mol/kg", salt="Na2CO3")
    with refusal("Or fit your data"):
        ionfit.predict("pitzer", "activity", 1, "mol/kg", salt="NaCl", temperature="60 C")


@pytest.mark.slow
def test_a_share_that_was_only_assumed_predicts_no_transference_number():
    solvent = {"salt": "NaCl", "solvent": "methanol", "density": "solvent"}
    truth = {"diameter_Na": 5, "Lambda0": 97, "limiting_transference": 0.46}
    molality = np.geomspace(1e-4, 0.01, 8)
    data = simulated("msa", "molar-conductivity", molality, truth, noise=1e-4, **solvent)
    with refusal("did not determine limiting_transference.*Use --model and --set"):
        least_squares(data, "msa", **solvent).predict("transference", 1e-6, "mol/L")
    known = least_squares(data, "msa", fix={"limiting_transference": 0.46}, **solvent)
    assert known.predict("transference", 1e-6, "mol/L").values == pytest.approx(0.46, abs=1e-3)


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize("model", ["pitzer", "debye-huckel", "msa", "sticky-electrolyte"])
def test_a_result_invents_nothing_for_another_salt(model):
    with refusal("did not determine .* for KCl"):
        least_squares("NaCl:osmotic", model).predict("osmotic", 0.1, "mol/kg", salt="KCl")


def test_a_files_permittivity_serves_a_prediction_from_values():
    from_file = ionfit.predict("debye-huckel", against=OWN, set={"a": 4})
    data = ionfit.load(OWN)
    asked = data.property, from_file.concentration, from_file.concentration_unit
    by_flag = ionfit.predict("debye-huckel", *asked, salt=data.salt, permittivity=60, set={"a": 4})
    assert from_file.values == pytest.approx(by_flag.values)


def test_a_files_permittivity_stops_a_result_that_holds_for_another():
    with refusal("permittivity as 60, but .* 78.4.*fit again with --permittivity 60"):
        least_squares("NaCl:activity", "debye-huckel").predict(against=OWN)
    again = least_squares("NaCl:activity", "debye-huckel", permittivity=60)
    assert "permittivity is 60 " in " ".join(again.predict(against=OWN).assumptions)


@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        ("viscosity: 0.893", {"viscosity": 0.893}),
        ("ion: Na:lambda0=60", {"ion": "Na:lambda0=60"}),
    ],
)
def test_any_other_constant_of_a_file_is_used(line, keywords, write):
    rows = frame("molar-conductivity", [0.01, 0.1], [118, 106], "molarity (mol/L)")
    path = write(f"# salt: NaCl\n# {line}\n" + rows.to_csv(index=False))
    result = least_squares("NaCl:osmotic", "msa")
    size = {"diameter_Na": result.parameters["diameter_Na"].value}
    expected = ionfit.predict(
        "msa", "molar-conductivity", [0.01, 0.1], "mol/L", salt="NaCl", set=size, **keywords
    )
    assert result.predict(against=path).values == pytest.approx(expected.values)
    assert ionfit.predict("msa", against=path, set=size).values == pytest.approx(expected.values)


@pytest.mark.slow
def test_a_files_lambda0_stops_a_result_that_had_another(write):
    rows = frame("diffusion", [0.002, 0.005, 0.01, 0.05], [1.58, 1.56, 1.55, 1.51], "molarity (M)")
    path = write("# salt: NaCl\n# ion: Na:lambda0=50.5\n" + rows.to_csv(index=False))
    with refusal("λ0 given for Na⁺ would have no effect"):
        least_squares("NaCl:diffusion", "msa").predict(against=path)
    assert least_squares(path, "msa").predict(against=path).against.rms_percent < 2


@pytest.mark.parametrize(
    ("salt", "name", "is_served"),
    [
        ("LaCl3+CaCl2", "osmotic", False),
        ("LaCl3", "diffusion", False),
        ("MgSO4", "self-diffusion", False),
        ("LaCl3", "osmotic", True),
        ("MgSO4", "diffusion", True),
    ],
)
def test_ion_pairs_are_advised_only_where_they_can_be_had(salt, name, is_served):
    question = {"property": name, "conc": 0.001, "unit": "mol/L", "salt": salt}
    question |= {"ratio": "1:1" if "+" in salt else None, "density": "solvent"}
    sizes = {f"diameter_{part[:2]}": 6 for part in salt.split("+")}
    advice = message(ionfit.predict("msa", **question, set=sizes), "model-unsuited")
    assert ("--model msa-pairing" in advice) == is_served
    if is_served:
        paired = ionfit.predict(
            "msa-pairing", **question, set={**sizes, "association_constant": 50}
        )
        assert not paired.warnings


@pytest.mark.slow
@pytest.mark.parametrize("salt", ["NaCl", "LaCl3", "NaCl+KCl"])
def test_a_model_that_is_offered_never_sends_the_user_on(salt):
    for kind in PROPERTIES.keys() - {"tracer-diffusion"}:
        question = {"property": kind, "conc": 0.01, "unit": "mol/L", "salt": salt}
        question["ratio"] = "1:1" if "+" in salt else None
        with refusal("Try --model|No model of ionfit") as raised:
            ionfit.predict("parachor", **question)
        offer = raised.value.text.worded(as_flag).partition("Try --model ")[2].rstrip(".")
        for name in filter(None, re.split(", | or ", offer)):
            if name == "pitzer" and "+" in salt:  # it takes the library's salts
                assert ionfit.predict(name, **question).values[0] < 1
            elif name != "debye-huckel-onsager":
                with refusal("has no value"):
                    ionfit.predict(name, **question)


def test_one_size_for_both_ions_is_not_advised_for_a_mixture():
    with refusal("--fix diameter_PF6=VALUE") as raised:
        least_squares(
            frame("osmotic", [0.1, 0.2, 0.3], [0.9] * 3, salt="NaPF6"),
            "msa",
            density="solvent",
            solvent="water",
        )
    assert "sizes=equal" in raised.value.text.worded(as_flag)
    with refusal("--set diameter_PF6=VALUE") as raised:
        ionfit.predict("msa", "osmotic", 0.1, "mol/L", salt="NaCl+NaPF6", ratio="1:1")
    assert "sizes=equal" not in raised.value.text.worded(as_flag)
