"""What users stored with a release opens, whole, in every later one.

Never write data/format_1 or data/release_2 again. New kinds of file get a folder of their own.
"""

import json
import re

import pytest
from support import DATA, refusal

import ionfit
from ionfit.fitting.storage import to_json
from ionfit.reports.outputs import page

STORED = DATA / "format_1"
SECOND = DATA / "release_2"
RESULTS = sorted([*STORED.glob("*.json"), *SECOND.glob("*.json")])
FITS = ("sampled", "preliminary", "joint", "own_solvent", "tracer", "pure_liquid", "master_curve")


def line(molality, intercept=1.0, slope=0.0):
    return intercept + slope * molality**0.5


def lost(stored, now, place=""):
    """Return the places of the stored values that differ now. New keys are no loss."""
    if isinstance(stored, dict) and isinstance(now, dict):
        pairs = [(key, value, now.get(key, KeyError)) for key, value in stored.items()]
    elif isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        pairs = zip(range(len(now)), stored, now, strict=True)
    else:
        return [] if stored == now else [place]
    return [each for key, old, new in pairs for each in lost(old, new, f"{place}/{key}")]


def values(result):
    return {name: each.value for name, each in result.parameters.items()}


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_opens_whole_and_is_reported(path):
    stored, result = json.loads(path.read_bytes()), ionfit.load_result(path)
    stored.pop("chain", None)
    stored["format"] = 1  # the sparse one is so small that it is now saved in full
    assert lost(stored, json.loads(to_json(result))) == []
    assert page(result).rstrip().endswith("</html>")


@pytest.mark.parametrize("name", [*FITS, "own_function"])
def test_a_fit_is_made_again_from_what_it_stored(name):
    result = ionfit.load_result(STORED / f"{name}.json")
    again = result.rerun(line if name == "own_function" else None)
    assert values(again) == pytest.approx(values(result), rel=1e-4)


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


def test_a_study_gives_what_it_gave(tmp_path):
    now = ionfit.run(STORED / "study.toml", tmp_path)
    then = {name: ionfit.load_result(STORED / f"{name}.json") for name in now}
    for name in ("sampled", "preliminary"):
        assert values(now[name]) == pytest.approx(values(then[name]), rel=1e-4)
    for name, column in (("comparison", "rms"), ("closest_approach", "a_A")):
        frames = (each[name].to_frame() for each in (now, then))
        # Fuoss-Hsia is a later method, whose row the stored study lacks.
        frames = (x[~x.isin(["fuoss-hsia"]).any(axis=1)] for x in frames)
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
