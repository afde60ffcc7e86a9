"""Running a study into its folder, and the page and the lines that sum it up."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text

from ionfit.errors import InputError
from ionfit.fitting.outcome import Estimate, Notice
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.result import Result
from ionfit.reports import summary
from ionfit.reports.approach import words
from ionfit.reports.console import STYLES, grid, plain
from ionfit.reports.outputs import check_folder, write_folder
from ionfit.reports.pages import REPORT_NAME, check_can_write_page, render, write_page
from ionfit.reports.paper.export import export
from ionfit.reports.paper.folder import LEDGER, check_unedited, write_files
from ionfit.studies.closest_approach.outcome import ClosestApproach
from ionfit.studies.compare import Comparison
from ionfit.studies.storage import Outcome
from ionfit.studies.study_file.jobs import Step
from ionfit.studies.study_file.reading import Study

INDEX_NAME = "index.html"

_PAPER_FOLDER = "paper"


@dataclass(frozen=True)
class Entry:
    """One job in a few lines."""

    name: str
    title: str
    verdict: str
    """Empty for a job that has none."""
    lines: tuple[tuple[str, str], ...]
    """What it found, each with how that compares with a published value."""
    cautions: tuple[str, ...] = ()


def check_output(study: Study, folder: Path) -> None:
    """Refuse a folder in which any job could not write."""
    check_can_write_page(folder / INDEX_NAME)
    for step in study.steps:
        check_folder(step.kind, folder / step.name)
        if study.paper:
            check_unedited(folder / step.name / _PAPER_FOLDER)


def run_study(study: Study, out: Path | None, progress: Progress = silent) -> dict[str, Outcome]:
    """Run each job, and write its folder as soon as it is done. The index comes last."""
    folder, outcomes = out or study.folder, dict[str, Outcome]()
    check_output(study, folder)
    for step in study.steps:
        progress("Jobs", len(outcomes), len(study.steps))
        try:
            outcome = outcomes[step.name] = step.run(progress)
        except InputError as error:
            raise InputError(f"[{step.kind}.{step.name}]: {error}") from None
        write_folder(outcome, folder / step.name)
        paper = folder / step.name / _PAPER_FOLDER
        if study.paper and not has_failed(outcome):
            export(outcome, paper, width=study.paper)
        elif (paper / LEDGER).exists():  # an earlier run's files would belie this one
            write_files(paper, {})
    found = entries(study, outcomes)
    index = render("study.html", title=study.title, entries=found, report=REPORT_NAME)
    write_page(index, folder / INDEX_NAME)
    return outcomes


def has_failed(outcome: Outcome) -> bool:
    """Tell whether a job has nothing to show for its data."""
    return outcome.verdict == "failed" if isinstance(outcome, Result) else outcome.is_fruitless


def entries(study: Study, outcomes: Mapping[str, Outcome]) -> list[Entry]:
    """Return what each job found."""
    return [_entry(step, outcomes[step.name]) for step in study.steps]


def study_summary(study: Study, outcomes: Mapping[str, Outcome]) -> RenderableType:
    """Return those entries for the terminal."""
    parts: list[RenderableType] = [plain(study.title, "bold")]
    for each in entries(study, outcomes):
        verdict = plain(each.verdict, STYLES.get(each.verdict, ""))
        parts += ["", Text("  ").join([plain(each.name, "cyan"), plain(each.title), verdict])]
        parts.append(grid((text, plain(beside, "dim")) for text, beside in each.lines))
    return Group(*parts)


def _entry(step: Step, outcome: Outcome) -> Entry:
    if isinstance(outcome, Result):
        cautions = _cautions(outcome.warnings)
        lines = tuple(_fit_lines(outcome, step.published))
        return Entry(step.name, summary.heading(outcome), outcome.verdict, lines, cautions)
    if isinstance(outcome, ClosestApproach):
        title, said = words.heading(outcome), " ".join(outcome.agreement.sentences)
        cautions = tuple(f"{name}: {each.message}" for name, each in words.cautions(outcome))
    elif isinstance(outcome, Comparison):
        title, said = "Models compared", repr(outcome)
        cautions = _cautions(each for ranking in outcome.rankings for each in ranking.warnings)
    else:
        title, said = "The exponent against the range", outcome.conclusion
        cautions = _cautions(outcome.warnings)
    lines = tuple((line, "") for line in said.splitlines())
    return Entry(step.name, title, "failed" * has_failed(outcome), lines, cautions)


def _cautions(warnings: Iterable[Notice]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.message for each in warnings if each.level == "caution"))


def _fit_lines(result: Result, published: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    if result.verdict == "failed":
        yield result.warnings[0].message, ""
        return
    estimates = {**result.parameters, **result.derived}
    derived = (each for each in summary.derived_lines(result) if each.name in published)
    said = {each.name: each.statement for each in (*summary.parameter_lines(result), *derived)}
    said |= {x: f"{x} = {estimates[x].value:.6g} (fixed)" for x in published if x not in said}
    for name, text in said.items():
        yield text, _beside(estimates[name], published[name]) if name in published else ""
    if not result.statistics.n_free:
        yield from (
            (f"{x.data.name}: rms {summary.percent(x.rms_percent)}", "") for x in result.datasets
        )


def _beside(estimate: Estimate, published: float) -> str:
    text, total = f"published {published:g}", estimate.uncertainty
    if not total or estimate.value is None:
        return text
    return f"{text}: {abs(estimate.value - published) / total:.1f} total uncertainties away"
