"""Tables as laboratories keep them: gaps, replicates, literature and forms. Made-up numbers."""

import re

import pytest
from support import refusal

import ionfit

RUNS = "0.1;0.771;0.769;0.770;0.001\n0.2;0.723;0.721;0.722;0.001"


def load(write, content, **keywords):
    return ionfit.load(write(content), **{"salt": "KBr", **keywords})


def said(dataset):
    return " ".join(dataset.assumptions)


@pytest.mark.parametrize("mark", ["n.d.", "N/A", "–", "nd", "not measured"])
def test_a_mark_for_no_value_is_a_gap_that_is_named(write, mark):
    dataset = load(write, f"m;γ\n0.1;0.77\n0.2;{mark}\n0.3;0.69")
    assert dataset.values.tolist() == [0.77, 0.69]
    assert f"no value in line 3 ('{mark}')" in said(dataset)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("0.2;;1010", "'γ' is empty.*write n/a there"),
        ("n.d.;0.72;1010", "'m' holds 'n.d.', where a number is needed"),
        ("0.2;0.72;n.d.", "holds 'n.d.'.*--column \"density \\(kg/m3\\)=ignore\""),
    ],
)
def test_any_other_lack_of_a_number_is_refused_with_a_way_on(write, row, cause):
    with refusal(f"line 3.*{cause}"):
        load(write, f"m;γ;density (kg/m3)\n0.1;0.77;1005\n{row}")


@pytest.mark.parametrize(
    ("headers", "keywords"),
    [
        ("m;Activity coefficient;;;\n;Run 1;Run 2;Mean;SD", {}),
        ("m;γ (rep 1);γ (rep 2);mean γ;sd", {}),
        ("m;γ_run1;γ_run2;other;u(γ)", {}),
        ("m;Trial A;Trial B;Mean;SD", {"property": "activity"}),
        ("m;first;second;Mean;SD", {"column": ["2=gamma", "3=gamma"]}),
        ("m;γ;γ;Mean;SD", {"column": ["2=γ run 1", "3=γ run 2"]}),
    ],
)
def test_columns_of_runs_are_replicates_and_their_mean_is_not(write, headers, keywords):
    dataset = load(write, f"{headers}\n{RUNS}", **keywords)
    assert dataset.values.tolist() == [0.771, 0.723, 0.769, 0.721]
    assert dataset.conditions.columns["molality"].tolist() == [0.1, 0.2] * 2
    assert (dataset.uncertainty, len(set(dataset.places))) == (None, 4)
    assert "Read as replicates" in said(dataset)


def test_the_mean_is_fitted_once_the_runs_are_set_aside(write):
    content = f"m;γ run 1;γ run 2;γ mean;γ SD\n{RUNS}"
    dataset = load(write, content, column=["2=ignore", "3=ignore"])
    assert (dataset.values.tolist(), dataset.uncertainty.tolist()) == ([0.77, 0.722], [0.001] * 2)


def test_each_run_keeps_its_own_concentration_and_uncertainty(write):
    headers = "m run 1;m run 2;γ run 1;γ run 2;sd run 1;sd run 2"
    dataset = load(write, f"{headers}\n0.1;0.11;0.771;0.765;0.001;0.002")
    assert dataset.conditions.columns["molality"].tolist() == [0.1, 0.11]
    assert dataset.uncertainty.tolist() == [0.001, 0.002]


@pytest.mark.parametrize(
    ("headers", "keywords", "cause"),
    [
        ("m;γ run 1;γ run 2;γ;note", {}, "two columns hold the activity.*For replicates"),
        ("m;Run 1;Run 2;Mean;SD", {}, "what was measured under 'Run 1'. Give --property"),
    ],
)
def test_columns_that_may_not_be_replicates_are_not_pooled(write, headers, keywords, cause):
    with refusal(cause):
        load(write, f"{headers}\n{RUNS}", **keywords)


@pytest.mark.parametrize(
    "headers",
    [
        "m;γ± (lit.);γ± (this work)",
        "m;γ± Literature;Exp. γ±",
        "m;γcalc;γobs",
        "m;published γ;measured γ",
        "c (M);Λ lit. (S cm2/mol);Λ exp. (S cm2/mol)",
        "c (M);Dlit (1e-9 m2/s);Dexp (1e-9 m2/s)",
        ";Literature;This work\nm;φ;γ",
        "m;φ;γ\n;(lit.);(exp.)",
    ],
)
def test_the_users_own_column_is_taken_and_the_literature_is_not(write, headers):
    dataset = load(write, f"{headers}\n0.1;0.78;0.77")
    assert dataset.values.tolist() == [0.77]
    assert "is taken to be calculated or published" in said(dataset)


def test_literature_alone_is_data_only_on_request(write):
    with refusal("taken to be calculated or published"):
        load(write, ";Literature\nm;γ\n0.1;0.78")
    assert load(write, "m;γ (lit.)\n0.1;0.78", column="2=γ").values.tolist() == [0.78]


@pytest.mark.parametrize(
    ("above", "kelvins"),
    [
        ("Temp.;35.0 °C;", 308.15),
        ("Operator:;JP;Temp.:;35 °C", 308.15),
        ("Bath;25 °C;", 298.15),
        ("Sample;Run 3;\nBath;25 °C;", 298.15),
        ("Potassium bromide, 298.15 K", 298.15),
    ],
)
def test_a_temperature_above_the_headers_is_stated_and_no_part_of_them(write, above, kelvins):
    dataset = load(write, f"{above}\nSample;m (mol/kg);γ;Comments\nS1;0.1;0.77;fine")
    assert dataset.conditions.solvent.temperature == pytest.approx(kelvins)
    assert re.findall("Column '(.*?)'", said(dataset)) == ["Sample", "Comments"]
    assert "No temperature" not in said(dataset)


def test_a_labelled_value_does_not_take_the_headers_for_its_units(write):
    dataset = load(write, "Bath;25 °C;\nSample;m;γ\nS1;0.1;0.77")
    assert re.findall("Column '(.*?)'", said(dataset)) == ["m", "Sample"]


def test_the_other_fields_of_a_form_are_still_heeded(write):
    with refusal("methanol is mentioned"):
        load(write, "Medium;methanol;Temp.;25 °C\nm;γ\n0.1;0.77")


@pytest.mark.parametrize(
    ("title", "defaults"),
    [
        ("Aktivität in Wasser bei 25 °C", 0),
        ("Cell calibrated at 25 °C", 2),
        ("Kept in water bath", 2),
        ("Aqueous solutions", 1),
    ],
)
def test_only_what_no_title_says_is_called_assumed(write, title, defaults):
    assert said(load(write, f"{title}\nm;γ\n0.1;0.77")).count("is assumed") == defaults


@pytest.mark.parametrize(
    ("headers", "meaning"),
    [
        ("m;Sample;Heat (J/mol)", "Heat (J/mol)=relative apparent molar enthalpy (J/mol)"),
        ("m;Sample;Size / cm3 mol-1", "Size / cm3 mol-1=apparent molar volume (cm3 mol-1)"),
        ("m;Sample;osmotc coeficient", "osmotc coeficient=osmotic coefficient"),
        ("γ;Sample;Gehalt [mM]", "Gehalt [mM]=molarity (mM)"),
    ],
)
def test_the_hint_for_an_unknown_column_suits_its_unit_and_works(write, headers, meaning):
    content = f"{headers}\n0.7;A;12"
    with refusal(re.escape(f'--column "{meaning}"')):
        load(write, content)
    assert len(load(write, content, column=meaning)) == 1


def test_no_property_is_suggested_for_a_unit_that_none_has(write):
    with refusal(re.escape('"signal (mA)=NAME (mA)"')):
        load(write, "m;signal (mA)\n0.1;43")


def test_check_tells_each_fault_once(run, write):
    write("Conc. (mmol/kg);γ NaCl;φ NaCl;γ KCl\n1;abc;xyz;0.96\n2;0.95;0.98;0.95", "lab.csv")
    outcome = run("data check lab.csv")
    shown = " ".join((outcome.stdout + outcome.stderr).split())
    assert outcome.exit_code == 2
    assert [shown.count(f"'{cell}' is not a number") for cell in ("abc", "xyz")] == [1, 1]
    assert "molality in mmol/kg" in shown
