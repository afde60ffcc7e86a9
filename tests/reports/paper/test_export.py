from dataclasses import replace

import pytest
from support import least_squares, refusal

import ionfit
from ionfit.notices import Notice
from ionfit.reports.export import paper_place
from ionfit.writing.manifest import MANIFEST


def write_files(folder, files):
    paper_place(folder).holding(files).write()


def contents(place):
    return {path.name: path.read_bytes() for path in place.glob("[!.]*")}


def test_a_saved_result_is_exported_without_fitting(run, tmp_path, monkeypatch):
    result = least_squares("NaCl:diffusion", "onsager-fuoss")
    result.save("result.json")
    monkeypatch.setattr("ionfit.fitting.problem.problem.Problem.build", None)
    outcome = run("export result.json --out paper")
    assert outcome.exit_code == 0
    assert "No PHREEQC line: onsager-fuoss is not" in outcome.stdout
    written = contents(tmp_path / "paper")
    assert set(written) == {
        *("fit.pdf", "fit.png", "methods.md", "methods.tex", "references.bib", "study.toml"),
        "pybamm_electrolyte.py",
        *(f"{stem}.{kind}" for stem in ("parameters", "data") for kind in ("csv", "md", "tex")),
    }
    paths = ionfit.export(result, tmp_path / "paper")
    assert {path.name: path.read_bytes() for path in paths} == written


@pytest.mark.slow
def test_the_other_formats_and_figures_come_on_request(run, tmp_path):
    ionfit.fit(["NaCl:diffusion", "KCl:diffusion"], "onsager-fuoss").save("result.json")
    always = {
        "references.bib",
        "study.toml",
        *(f"pybamm_electrolyte_{x}Cl.py" for x in ("Na", "K")),
    }
    assert run("export result.json --out paper --formats svg,tex").exit_code == 0
    usual = {"fit.svg", "parameters.tex", "data.tex", "methods.tex"}
    assert set(contents(tmp_path / "paper")) == always | usual
    assert run("export result.json --out paper --formats pdf,csv --all-figures").exit_code == 0
    stems = ("fit-{}-diffusion", "curves-{}-diffusion", "range-a-{}")
    extra = {f"{stem.format(salt)}.pdf" for stem in stems for salt in ("NaCl", "KCl")}
    tables = {"parameters.csv", "data.csv", "curves.csv"}
    assert set(contents(tmp_path / "paper")) == always | extra | tables | {"fit.pdf"}


def test_bad_requests_write_nothing(nacl, tmp_path):
    failed = replace(
        nacl, verdict="failed", warnings=(Notice("fit-failed", "failure", {"statement": "Why."}),)
    )
    for result, options, cause in (
        (failed, {}, "failed fit has nothing to export. Why."),
        (nacl, {"width": "triple"}, "Unknown width"),
        (nacl, {"formats": "pdf,latex"}, "Unknown format 'latex'. Did you mean 'tex'"),
        (nacl, {"formats": []}, "Choose from pdf"),
        ("result.json", {}, "load_result"),
    ):
        with refusal(cause):
            ionfit.export(result, tmp_path / "paper", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_strangers_file_stops_all_the_writing(tmp_path, write):
    write("mine", "last.csv")
    with refusal(r"last\.csv exists and ionfit did not write it"):
        write_files(tmp_path, {"first.md": b"1", "last.csv": b"2"})
    assert [path.name for path in tmp_path.iterdir()] == ["last.csv"]
    with refusal("not a folder"):
        write_files(tmp_path / "last.csv", {"first.md": b"1"})


def test_edits_survive_and_stale_files_do_not(tmp_path, write):
    write_files(tmp_path, {"kept": b"1", "stale": b"1", "edited": b"1"})
    write("1", "other")
    write("better", "edited")
    with refusal("edited has changed since"):
        write_files(tmp_path, {"kept": b"2", "edited": b"2"})
    write_files(tmp_path, {"kept": b"3"})
    assert contents(tmp_path) == {"kept": b"3", "edited": b"better", "other": b"1"}


def test_a_damaged_manifest_is_named(tmp_path, write):
    write('{"program": "ionfit", "files": {"a": ', MANIFEST)
    with refusal("is damaged"):
        write_files(tmp_path, {"a": b"1"})


@pytest.mark.slow
def test_the_folder_of_a_study_is_exported_and_reported_too(run, tmp_path):
    for line in (
        "closest-approach SrS --out there",
        "export there --out paper",
        "report there --out paper",
    ):
        assert run(line).exit_code == 0
    assert {"distances.tex", "report.html"} <= {
        each.name for each in (tmp_path / "paper").iterdir()
    }


def test_labels_differ_between_exports(tmp_path, write):
    result = least_squares("NaCl:activity", "debye-huckel")
    (tmp_path / "step").mkdir()
    write("", "step/report.html")
    for place, name in {"paper": "paper", "step/paper": "step-paper", "样 #": "u6837--"}.items():
        ionfit.export(result, tmp_path / place, formats="tex")
        assert f"{{tab:{name}-parameters}}" in (tmp_path / place / "parameters.tex").read_text()
