"""Study files: running them, their mistakes, and the one that a fit writes."""

import json
import shutil

import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from support import ROOT, least_squares, refusal

import ionfit
from ionfit.fitting.progress import silent
from ionfit.studies.compare import job
from ionfit.studies.study_file.reading import read_study

EXAMPLES = ROOT / "examples"
QUICK = '[fit.a]\ndata = "NaCl:activity"\nmodel = "debye-huckel"\nbudget = false\n'
MISTAKEN = """titel = "x"

[output]
paper = "wide"

[data.mine]
source = "missing.csv"

[data.hot]
source = "NaCl:activity"
temperature = 25

[fit.one]
data = ["NaCl:activty", "hoot"]
model = "debye-hukel"
max_conc = "1 furlong"
mcmc = "false"
fixed = { a = 4 }

[fit.two]
data = "KCl:activity"
model = "debye-huckel"
fix = { q = 1, r = 2 }
bounds = { a = "3" }
exclude = ["row 999"]

[fit.three]
data = "KCl:activity"
model = "debye-huckel"
max_conc = 0.0001

[compare."two words"]
data = "KCl:activity"
models = ["pitzer", "none"]

[closest_approach.ONE]
data = "NaCl+KCl"
"""


@pytest.fixture(autouse=True)
def _figures_are_built_but_not_printed(monkeypatch):
    """Printing them takes most of a run, and the tests of the reports and the exports do that."""
    monkeypatch.setattr(Figure, "savefig", lambda _, image, **__: image.write(b"figure"))


def values_of(result):
    return [each.value for each in result.parameters.values()]


@pytest.mark.slow
def test_a_study_gives_what_the_functions_do_from_any_folder(run, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "work")
    outcome = run("run work/study.toml")
    assert (outcome.exit_code, "a = 3.83 ± 0.18 Å" in outcome.stdout) == (0, True)
    folder = tmp_path / "work" / "study"
    direct = least_squares(EXAMPLES / "kcl.csv", "debye-huckel", max_conc="1 mol/kg")
    assert values_of(ionfit.load_result(folder / "size")) == pytest.approx(values_of(direct))
    ranked = json.loads((folder / "theories" / "comparison.json").read_text(encoding="utf-8"))
    assert len(ranked["rankings"][0]["scores"]) == 3
    index = (folder / "index.html").read_text(encoding="utf-8")
    assert "no weight of evidence" in index
    for name, file in (("size", "fit.pdf"), ("theories", "ranking.tex"), ("methods", "forest.pdf")):
        assert f'href="{name}/report.html"' in index
        assert (folder / name / "report.html").is_file()
        assert (folder / name / "paper" / file).stat().st_size
    (again,) = read_study(folder / "size" / "paper" / "study.toml").steps
    assert values_of(again.run(lambda *_: None)) == pytest.approx(values_of(direct))


def test_all_mistakes_are_listed_at_once_with_their_lines(run, write, tmp_path):
    write(MISTAKEN, "s.toml")
    outcome = run("run s.toml")
    expected = [
        (1, "Did you mean 'title'"),
        (4, "Unknown width 'wide'"),
        (7, "no such file"),
        (11, "too cold"),
        (14, "Did you mean 'activity'"),
        (14, "the table [data.hot]"),
        (15, "Did you mean 'debye-huckel'"),
        (16, "Unknown unit 'furlong'"),
        (17, "true or false"),
        (18, "Did you mean 'fix'"),
        (23, "Unknown parameter 'q'"),
        (23, "Unknown parameter 'r'"),
        (24, "need two ends"),
        (25, "no row of KCl:activity"),
        (27, "Too few points"),
        (32, "that of a folder"),
        (34, "Unknown model 'none'"),
        (36, "another job has that name"),
        (36, "is a mixture"),
    ]
    first, *lines = outcome.stderr.splitlines()
    assert (outcome.exit_code, first) == (2, f"Error: s.toml has {len(expected)} mistakes:")
    for line, (number, cause) in zip(lines, expected, strict=True):
        assert line.startswith(f"  line {number}, ")
        assert cause in line
    assert "--" not in outcome.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "nothing to run"),
        ("format = 2\n" + QUICK, "format 2.*Upgrade"),
        ('[data.a]\nsource = "C:\\data\\a.csv"', "not valid TOML.*line 2.*single quotes"),
        (b"title = '\xe9'", "nothing to run"),
        ('[[fit]]\nmodel = "msa"', r"as in \[fit.first\]"),
        ('[fit]\nmodel = "msa"', r"as in \[fit.first\]"),
        (QUICK + "published = { c = 1 }", "published: Unknown parameter 'c'"),
        (QUICK.replace('"debye-huckel"', "3"), "named in quotes"),
        (QUICK.replace("fit.a", 'fit."../a"'), "that of a folder"),
        (QUICK.replace("NaCl:activity", "-"), "Unknown salt"),
        (QUICK + 'level_uncertainty = "1 %"', "drop budget = false"),
        (QUICK + '[closest-approach.b]\ndata = "NaCl"', "line 5, closest-approach: "),
        ('[compare.a]\nexponents = true\nmodels = ["msa"]', "drop the choice of models"),
    ],
)
def test_a_file_that_is_no_study(content, cause, write):
    with refusal(cause):
        read_study(write(content, "s.toml"))


_VALUES = st.recursive(
    st.sampled_from([0, -1, 2.5, float("nan"), True, "", "a", "NaCl", "msa", "1:2", "\0"])
    | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("ab"), inner, max_size=2)
    ),
    max_leaves=3,
)
_KEYS = (
    "data model models fix free bounds constrain prior option exclude seed ess max_conc ion column "
    "unit density density_rows salt temperature published residuals noise_floor sheet source rows"
)


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.sampled_from(["fit", "compare", "closest_approach", "data"]),
    st.dictionaries(st.sampled_from(_KEYS.split()), _VALUES, min_size=1, max_size=3),
)
def test_any_value_is_taken_or_refused_without_a_traceback(tmp_path_factory, kind, entries):
    sound = {"fit": {"data": "NaF:activity", "model": "debye-huckel"}, "data": {"source": "NaF"}}
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(tomli_w.dumps({kind: {"a": sound.get(kind, {"data": "NaF"}) | entries}}))
    try:
        said = str(len(read_study(path).steps))
    except ionfit.InputError as error:
        said = str(error)
    assert said == "1" or "mistake" in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows(encoding, write):
    assert len(read_study(write(QUICK.replace("\n", "\r\n").encode(encoding), "s.toml")).steps) == 1


@pytest.mark.usefixtures("no_figures")
def test_a_failed_fit_is_exit_code_1_and_the_rest_are_done(run, write, tmp_path):
    failing = '[fit.bad]\ndata = "Na2SO4:conductivity"\nmodel = "casteel-amis"\n'
    write(f'title = "<b>"\n{failing}{QUICK}', "s.toml")
    outcome = run("run s.toml --out there")
    assert (outcome.exit_code, "bad failed" in outcome.stderr) == (1, True)
    assert ionfit.load_result(tmp_path / "there" / "a").verdict != "failed"
    assert "<b>" not in (tmp_path / "there" / "index.html").read_text(encoding="utf-8")


def test_nothing_runs_if_a_users_file_is_in_the_way(run, write, tmp_path):
    write(QUICK + QUICK.replace("fit.a", "fit.b"), "s.toml")
    assert "2 jobs and no mistakes" in run("run s.toml --check").stdout
    (tmp_path / "s" / "b").mkdir(parents=True)
    write("mine", "s/b/report.html")
    assert run("run s.toml").exit_code == 2
    assert not (tmp_path / "s" / "a").exists()


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_a_rerun_spares_an_edited_paper_and_a_failed_one_spares_all(run, write, tmp_path):
    study = '[output]\npaper = "single"\n' + QUICK
    write(study, "s.toml")
    assert run("run s.toml").exit_code == 0
    methods, result = tmp_path / "s/a/paper/methods.md", tmp_path / "s/a/result.json"
    text, before = methods.read_bytes(), result.read_bytes()

    methods.write_bytes(text + b"My own sentence.")
    write(study + "max_conc = 0.5", "s.toml")
    for line in ("run s.toml --check", "run s.toml"):
        assert "methods.md has changed since" in run(line).stderr
    assert result.read_bytes() == before

    methods.write_bytes(text)
    write(study.replace("debye-huckel", "msa") + "fix = { diameter_Na = 30 }", "s.toml")
    assert run("run s.toml").exit_code == 1
    assert (methods.read_bytes(), result.read_bytes()) == (text, before)


def reproduced(result, path):
    ionfit.save_study(result, path)
    (step,) = read_study(path).steps
    again = step.run(lambda *_: None)
    assert values_of(again) == pytest.approx(values_of(result), rel=1e-7)
    assert [fit.used for fit in again.datasets] == [fit.used for fit in result.datasets]
    return again, path.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_a_fit_of_files_writes_a_study_that_names_them(run, write, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "data")
    untidy = tmp_path / "data" / "untidy.txt"
    untidy.write_bytes(untidy.read_bytes().replace(b"0,610", b"0,611"))  # else it repeats kcl.csv
    write("# salt: KCl\nmass fraction,density (kg/m3)\n0.1,1062\n0.3,1200\n", "rho.csv")  # made up
    line = (
        "fit data/kcl.csv KCl:osmotic data/untidy.txt#KCl --model debye-huckel --no-budget "
        "--option scale=molar --density rho.csv --exclude 'data/kcl.csv=line 9' --bounds a=2: "
        "--constrain scale_factor_data/kcl.csv=1+-0.01 --mcmc --ess 400 --prior 'a=normal(4,1)' "
        "--out fitted --study studies/s.toml"
    )
    assert run(line).exit_code == 0
    result = ionfit.load_result("fitted")
    again, text = reproduced(result, tmp_path / "studies" / "s.toml")
    assert 'source = "../data/kcl.csv"' in text
    assert 'density = "../rho.csv"' in text
    assert again.samples("a") == pytest.approx(result.samples("a"), rel=1e-6)

    for name in ("data/kcl.csv", "rho.csv"):  # a file that has changed is no longer those data
        path = tmp_path / name
        path.write_text(path.read_text(encoding="utf-8").replace("0.1,", "0.11,"), encoding="utf-8")
    text = reproduced(result, tmp_path / "studies" / "s.toml")[1]
    assert "rows = " in text
    assert "density_rows = " in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "model", "keywords"),
    [
        ("KCl:diffusion", "onsager-fuoss", {"option": {"thermodynamic_factor": "measured"}}),
        ("NaCl+KCl", "msa", {"fix": {"diameter_K": 2.95}, "ion": "Na:charge=1,lambda0=50"}),
        ("hexane", "sung-stell", {"fix": {"solvent_diameter": 5.45}, "exclude": "75 C"}),
        ("bmimBF4", "casteel-amis", {}),
        ("KCl:osmotic", "debye-huckel", {"robust": True}),
        ("NaCl:activity", "pseudolattice", {"density": "solvent", "conc_uncertainty": "1 %"}),
    ],
)
@pytest.mark.usefixtures("no_figures")
def test_bundled_data_and_frames_are_reproduced(data, model, keywords, tmp_path):
    result = least_squares(data, model, **keywords)
    assert "rows = " not in reproduced(result, tmp_path / "key.toml")[1]
    frame = result.datasets[0].data.to_frame()
    assert "rows = " in reproduced(least_squares(frame, model, **keywords), tmp_path / "f.toml")[1]


def test_densities_from_a_frame_are_written_out(tmp_path):
    densities = pd.DataFrame({"T (K)": [290, 400], "density (kg/m3)": [1210, 1130]})  # made up
    result = least_squares("bmimBF4", "parachor", density=densities)
    assert "density_rows = " in reproduced(result, tmp_path / "s.toml")[1]


def test_an_edited_study_is_not_replaced_and_code_is_not_written(tmp_path):
    result, path = least_squares("NaCl:activity", "debye-huckel"), tmp_path / "s.toml"
    ionfit.save_study(result, path)
    path.write_text(path.read_text(encoding="utf-8") + "# my note\n", encoding="utf-8")
    with refusal("has been edited"):
        ionfit.save_study(result, path)
    with refusal("holds no code"):
        ionfit.save_study(least_squares("NaCl:osmotic", lambda m, a: a + m), tmp_path / "own.toml")


def distances_from_published(file, name, found):
    (step,) = (each for each in read_study(EXAMPLES / file).steps if each.name == name)
    estimates = found[name].parameters
    return [
        abs(estimates[n].value - x) / estimates[n].uncertainty for n, x in step.published.items()
    ]


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_study_of_ribeiro():
    steps = read_study(EXAMPLES / "ribeiro_2006.toml").steps
    found = {x.name: x.run(silent) for x in steps if x.name != "table-1"}  # the atlas has its salts
    gaps = distances_from_published("ribeiro_2006.toml", "activity", found)
    assert (len(gaps), max(gaps) < 2) == (4, True)
    (piece,) = found["NaCl"].diffusion_scans[0].ranges[0].pieces
    assert (piece.low, piece.high) == pytest.approx((2.19, 4.00))


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_study_of_varela(tmp_path, monkeypatch):
    # All nine are fitted in the tests of the exponents.
    monkeypatch.setattr(job, "published_keys", lambda: ["MgCl2:activity", "MnCl2:activity"])
    found = ionfit.run(EXAMPLES / "varela_2011.toml", tmp_path)
    assert found["lattice-slope"].parameters["A"].value == pytest.approx(0.658, abs=0.001)
    assert found["parachor-exponent"].parameters["exponent"].interval[1] < 3
    assert [each.published for each in found["exponents"].series] == [2.01, 2.04]
    assert found["one-exponent"].shared.value == pytest.approx(2.4, abs=0.2)
    assert found["roots"].rankings[0].scores[0].model == "pseudolattice-conductivity"
    assert "published 0.66531: 0.3 combined" in (tmp_path / "index.html").read_text(
        encoding="utf-8"
    )
