"""Running a study file into its folder, and the document that sums it up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from ionfit.errors import InputError
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.records import Estimate
from ionfit.fitting.result import Result
from ionfit.options import as_study_key
from ionfit.reports.document import (
    Block,
    Cell,
    Document,
    Inline,
    Items,
    Marked,
    Name,
    Paragraph,
    Section,
    Table,
    View,
    Warnings,
)
from ionfit.reports.export import paper_output, paper_place
from ionfit.reports.outputs import PAPER_FOLDER, check_folder, document_of, write_folder
from ionfit.reports.render import html
from ionfit.reports.render.export import ExportOptions
from ionfit.reports.rounding import percent, value_text
from ionfit.studies.predictions import Predictions
from ionfit.studies.storage import AnyResult
from ionfit.studies.study import REPORT_NAME
from ionfit.studies.study_file.jobs import Step
from ionfit.studies.study_file.reading import StudyFile
from ionfit.writing import Output

INDEX_NAME = "index.html"


@dataclass(frozen=True)
class StudyRun:
    """What came of running a study."""

    outcomes: dict[str, AnyResult]
    spared: list[str]
    """The jobs that failed, and whose folders keep an earlier result."""


def check_output(study: StudyFile, folder: Path) -> None:
    """Refuse a folder in which any job could not write."""
    Output.single(folder / INDEX_NAME).check()
    for step in study.steps:
        if step.kind == "predict":
            Predictions.place(folder / step.name).check()
        else:
            check_folder(step.kind, folder / step.name)
        if study.paper:
            paper_place(folder / step.name / PAPER_FOLDER).check()


def run_study(study: StudyFile, out: Path | None, progress: Progress = silent) -> StudyRun:
    """Run each job, and write its folder as soon as it is done. The index comes last."""
    folder, run = out or study.folder, StudyRun({}, [])
    index = folder / INDEX_NAME
    check_output(study, folder)
    for step in study.steps:
        progress("Jobs", len(run.outcomes), len(study.steps))
        try:
            outcome = run.outcomes[step.name] = step.run(progress)
        except InputError as error:
            raise InputError(error.text.worded(as_study_key)).at(
                f"[{step.kind}.{step.name}]"
            ) from None
        paper = replace(
            paper_place(folder / step.name / PAPER_FOLDER), is_failure=outcome.has_failed
        )
        if study.paper and not outcome.has_failed:
            label = f"{step.name}-{PAPER_FOLDER}"
            paper = paper_output(outcome, paper.folder, ExportOptions(study.paper), label)
        # The earlier index and paper go with the earlier result, since they would belie this one.
        if not write_folder(outcome, folder / step.name, paper, Output.single(index)):
            run.spared.append(step.name)
    if len(run.spared) < len(study.steps) or not index.exists():
        page = html.page(index_document(study, run))
        Output.single(index, page.encode(errors="replace")).write()
    return run


def index_document(study: StudyFile, run: StudyRun) -> Document:
    """Return what each job found, in a few lines."""
    key = (
        "± is the combined standard uncertainty, unless the study turns the budget off. Each name "
        "leads to its report."
    )
    jobs = (_job(step, run.outcomes[step.name], step.name in run.spared) for step in study.steps)
    return Document(study.title, [Paragraph(key, is_aside=True, shown_in=View.PAGES), *jobs])


def _job(step: Step, outcome: AnyResult, is_spared: bool) -> Section:
    document = document_of(outcome)
    blocks: list[Block] = [Paragraph(document.title, is_aside=True)]
    if is_spared:
        spared = "This run failed, so the link leads to the report of an earlier run."
        blocks.append(Paragraph(spared, shown_in=View.PAGES))
    verdict: Inline = Marked("failed", "failed") if outcome.has_failed else ""
    if isinstance(outcome, Result):
        verdict = Marked(outcome.verdict, outcome.verdict)
        rows = list(_fit_rows(outcome, step.published))
        blocks.append(Table("", ("", ""), rows).without_empty_columns())
    else:
        blocks += map(Paragraph, outcome.conclusions())
    blocks.append(Section("Cautions", _cautions(document), layout="folded", shown_in=View.PAGES))
    name = Marked(Name(step.name), "note", f"{quote(step.name)}/{REPORT_NAME}")
    return Section((name, "  ", verdict), blocks)


def _cautions(document: Document) -> Iterator[Block]:
    for block in document.flat(View.SUMMARY):
        if isinstance(block, Warnings):
            subjects = [f"{subject}: " for subject in block.subjects] or [""] * len(block.notices)
            pairs = zip(subjects, block.notices, strict=True)
            yield Items([pair for pair in pairs if pair[1].level == "caution"])


def _fit_rows(result: Result, published: Mapping[str, float]) -> Iterator[tuple[Cell, Cell]]:
    """Yield each fitted value, and any other that is published, with how the two compare."""
    if result.has_failed:
        yield result.warnings[0], ""
        return
    for name, estimate in (*result.parameters.items(), *result.derived.items()):
        statement = Name(name), f" = {value_text(estimate, estimate.unit)}"
        if name in published:
            yield statement, Marked(_beside(estimate, published[name]), "faint")
        elif name in result.parameters and not estimate.fixed:
            yield statement, ""
    if not result.statistics.n_free:
        for fit in result.datasets:
            yield (Name(fit.data.name), f": rms {percent(fit.rms_percent)}"), ""


def _beside(estimate: Estimate, published: float) -> str:
    text, total = f"published {published:g}", estimate.uncertainty
    if not total or estimate.value is None:
        return text
    return f"{text}: {abs(estimate.value - published) / total:.1f} combined uncertainties away"
