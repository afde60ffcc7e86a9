"""What users stored with a release opens, whole, in every later one.

Never write data/format_1 or data/release_2 again. New kinds of file get a folder of their own.
"""

import json
import re
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import DATA, refusal, text_files

import ionfit
from ionfit.fitting.storage import to_json
from ionfit.reports.outputs import page

STORED = DATA / "format_1"
SECOND = DATA / "release_2"
RESULTS = sorted([*STORED.glob("*.json"), *SECOND.glob("*.json")])
FITS = ("sampled", "preliminary", "joint", "own_solvent", "tracer", "pure_liquid", "master_curve")


def line(molality, intercept=1.0, slope=0.0):
    return intercept + slope * molality**0.5


def contents(value):
    """Yield every number, text and flag of a document, whatever its key."""
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from contents(part)
    elif value not in (None, ""):
        yield value


def fits_in(stored, result):
    """Yield each stored fit of a result of any kind, with what it has become."""
    if "datasets" in stored:
        yield stored, result
    for key in ("preliminary", "salts"):
        for pair in zip(stored.get(key, ()), getattr(result, key, ()), strict=True):
            yield from fits_in(*pair)
    for name, method in stored.get("methods", {}).items():
        yield from fits_in(method["fit"] or {}, result.methods[name].fit)


def assert_same_estimates(stored, estimates):
    for name, then in stored.items():
        now = estimates[name]
        assert (now.value, now.unit) == (then["value"], then.get("unit", now.unit))
        assert now.uncertainty == then["uncertainty"]
        assert now.status == then.get("status", now.status)
        assert now.stderr == then.get("stderr", now.stderr)
        profile = now.profile_interval
        assert list(profile or ()) == list(then.get("interval", profile) or ())


def assert_same_fit(stored, fit):
    assert (fit.model, fit.verdict) == (stored["model"], stored["verdict"])
    assert [(x.code, x.level) for x in fit.warnings] == [
        (x["code"], x["level"]) for x in stored["warnings"]
    ]
    assert_same_estimates(stored["parameters"], fit.parameters)
    assert_same_estimates(stored["derived"], fit.derived)
    for key in ("covariance", "correlations"):
        rows = stored[key]
        assert getattr(fit, key) == {name: dict.fromkeys(rows, 0) | rows[name] for name in rows}
    for then, now in zip(stored["datasets"], fit.datasets, strict=True):
        assert (now.data.values.tolist(), list(now.used)) == (then["data"]["values"], then["used"])
        for name, column in then["data"]["conditions"]["columns"].items():
            assert_array_equal(now.data.conditions.columns[name], np.array(column, dtype=float))
        for curve, drawn in zip(then["curves"], now.curves, strict=True):
            is_combined = "uncertainty" in curve and fit.settings.budget
            key, factor = ("uncertainty", 1.96) if is_combined else ("half_width", 1)
            assert_allclose(drawn.half_width, factor * np.array(curve[key], dtype=float), 1e-4)


def values(result):
    return {name: each.value for name, each in result.parameters.items()}


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_has_its_values_uncertainties_and_data(path):
    stored, result = json.loads(path.read_bytes()), ionfit.load_result(path)
    for pair in fits_in(stored, result):
        assert_same_fit(*pair)
    for then, now in zip(
        stored.get("salts", [stored]), getattr(result, "salts", [result]), strict=True
    ):
        for name, method in then.get("methods", {}).items():
            assert_same_estimates({name: method}, now.methods)
            assert_same_estimates(method["companions"], now.methods[name].companions)


def without_superseded_band(record):
    """A curve's band follows from its uncertainty, where it has one. `assert_same_fit` tests it."""
    if record.get("uncertainty") is not None:
        record.pop("half_width", None)
    return record


@pytest.mark.partly_slow(fast=2)
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_is_saved_again_in_todays_format_with_all_that_it_held(path, write):
    stored = json.loads(path.read_bytes(), object_hook=without_superseded_band)
    saved = to_json(ionfit.load_result(path))
    del stored["format"]
    stored.pop("chain", None)
    for warning in stored.get("warnings", ()):
        if warning["code"] == "series-tested":  # its rms are kept to the digits of its message
            del warning["values"]["together"], warning["values"]["apart"]
    lost = Counter(contents(stored)) - Counter(contents(json.loads(saved)))
    del lost["the literature"]  # it stood for the sources beside it, which are kept
    assert lost == {}
    assert json.loads(saved)["format"] == 3
    assert to_json(ionfit.load_result(write(saved, "again.json"))) == saved


@pytest.mark.slow
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_is_reported(path):
    assert page(ionfit.load_result(path)).rstrip().endswith("</html>")


@pytest.mark.slow
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_is_exported(path, run):
    outcome = run(f"export '{path}' --out paper")
    assert outcome.exit_code == (2 if path.stem == "failed" else 0), outcome.stderr


@pytest.mark.partly_slow(fast=2)
@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("format_1/sampled", "a noise level of 0.0448 % (estimated from the scatter)"),
        ("format_1/sampled", "No solvent was named, so water is assumed."),
        ("format_1/joint", "which moves a whole dataset by 0.2 % (by 0.002 for"),
        ("format_1/sampled", "does not cover a biased table"),
        ("format_1/joint", "a noise level of 0.01 (the lowest allowed)"),
        ("format_1/master_curve", "the stated uncertainties times 6.13."),
        ("format_1/own_solvent", "0.022 % (estimated from the concentrations' uncertainty"),
        ("release_2/series", "(F test at 1 %): the rms is 0.63 % against"),
    ],
)
def test_the_methods_say_what_was_stored_in_other_terms(name, phrase):
    files = text_files(ionfit.load_result(DATA / f"{name}.json"))
    assert phrase in files["methods.md"].decode()


def test_derived_values_are_in_the_table_of_a_series():
    tracer, series = map(ionfit.load_result, (STORED / "tracer.json", SECOND / "series.json"))
    assert tracer.to_frame("series")["stokes_ratio"].item() == tracer.derived["stokes_ratio"].value
    assert set(series.to_frame("series")["contact_distance_basis"]) == {"tied"}


def test_a_method_that_came_later_says_so():
    method = ionfit.load_result(STORED / "closest_approach.json").methods["fuoss-hsia"]
    assert (method.status, method.value) == ("not-fitted", None)
    assert method.reason == "ionfit 0.1.0 did not have this method."


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FITS, "own_function"])
def test_a_fit_is_made_again_from_what_it_stored(name):
    result = ionfit.load_result(STORED / f"{name}.json")
    again = result.rerun(line if name == "own_function" else None)
    assert values(again) == pytest.approx(values(result), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["series", "voltages", "isopiestic", "model_error"])
def test_a_fit_of_the_second_release_is_made_again(name):
    result = ionfit.load_result(SECOND / f"{name}.json")
    assert values(result.rerun()) == pytest.approx(values(result), rel=1e-3)


def test_a_fit_has_its_chain_and_predicts():
    result = ionfit.load_result(STORED / "sampled.json")
    posterior = result.parameters["a"].posterior
    assert result.samples("a").mean() == pytest.approx(posterior.median, abs=posterior.sd / 3)
    # The stored table has 0.768 here.
    assert ionfit.predict(result, "activity", 0.1, "mol/kg").values == pytest.approx(0.768, 2e-3)


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_a_study_gives_what_it_gave(tmp_path):
    now = ionfit.run(STORED / "study.toml", tmp_path)
    then = {name: ionfit.load_result(STORED / f"{name}.json") for name in now}
    for name in ("sampled", "preliminary"):
        assert values(now[name]) == pytest.approx(values(then[name]), rel=1e-4)
    for name, column in (("comparison", "rms"), ("closest_approach", "a_A")):
        frames = (each[name].to_frame() for each in (now, then))
        # The stored study has no value by the later methods.
        frames = (x[~x.isin(["fuoss-hsia", "pooled"]).any(axis=1)] for x in frames)
        found, expected = (frame[column].astype(float) for frame in frames)
        assert list(found) == pytest.approx(list(expected), rel=1e-4, nan_ok=True)
        assert ionfit.load_result(tmp_path / name).to_frame().equals(now[name].to_frame())


@pytest.mark.parametrize("name", ["sampled.json", "comparison.json", "study.toml"])
def test_a_newer_format_is_refused(name, run, write):
    text = (STORED / name).read_text(encoding="utf-8")
    write(text.replace('"format": 1', '"format": 9').replace("format = 1", "format = 9"), name)
    outcome = run(f"run {name}" if name == "study.toml" else f"report {name} --out page.html")
    assert outcome.exit_code == 2
    assert re.search(r"in format 9, and this ionfit reads formats? 1.*Upgrade", outcome.stderr)


def test_only_a_fit_predicts(run):
    outcome = run(f"predict '{STORED}/comparison.json' --property activity --conc 1 --unit mol/kg")
    assert (outcome.exit_code, "which is no fit" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "part", "key"),
    [("sampled", "parameters", "a"), ("closest_approach", "methods", "msa")],
)
def test_a_result_that_has_lost_a_part_is_refused(name, part, key, write):
    document = json.loads((STORED / f"{name}.json").read_bytes())
    del document[part][key]
    with refusal("not a whole result"):
        ionfit.load_result(write(json.dumps(document), "damaged.json"))
