"""A user's function, or an lmfit.Model, through the same fitters, budget and report."""

import math
import re
from functools import partial
from typing import Annotated

import lmfit
import numpy as np
import pandas as pd
import pytest
from support import ROOT, conditions, frame, least_squares, refusal

import ionfit
from ionfit.models.debye_huckel import huckel_law

LAW = huckel_law(conditions("NaCl", "molality", [1.0]), "molality")
X = np.linspace(0.1, 2, 9)
LINE = frame("osmotic", X, 0.9 + 0.04 * X + 0.001 * np.sin(9 * X), salt="NaCl")  # simulated
SLOPE, INTERCEPT = np.polyfit(X, LINE["osmotic coefficient"], 1)


def huckel(ionic_strength, a: Annotated[float, "Å", "closest approach"] = 3.0, b=0.0):
    root = np.sqrt(ionic_strength)
    return np.exp(-LAW.slope * root / (1 + 1e-10 * LAW.screening * a * root) + b * ionic_strength)


def line(x, slope, intercept):
    return intercept + slope * x


def values_of(result):
    return {name: each.value for name, each in result.parameters.items()}


@pytest.fixture(scope="module")
def own():
    return ionfit.fit("NaCl:activity", huckel, max_conc=1, mcmc=True, seed=1, ess=2000)


@pytest.mark.slow
def test_a_function_gives_what_the_same_built_in_model_does(own):
    theirs, ours = ionfit.fit("NaCl:activity", "debye-huckel").parameters["a"], own.parameters["a"]
    for field in ("value", "stderr", "profile_interval"):
        assert getattr(ours, field) == pytest.approx(getattr(theirs, field), rel=1e-4)
    for part in ("scatter", "level", "source"):
        assert getattr(ours.budget, part) == pytest.approx(getattr(theirs.budget, part), rel=1e-3)
    assert ours.budget.model > 5 * ours.stderr
    assert ours.posterior.median == pytest.approx(ours.value, abs=0.1 * ours.uncertainty)
    assert (ours.unit, ours.title, own.model) == ("Å", "closest approach", "huckel")


@pytest.mark.slow
def test_a_saved_result_reports_by_itself_and_asks_for_the_function(own, tmp_path, run):
    expected = own.predict("activity", 0.5, "mol/kg").values
    own.save(tmp_path / "own.json")
    assert run("report own.json --out own.html").exit_code == 0
    page = (tmp_path / "own.html").read_text(encoding="utf-8")
    assert "def huckel(" in page
    assert "ionfit fit" not in page
    outcome = run("predict own.json --property activity --conc 0.5 --unit mol/kg")
    assert (outcome.exit_code, "model=huckel" in outcome.stderr) == (2, True)
    saved = ionfit.load_result(tmp_path / "own.json")
    assert saved.predict("activity", 0.5, "mol/kg", model=huckel).values == pytest.approx(expected)
    assert values_of(saved.rerun(model=huckel)) == pytest.approx(values_of(own))
    for other in (line, lambda ionic_strength, a, b: huckel(ionic_strength, a, 2 * b)):
        with refusal("not the function that was fitted"):
            saved.rerun(model=other)
    with refusal("predicts activity; not diffusion"):
        own.predict("diffusion", 0.5, "mol/kg")


def test_a_function_with_a_built_in_name_is_not_taken_for_that_model(tmp_path):
    def pitzer(molality, beta0):
        return 1 + beta0 * molality

    least_squares(LINE, pitzer).save(tmp_path / "r.json")
    with refusal("holds no code"):
        ionfit.load_result(tmp_path / "r.json").rerun()


def scalar_only(m, slope, intercept):
    return intercept + slope * math.sqrt(m) ** 2 if m > 0 else intercept


def branching(molality, slope=0.5, intercept=0.5):
    if intercept < 0:
        return 1 / 0
    return [intercept + slope * each for each in molality]


def wrong_when_batched(x, slope, intercept):
    return np.mean(intercept) + slope * x


def in_place(x, slope, intercept):
    x *= slope
    return x + intercept


def with_settings(x, slope, intercept, power=None, *, is_rising=True):
    return intercept + slope * x ** (power or 1) * is_rising


@pytest.mark.partly_slow(fast=2)
@pytest.mark.parametrize(
    "function",
    [
        scalar_only,
        branching,
        wrong_when_batched,
        in_place,
        with_settings,
        partial(line),
        lambda x, slope, intercept: pd.Series(intercept + slope * x),
        lmfit.Model(line),
        lmfit.models.LinearModel(),
    ],
    ids=lambda each: getattr(each, "__name__", type(each).__name__),
)
def test_any_way_of_writing_a_line_gives_the_line(function):
    expected = {"slope": SLOPE, "intercept": INTERCEPT}
    assert values_of(least_squares(LINE, function)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_an_lmfit_model_keeps_its_hints_prefixes_and_ties():
    model = lmfit.Model(line, prefix="p_") + lmfit.models.ConstantModel()
    model.set_param_hint("c", value=0.5, vary=False)
    model.set_param_hint("p_slope", value=0.01, min=0, max=0.02)
    result = least_squares(LINE, model)
    assert result.parameters["c"].fixed
    assert (result.parameters["p_slope"].status, values_of(result)["p_slope"]) == ("at-bound", 0.02)

    tied = lmfit.Model(line)
    tied.set_param_hint("slope", expr="intercept / 20")
    tied.set_param_hint("intercept", value=1)
    theirs = tied.fit(LINE["osmotic coefficient"], x=X).params["intercept"]
    ours = least_squares(LINE, tied).parameters
    assert list(ours) == ["intercept"]
    assert (ours["intercept"].value, ours["intercept"].stderr) == pytest.approx(
        (theirs.value, theirs.stderr), rel=1e-4
    )


def test_the_state_and_pinned_arguments_are_not_fitted():
    def warm(molality, T, intercept=1.0, slope=1.0, factor=5):
        return intercept + slope * factor * molality * T / 298.15

    assert values_of(least_squares(LINE, partial(warm, factor=1)))["slope"] == pytest.approx(SLOPE)
    result = least_squares(LINE, lmfit.Model(warm), fix={"factor": 1})
    assert values_of(result) == pytest.approx({"intercept": INTERCEPT, "slope": SLOPE, "factor": 1})


def test_a_logarithm_in_place_of_the_activity_coefficient_is_named():
    result = ionfit.fit("NaCl:activity", lambda m, a: -a * a * m)
    assert "not a logarithm" in result.warnings[0].message


def test_the_arguments_names_choose_the_scale():
    def law(c, intercept=120.0, slope=40.0):
        return intercept - slope * np.cbrt(c)

    keywords = {"min_conc": "0.1 mol/L", "max_conc": "1 mol/L"}
    ours = least_squares("NaCl:molar-conductivity", law, **keywords)
    theirs = least_squares("NaCl:molar-conductivity", "pseudolattice-conductivity", **keywords)
    assert [*values_of(ours).values()] == pytest.approx([*values_of(theirs).values()])
    assert "law is given c as the molarity in mol/L" in " ".join(ours.datasets[0].assumptions)
    predicted = ionfit.predict(
        law, "molar-conductivity", 8, "mol/L", salt="HCl", set=values_of(ours)
    )
    assert predicted.values == pytest.approx(law(8, **values_of(ours)))


def test_a_pure_liquid_can_be_fitted_against_temperature():
    def vogel(temperature, log_limit=6.0, b=500.0, t0=170.0):
        return np.exp(log_limit - b / (temperature - t0))

    temperature = np.linspace(280, 380, 11)
    data = frame("conductivity", temperature, vogel(temperature, 7, 750, 165), "temperature (K)")
    result = least_squares(data, vogel, salt="[bmim][BF4]", solvent="none")  # simulated
    assert values_of(result) == pytest.approx({"log_limit": 7, "b": 750, "t0": 165}, rel=1e-6)


@pytest.mark.parametrize(
    ("data", "model", "cause"),
    [
        (LINE, 3, "A model is a name, a function or an lmfit.Model"),
        (LINE, "lambda x, a: a * x", "Unknown model"),
        (LINE, lambda *numbers: 1, "must name each of its arguments"),
        (LINE, lambda x, a: a * undefined, "at a = 1: NameError"),  # noqa: F821
        (LINE, lambda x, a: None, "returned None, and not numbers"),
        (LINE, lambda x, a: np.ones(3), "ValueError"),
        (LINE, lambda x, level: x, "uses the name level"),
        (LINE, lambda temperature, a: a, "must be what the rows vary in"),
        (LINE, lambda x, viscosity, a: a, "add a 'viscosity"),
        (LINE, lambda m, a: a * m / m.max(), "depends on the other rows"),
        ("NaCl", huckel, "returns one property"),
        (["NaCl:conductivity", "CaCl2:molar-conductivity"], line, "several scales"),
    ],
)
def test_mistakes_are_named(data, model, cause):
    with refusal(cause):
        ionfit.fit(data, model)


def test_a_function_that_is_nowhere_finite_is_a_failed_fit():
    assert ionfit.fit(LINE, lambda x, a: math.sqrt(-1 - a * a)).verdict == "failed"


@pytest.mark.parametrize("page", ["own-models.md", "architecture.md"])
def test_the_manual_adds_a_model_in_under_30_lines(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    block, names = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {}
    exec(block, names)
    assert len(block.splitlines()) < 30
    assert names["result"].verdict != "failed"
    assert all(each.uncertainty for each in names["result"].parameters.values())
