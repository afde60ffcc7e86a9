"""Which measurements to make next. The data here are simulated, but for the library's."""

import json

import numpy as np
import pandas as pd
import pytest
from support import ROOT, refusal

import ionfit
from ionfit.fitting.discrepancy.process import basis
from ionfit.studies.plan.design import Design

EVEN = np.linspace(0.1, 1, 10)


def rows_of(molality):
    """Return the derivatives of ln γ± by a, b, the offset and the discrepancy, over the noise."""
    root = np.sqrt(molality)
    by_a = 1.1745 * 0.3283 * molality / (1 + 0.3283 * 4.4 * root) ** 2
    columns = [by_a, molality, np.full(len(root), 0.002), 0.01 * basis(root, 2)]
    return np.column_stack(columns) / 0.001


def design_of(molality):
    rows = rows_of(molality)
    precision = rows.T @ rows + np.diag([0, 0, *np.ones(rows.shape[1] - 2)])
    return Design(np.linalg.inv(precision), 0, np.zeros((len(precision), 0)))


def test_one_dilute_row_is_worth_more_than_ninety_even_ones():
    # The values were computed apart from ionfit, by generalised least squares.
    design, added = design_of(EVEN), np.array([0.1, 0.5, 1, 0.01, 0.001])
    after = design.variances(rows_of(added), np.zeros((5, 0))) ** 0.5
    assert design.variance**0.5 == pytest.approx(0.120, abs=6e-4)
    assert after == pytest.approx([0.119, 0.119, 0.119, 0.099, 0.093], abs=1e-3)
    assert design_of(np.linspace(0.1, 1, 100)).variance ** 0.5 == pytest.approx(0.106, abs=6e-4)


def test_an_offset_that_least_squares_ignores_moves_its_estimate():
    rows, added = rows_of(EVEN), rows_of(np.array([0.01]))
    design = Design(np.linalg.inv(rows[:, :2].T @ rows[:, :2]), 0, rows[:, :2].T @ rows[:, 2:3])
    both = np.vstack([rows, added])
    estimator = np.linalg.pinv(both[:, :2])[0]
    expected = estimator @ estimator + (estimator @ both[:, 2]) ** 2
    assert design.variances(added[:, :2], added[:, 2:3]) == pytest.approx(expected)
    assert design.with_row(added[0, :2], added[0, 2:3]).variance == pytest.approx(expected)


def table(molality):
    given = {"salt": "NaCl", "set": {"a": 4.4, "b": 0.05}}
    values = ionfit.predict("debye-huckel", "activity", molality, "mol/kg", **given).values
    columns = {"molality (mol/kg)": molality, "activity coefficient": values}
    return pd.DataFrame({**columns, "uncertainty": 0.001 * values})


@pytest.fixture(scope="module")
def result():
    return ionfit.fit(table(EVEN), "debye-huckel", salt="NaCl")


def test_a_plan_starts_with_the_most_dilute_row(result):
    plan = ionfit.plan(result, "a")
    assert (plan.steps[0].property, plan.steps[0].concentration) == ("activity", 0.001)
    uncertainties = [plan.uncertainty, *(step.uncertainty for step in plan.steps)]
    assert len(plan.steps) == 3
    assert np.all(np.diff(uncertainties) < 0)


@pytest.mark.slow
def test_following_a_plan_gives_what_it_promised_and_beats_even_rows(result):
    def sampled(added):
        data = table(np.append(EVEN, added))
        fit = ionfit.fit(data, "debye-huckel", salt="NaCl", model_error=True, seed=1)
        return fit, fit.parameters["a"].posterior.sd

    plan = ionfit.plan(result, "a", property="activity")
    before, now = sampled([])
    _, achieved = sampled([step.concentration for step in plan.steps])
    assert plan.uncertainty == pytest.approx(now, rel=0.1)
    assert ionfit.plan(before, "a").uncertainty == now
    assert achieved == pytest.approx(plan.steps[-1].uncertainty, rel=0.2)
    assert achieved < sampled(np.linspace(0.145, 0.955, 10))[1]


def test_a_plan_keeps_to_the_limits_in_their_own_unit(result):
    plan = ionfit.plan(result, "a", rows=5, min_conc="5 mmol/L", max_conc="0.05 mol/L")
    amounts = [step.concentration for step in plan.steps]
    assert {step.unit for step in plan.steps} == {"mol/L"}
    assert (min(amounts), len(set(amounts))) == (0.005, 5)
    assert max(amounts) <= 0.05


def test_more_of_the_same_does_not_help(result):
    plan = ionfit.plan(result, "a", min_conc=0.1, property="activity")
    assert (plan.steps, plan.conclusion.case) == ((), "no-help")


def test_another_property_is_offered_where_it_tells_more():
    plan = ionfit.plan(ionfit.fit("LiCl:conductivity", "msa"), "diameter_Li")
    assert plan.steps[0].property in ("activity", "osmotic")


def test_a_row_beside_a_fitted_one_promises_little_though_the_model_misses_the_data():
    molarity = np.geomspace(1e-4, 0.01488, 13)
    medium = {"salt": "[bmim][BF4]", "solvent": "DMF"}
    given = {"Lambda0": 88, "association_constant": 5}
    law = ionfit.predict("fuoss-hsia", "molar-conductivity", molarity, "mol/L", set=given, **medium)
    values = law.values * (1 + 20 * molarity - 100 * molarity**1.5)
    data = pd.DataFrame({"molarity (mol/L)": molarity, "molar conductivity (S cm2/mol)": values})
    plan = ionfit.plan(
        ionfit.fit(data, "fuoss-hsia", **medium),
        "association_constant",
        property="molar-conductivity",
    )
    (prospect,) = plan.prospects
    assert prospect.uncertainty.min() > 0.9 * plan.uncertainty
    assert plan.value >= 0


def test_a_law_without_a_dilute_limit_is_planned_for_the_fits_own_uncertainty():
    fit = ionfit.fit("NaCl:activity", "pseudolattice")
    plan = ionfit.plan(fit, "B")
    assert (plan.uncertainty, plan.model_error) == (fit.parameters["B"].uncertainty, False)
    assert plan.steps == ()  # nearly all of it is the model's


def test_a_pure_liquid_is_planned_by_its_temperatures():
    plan = ionfit.plan(ionfit.fit("[emim][EtSO4]:surface-tension", "parachor"), "parachor")
    assert plan.steps[0].concentration is None
    assert plan.steps[0].system.endswith(" K")


def test_a_tracer_that_an_earlier_release_stored_is_planned_by_its_states():
    plan = ionfit.plan(
        ionfit.load_result(ROOT / "tests/data/format_1/tracer.json"), "tracer_diameter"
    )
    assert [len(prospect.x) > 1 for prospect in plan.prospects] == [True]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"parameter": "A"}, "Did you mean 'a'"),
        ({"rows": 0}, "--rows takes a whole number"),
        ({"property": "diffusion"}, "not diffusion"),
        ({"min_conc": 3}, "no new concentration"),
        ({"min_conc": "1 mmol/L", "max_conc": "1 mol/kg"}, "one scale"),
    ],
)
def test_what_cannot_be_planned_is_refused(result, keywords, cause):
    with refusal(cause):
        ionfit.plan(result, **{"parameter": "a", **keywords})


def test_a_property_that_would_free_another_parameter_is_refused():
    with refusal("would also have to find b"):
        ionfit.plan(ionfit.fit("KCl:diffusion", "onsager-fuoss"), "a", property="activity")


@pytest.mark.slow
def test_the_command_prints_saves_and_exports_a_plan(result, tmp_path, run):
    result.save(tmp_path / "fit.json")
    printed = json.loads(run("plan fit.json --for a --rows 2 --json").stdout)
    assert [set(row) >= {"property", "concentration", "unit"} for row in printed["rows"]] == [1, 1]
    assert printed["rows"][-1]["uncertainty"] < printed["uncertainty"]
    assert "0.001 mol/kg" in run("plan fit.json --for a --rows 2 --out plan").stdout
    assert ionfit.load_result(tmp_path / "plan").rows() == printed["rows"]
    assert run("export plan --out paper").exit_code == 0
    assert {"plan.pdf", "plan.tex", "plan.csv"} <= {x.name for x in (tmp_path / "paper").iterdir()}
