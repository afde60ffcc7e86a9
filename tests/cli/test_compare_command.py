"""`ionfit compare`, and the files that it writes."""

import json
import shlex

import pandas as pd
import pytest

import ionfit

LINES = "--model kohlrausch --model pseudolattice-conductivity"
# Simulated: Λ = 125 − 39 c^(1/3), rounded.
ROWS = [f"{c},{125 - 39 * c ** (1 / 3):.1f}" for c in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)]
TABLE = "\n".join(["# salt: NaCl", "molarity (mol/L),molar conductivity (S cm2/mol)", *ROWS])


def test_the_terminal_gives_the_outcome_the_table_and_the_reasons(run, write):
    write(TABLE)
    outcome = run(f"compare data.csv {LINES} --model pitzer")
    text = " ".join(outcome.stdout.split())
    assert outcome.exit_code == 0
    assert "1 pseudolattice-conductivity 2" in text
    assert "2 kohlrausch † 2" in text
    assert "– pitzer refused" in text
    assert "pitzer: Not ranked." in text
    assert "From 0.01 to 1 mol/L the cube root fits better" in text


def test_the_files_agree_with_the_library_and_keep_a_name_as_text(run, write, tmp_path):
    name = "=<b>$x_$[red].csv"
    write(TABLE, name)
    outcome = run(f"compare {shlex.quote(name)} {LINES} --out here --json")
    folder = tmp_path / "here"
    assert outcome.stdout == (folder / "comparison.json").read_text(encoding="utf-8")
    (saved,) = json.loads(outcome.stdout)["rankings"]
    expected = ionfit.compare(name, LINES.split()[1::2]).to_frame()
    table = pd.read_csv(folder / "comparison.csv")
    assert [each["aicc"] for each in saved["scores"]] == expected.aicc.tolist()
    assert table.aicc.tolist() == pytest.approx(expected.aicc.tolist())
    assert table.dataset[0] == f"'{name}"
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert ("<b>" in page, "&lt;b&gt;" in page, page.count("<img")) == (False, True, 2)


@pytest.mark.slow
def test_a_rerun_replaces_its_own_files_but_no_others(run, write, tmp_path):
    write(TABLE)
    for _ in range(2):
        assert run("compare data.csv --model kohlrausch --out .").exit_code == 0
    mine = write("my own table", "comparison.csv")
    outcome = run("compare data.csv --model kohlrausch --out .")
    assert (outcome.exit_code, outcome.stdout, mine.read_text()) == (2, "", "my own table")


def test_if_nothing_can_be_fitted_the_report_says_why_and_the_exit_code_is_one(
    run, write, tmp_path
):
    write(TABLE)
    outcome = run(f"compare data.csv {LINES} --max-conc 0.02 --out here")
    assert outcome.exit_code == 1
    assert "Too few points" in (tmp_path / "here/report.html").read_text(encoding="utf-8")


def test_exponents_say_plainly_what_the_data_do_not_fix(run, tmp_path):
    outcome = run("compare --exponents KCl:activity NaBr:activity --out here")
    page = (tmp_path / "here/report.html").read_text(encoding="utf-8")
    for words in ("These data do not fix x", "1.80(20)", "0.01 to 5 mol/kg"):
        assert words in outcome.stdout
        assert words in page
    assert len(pd.read_csv(tmp_path / "here/comparison.csv")) == 2


@pytest.mark.slow
def test_advice_names_the_command_that_has_its_flag(run):
    text = " ".join(run("compare hexane:tracer-diffusion").stdout.split())
    assert "--fix solvent_diameter=VALUE. (That is an option of 'ionfit fit'.)" in text
    text = " ".join(run(f"compare bmimBF4:conductivity {LINES} --model msa").stdout.split())
    assert "Neither is clearly better in any of the dataset's 120 ranges." in text
    text = " ".join(
        run(f"compare LiPF6:conductivity --temperature 263.15 {LINES} --model msa").output.split()
    )
    assert "Give it with --" in text
