"""The jobs that workers run. Each takes a `Progress` as its last argument."""

import io
import secrets
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from ionfit.app.plots import clickable_plot
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.fit import run_fit
from ionfit.fitting.job import Job
from ionfit.fitting.predict.from_result import model_of
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.records import all_fits
from ionfit.fitting.result import Result
from ionfit.options import Spelling, as_label
from ionfit.reports.document import Figure, View
from ionfit.reports.export import paper_output
from ionfit.reports.outputs import document_of
from ionfit.reports.render import html
from ionfit.reports.render.export import ExportOptions
from ionfit.studies.closest_approach.study import prepare_salts, study_salts
from ionfit.studies.compare import ComparisonJob
from ionfit.studies.estimate import study as estimates
from ionfit.studies.plan import study as plans
from ionfit.studies.storage import AnyResult


@dataclass(frozen=True)
class Shown:
    """An outcome, with its document as a part of the page."""

    outcome: Any
    title: str
    html: Markup
    has_more_figures: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(4))


@np.errstate(all="ignore")
def show(
    outcome: Any, progress: Progress, spelling: Spelling = as_label, *, all_figures: bool = False
) -> Shown:
    """Render an outcome. A fit leaves out its extra figures, so that a refit is quick to show."""
    document, done = document_of(outcome), count()
    is_fit = isinstance(outcome, Result)
    figures = [block for block in document.flat(View.WORKBENCH) if isinstance(block, Figure)]

    def is_wanted(figure: Figure) -> bool:
        return all_figures or not (is_fit and figure.is_extra)

    def image(figure: Figure) -> Markup:
        if not is_wanted(figure):
            return Markup()
        progress("Drawing", next(done), total)
        return clickable_plot(figure) if is_fit and figure.rows_of else html.embedded_image(figure)

    total = sum(map(is_wanted, figures))
    blocks = html.fragment(document, View.WORKBENCH, spelling, image)
    return Shown(outcome, document.title, blocks, total < len(figures))


def run(work: Callable[[Progress], Any], spelling: Spelling, progress: Progress) -> Shown:
    """Do the work of a request, and render its outcome."""
    return show(work(progress), progress, spelling)


def fit(
    data: Any, model: str, keywords: dict[str, Any], progress: Progress, **sampling: Any
) -> Result:
    """Fit, just as Python and the command line do."""
    given = {name: value for name, value in sampling.items() if value is not None}
    return Job.prepare(data, model, keywords | given).run(progress)


def reopen(saved: Result, progress: Progress) -> Result:
    """Return a saved result, with the chain that its file lacks if its seed still gives that."""
    if not saved.sampling:
        return saved
    with suppress(InputError):
        data = [each.data for each in all_fits(saved)]
        again = run_fit(data, model_of(saved, None), saved.settings, progress)
        old, new = (
            {name: x.posterior.median for name, x in each.parameters.items() if x.posterior}
            for each in (saved, again)
        )
        if old.keys() == new.keys() and all(isclose(old[x], new[x], rel_tol=1e-7) for x in old):
            return replace(saved, _draws=again._draws)
    return saved


def compare(
    datasets: list[Dataset], models: list[str] | None, keywords: dict[str, Any], progress: Progress
) -> AnyResult:
    """Compare some models, or all."""
    if models == []:
        raise InputError("Tick the models to compare.")
    return ComparisonJob.prepare(datasets, models, keywords).run(progress)


def approach(data: list[Any], keywords: dict[str, Any], progress: Progress) -> AnyResult:
    """Find the distance of closest approach."""
    return study_salts(prepare_salts(data, keywords), progress)


def predict(result: Result, wanted: dict[str, Any], progress: Progress) -> Prediction:
    """Predict from a fit."""
    is_solution = result.datasets[0].data.conditions.scales
    if is_solution and "property" in wanted and not {"conc", "unit"} <= wanted.keys():
        raise InputError("Give the <<conc>> and their <<unit>>.")
    return result.predict(**wanted)


def estimate(salt: str, wanted: dict[str, Any], progress: Progress) -> AnyResult:
    """Give a salt's properties with no data."""
    return estimates.estimate(salt, **wanted)


def plan(result: Result, parameter: str, wanted: dict[str, Any], progress: Progress) -> AnyResult:
    """Say what to measure next."""
    return plans.plan(result, parameter, **wanted)


def draw_all(shown: Shown, progress: Progress) -> Shown:
    """Render a fit again, with every figure."""
    return replace(show(shown.outcome, progress, all_figures=True), id=shown.id)


def warm_up() -> None:
    """Pay for the imports, the tables and the fonts before the first job comes."""
    show(fit("NaCl:activity", "debye-huckel", {}, silent), silent)


def _report(outcome: Any, progress: Progress) -> bytes:
    return html.page(document_of(outcome)).encode(errors="replace")


def _paper(outcome: Any, progress: Progress) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for name, content in paper_output(outcome, Path(), ExportOptions(), "paper").files.items():
            files.writestr(name, content)
    return archive.getvalue()


def _prediction_table(outcome: Any, progress: Progress) -> bytes:
    files = paper_output(outcome, Path(), ExportOptions(formats=["csv"]), "").files
    return files.get("prediction.csv", b"")


SLOW_DOWNLOADS: dict[str, Callable[[Any, Progress], bytes]] = {
    "report.html": _report,
    "figures.zip": _paper,
    "prediction.csv": _prediction_table,
}
