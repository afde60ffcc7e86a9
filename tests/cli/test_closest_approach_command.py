"""`ionfit closest-approach`, its files and its pages."""

import base64
import csv
import hashlib
import json
import re
from html import unescape

import pytest
from support import ROOT

from ionfit.chemistry.solutes.salts import parse_salt
from ionfit.fitting.storage import to_json
from ionfit.reports.outputs import folder_output, page
from ionfit.studies.closest_approach import atlas

SOME_SALTS = ["NaSCN", "Na2CO3", "LiPF6"]
SOME_PAIRS = ["NaSCN", "RbClO3", "AgCl"]


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def small_library(monkeypatch):
    monkeypatch.setattr(atlas, "bundled_salts", lambda: SOME_SALTS)
    monkeypatch.setattr(atlas, "cpu_count", lambda: 1)
    monkeypatch.setattr(atlas, "well_known_salts", lambda: [parse_salt(x) for x in SOME_PAIRS])


@pytest.mark.slow
def test_terminal_page_table_and_json_tell_one_story(run, tmp_path):
    outcome = run("closest-approach NaCl:activity NaCl:diffusion --permittivity 78.38 --out out")
    assert outcome.exit_code == 0
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for text in ("4.25 ± 0.20", "2.19 to 4.00", "≤ 1 to 5.17", "Quoted from Ribeiro", "rard1979"):
        assert text in outcome.stdout
        assert text in html
    assert not re.search(r'(src|href)="(?!data:)', html)

    saved = json.loads((tmp_path / "out/closest_approach.json").read_text(encoding="utf-8"))
    rows = read_csv(tmp_path / "out/closest_approach.csv")
    assert float(rows[0]["a_A"]) == pytest.approx(saved["methods"]["activity"]["value"])
    assert saved["methods"]["osmotic"]["status"] == rows[1]["status"] == "no-data"
    assert saved["diffusion_scans"][0]["ranges"][1]["pieces"][0]["low"] is None

    command = re.search(r"ionfit (fit NaCl:diffusion --model onsager-fuoss.*)", unescape(html))[1]
    alone = json.loads(run(f"{command} --json").stdout)["parameters"]["a"]
    assert alone["value"] == pytest.approx(saved["methods"]["diffusion"]["value"])


def test_json_is_all_that_is_printed_and_files_are_replaced_only_if_ours(run, tmp_path):
    for _ in range(2):
        outcome = run("closest-approach NaHCO3 --json --out out")
        assert json.loads(outcome.stdout)["quoted"]["activity"]["value"] == 4.3
    table = tmp_path / "out/closest_approach.csv"
    table.write_text("salt,a\nNaCl,4\n")
    outcome = run("closest-approach NaHCO3 --out out")
    assert (outcome.exit_code, table.read_text()) == (2, "salt,a\nNaCl,4\n")


@pytest.mark.slow
def test_a_users_text_stays_text(run, tmp_path):
    name = "=<b>kcl.csv"
    (tmp_path / name).write_bytes((ROOT / "examples/kcl.csv").read_bytes())
    assert run(f"closest-approach '{name}' --out out").exit_code == 0
    assert "<b>kcl" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert read_csv(tmp_path / "out/closest_approach.csv")[0]["data"] == f"'{name}"


def test_a_file_that_gives_no_distance_is_a_failure(run, tmp_path):
    (tmp_path / "a.csv").write_text("molality (mol/kg),activity coefficient\n0.1,0.778\n")
    outcome = run("closest-approach a.csv --salt NaCl")
    assert outcome.exit_code == 1
    assert "Too few points" in outcome.stdout


@pytest.mark.slow
def test_a_value_at_its_bound_is_not_printed_but_its_cautions_are(run):
    outcome = run(f"closest-approach {ROOT / 'examples/simulated_conductivity.csv'}")
    assert outcome.exit_code == 0  # Fuoss-Hsia gives a distance
    assert re.search(r"conductivity +at a bound", outcome.stdout)
    text = " ".join(outcome.stdout.split())
    assert "form pairs" in text
    # The command has no such flag.
    assert "--model msa-pairing. (That is an option of 'ionfit fit'.)" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give either"),
        ("NaCl --all", "not both"),
        ("--all --solvent-density 900", "--solvent-density cannot go with --all"),
        ("missing.csv", "no such file"),
    ],
)
def test_bad_input_exits_with_its_cause(run, line, message):
    outcome = run(f"closest-approach {line}")
    assert outcome.exit_code == 2
    assert message in outcome.stderr


@pytest.mark.usefixtures("small_library")
def test_the_atlas_keeps_a_row_for_a_salt_that_cannot_be_fitted(run, tmp_path):
    outcome = run("closest-approach --all --out out")
    assert outcome.exit_code == 0
    assert sorted(path.name for path in tmp_path.glob("out/[!.]*")) == ["atlas.csv", "atlas.html"]
    rows = {row["salt"]: row for row in read_csv(tmp_path / "out/atlas.csv")}
    html = (tmp_path / "out/atlas.html").read_text(encoding="utf-8")
    assert list(rows) == [*SOME_SALTS, "RbClO3", "AgCl"]
    assert [row["basis"] for row in rows.values()] == 3 * ["library"] + 2 * ["estimated"]
    pooled = (float(rows["RbClO3"][key]) for key in ("pooled_A", "pooled_uncertainty_A"))
    assert "{:.2f} ± ".format(*pooled) in html
    assert rows["AgCl"]["pooled_A"] == ""
    assert "AgCl precipitates" in rows["AgCl"]["note"]
    assert rows["Na2CO3"]["activity_a_A"] == ""
    for reason, cell in (("Too few points", "activity_note"), ("propylene carbonate", "note")):
        assert any(reason in row[cell] for row in rows.values())
        assert reason in html
    assert f"{float(rows['NaSCN']['activity_a_A']):.2f} ±" in outcome.stdout


@pytest.mark.slow
@pytest.mark.usefixtures("small_library")
def test_the_atlas_allows_its_own_script_and_sorts_numbers_by_a_number():
    html = page(atlas.build_atlas(SOME_SALTS))
    (script,) = re.findall(r"<script>(.*?)</script>", html, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert f"script-src 'sha256-{digest}'\"" in html

    headers = re.findall(r"<button>(.*?)</button>", html)
    for row in html[html.index("<tbody>") : html.index("</tbody>")].split("<tr>")[1:]:
        cells = [re.sub("<.*?>", "", cell) for cell in re.findall(r"<td.*?</td>", row)]
        for header, cell in zip(headers, cells, strict=True):
            # The script takes the number with which a cell opens.
            is_text = header in ("salt", "type", "methods")
            assert is_text or re.fullmatch(r"(\d+\.\d+.*|\D*)", cell)
    assert re.findall(r'<a href="#(.*?)"', html) == re.findall(r'<section id="(.*?)"', html)


@pytest.mark.slow
def test_the_atlas_is_the_same_on_one_process_and_on_two(monkeypatch):
    texts = []
    for processes in (1, 2):
        monkeypatch.setattr(atlas, "cpu_count", lambda processes=processes: processes)
        texts.append(to_json(atlas.build_atlas(SOME_SALTS)))
    assert texts[0] == texts[1]


@pytest.mark.slow
@pytest.mark.usefixtures("small_library")
def test_the_published_atlas_is_what_the_command_makes_today(tmp_path):
    published = {row["salt"]: row for row in read_csv(ROOT / "docs/atlas.csv")}
    folder_output(atlas.build_atlas(SOME_SALTS, others=atlas.well_known_salts()), tmp_path).write()
    for row in read_csv(tmp_path / "atlas.csv"):
        # The last digits of a sampled value depend on the processor.
        for key in (key for key in row if "dilute_limit" in key and row[key]):
            assert float(row[key]) == pytest.approx(float(published[row["salt"]][key]), rel=0.1)
            row[key] = published[row["salt"]][key]
        assert row == published[row["salt"]], "run: ionfit closest-approach --all --out docs"


def test_the_published_atlas_has_every_bundled_salt_and_every_pair_of_well_known_ions():
    salts = dict.fromkeys([*atlas.bundled_salts(), *map(str, atlas.well_known_salts())])
    assert [row["salt"] for row in read_csv(ROOT / "docs/atlas.csv")] == list(salts)
