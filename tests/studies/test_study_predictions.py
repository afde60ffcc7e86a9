"""The jobs of a study file that predict."""

import pandas as pd
import pytest
from support import ROOT, refusal

import ionfit
from ionfit.fitting.job import Job
from ionfit.reports.drawing.style import SCREEN
from ionfit.reports.studies.predictions import predictions_figure
from ionfit.studies.study_file.reading import read_study

FROM_A_FIT = """
[predict.early]
fit = "size"
property = "contact-value"
conc = [0.1, 1]
unit = "mol/L"
each = [{ published = { contact-value = [2.6, 2.2] } }, { salt = "KCl" }]

[predict.mixed]
model = "msa"
set = { diameter_Na = 3.05, diameter_K = 2.95 }
against = "NaCl+KCl:molar-conductivity"

[fit.size]
data = "NaCl:osmotic"
model = "msa"
budget = false
"""
MISTAKEN = """[predict.a]
fit = "nothing"
property = "colour"

[predict.b]
model = "msa"
salt = "NaCl"
set = { diameter_Na = 3 }
property = "osmotic"
conc = 1
unit = "mol/L"
lable = "x"

[predict.c]
model = "msa"
salt = "NaCl"
set = { diameter_Na = 3 }
property = "osmotic"
conc = 1
unit = "mol/L"
each = [{}, { show = ["debye_lenght"] }, { published = { osmotic = [1, 2] } }, { at = 3 }]

[predict.d]
property = "osmotic"
"""


@pytest.mark.slow
def test_predictions_start_from_one_run_of_a_fit_and_a_failure_stops_none(
    write, tmp_path, monkeypatch
):
    runs, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda *given: runs.append(1) or run(*given))
    found = ionfit.run(write(FROM_A_FIT, "study.toml"))
    made, lacking = found["early"].cases
    direct = found["size"].predict("contact-value", [0.1, 1], "mol/L")
    assert (made.prediction.values.tolist(), len(runs)) == (direct.values.tolist(), 1)
    assert found["early"].has_failed
    assert "did not determine diameter_K" in lacking.cause.message
    table = pd.read_csv(tmp_path / "study" / "early" / "predictions.csv")
    assert table["published_contact-value"].tolist() == [2.6, 2.2]

    saved = ionfit.load_result(tmp_path / "study" / "mixed")
    assert saved.conclusions() == ["Rms deviation from the data: NaCl+KCl 1.1 %."]
    (axes,) = predictions_figure(saved, SCREEN).axes
    assert len(axes.get_legend_handles_labels()[1]) == 3  # a curve for each ratio


def test_every_mistake_is_listed_with_its_line(write):
    with refusal("7 mistakes") as raised:
        read_study(write(MISTAKEN, "study.toml"))
    expected = [
        "line 2, [predict.a] fit: Unknown fit",
        "line 3, [predict.a] property: Unknown property",
        "line 12, [predict.b] lable: Unknown key 'lable'. Did you mean 'label'?",
        "Did you mean 'debye_length'?",
        "each: number 3: published.osmotic needs a value for each row, 1 in all",
        "each: number 4, at: it must be a table",
        "line 23, [predict.d]: give either fit",
    ]
    assert [text for text in expected if text not in str(raised.value)] == []


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_study_of_lee(tmp_path):
    found = ionfit.run(ROOT / "examples" / "lee_1985.toml", tmp_path)
    table = (tmp_path / "figs-2-3-9" / "paper" / "published.md").read_text(encoding="utf-8")
    assert all(text in table for text in ("0.8508", "0.83", "1.075", "1.07"))
    drawn = [name for name, job in found.items() if predictions_figure(job, SCREEN)]
    assert (len(drawn), any(job.has_failed for job in found.values())) == (4, False)
    like = found["figs-5-8-like"].cases[3].prediction
    assert like.state["distance"][like.values.argmax()] == pytest.approx(6.3)  # the paper's cusp
