import csv
import json
import re

import pytest
from support import ROOT

import ionfit

SEVEN = "activity osmotic water-activity thermodynamic-factor conductivity transference diffusion"


def test_one_property_has_the_keys_of_a_prediction(run):
    found = json.loads(
        run("estimate NaCl --conc 0.1,1 --unit mol/kg --property activity --json").stdout
    )
    assert (found["kind"], found["basis"], found["concentration"]) == (
        "estimate",
        "library",
        [0.1, 1],
    )
    assert found["values"] == pytest.approx([0.779, 0.657], abs=0.001)  # Hamer and Wu
    assert all(0 < error < 0.005 for error in found["uncertainty"])
    assert "Hamer" in found["sources"][0]["citation"]


def test_all_seven_stand_under_their_names_and_a_refused_row_is_null(run):
    found = json.loads(run("estimate RbClO3 --conc 0.1,3 --unit mol/L --json").stdout)
    assert list(found["properties"]) == SEVEN.split()
    for part in found["properties"].values():
        assert part["basis"] == "estimated"
        assert part["salts"]
        assert part["uncertainty"][0] > 0
        assert part["values"][1] is None


def test_the_terminal_says_what_each_value_rests_on(run):
    text = " ".join(run("estimate KBr --conc 0.1 --unit mol/kg").stdout.split())
    assert "γ± 0.77" in text
    assert "the salt's own data (hamer_wu_1972)" in text
    assert "Diffusion coefficient D: estimated, chiefly from CaCl2" in text
    assert "J. Phys. Chem. Ref. Data" in text


@pytest.mark.parametrize("arguments", ["AgCl", "Xx", "NaCl --conc 1", "NaCl+KCl"])
def test_a_refusal_writes_nothing_and_offers_no_flag_that_the_command_lacks(
    run, tmp_path, arguments
):
    outcome = run(f"estimate {arguments} --out out")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert "--ion" not in outcome.stderr
    assert "--at" not in outcome.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_folder_is_read_back_reported_and_exported(run, tmp_path):
    assert run("estimate ZnCl2 --out out").exit_code == 0
    loaded = ionfit.load_result(tmp_path / "out")
    assert loaded.to_frame().equals(ionfit.estimate("ZnCl2").to_frame())
    with (tmp_path / "out/estimate.csv").open(encoding="utf-8") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == list(
            loaded.to_frame().value
        )
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<img" in page
    assert "Zn²⁺ and Cl⁻ combine" in page
    assert run("report out --out again.html").exit_code == 0
    assert (tmp_path / "again.html").read_text(encoding="utf-8") == page
    assert run("export out --out paper").exit_code == 0
    assert "goldberg_1981_zinc" in (tmp_path / "paper/references.bib").read_text(encoding="utf-8")


def test_a_property_has_the_fields_that_the_manual_shows(run):
    table = (ROOT / "docs/estimate.md").read_text(encoding="utf-8").split("| Field of each")[1]
    names = [x for row in table.splitlines()[2:] for x in re.findall(r"`(\w+)`", row.split("|")[1])]
    found = json.loads(run("estimate KCl --property osmotic --json").stdout)
    assert {*names, "curve"} == set(found["properties"]["osmotic"])
    assert all(found[name] == found["properties"]["osmotic"][name] for name in names[:6])
