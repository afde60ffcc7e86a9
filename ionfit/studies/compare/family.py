"""The cube-root law of activity over a family of salts, all in one range of concentration."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ionfit.chemistry.concentration_units import Concentration
from ionfit.chemistry.conditions import System
from ionfit.chemistry.constants import Source, holds_at, read_table
from ionfit.chemistry.properties import ACTIVITY
from ionfit.chemistry.units import Scale, temperature_text
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.job import Job, usable
from ionfit.fitting.problem.rows import SPARE_ROWS, exclusion_entries, find_excluded, select_rows
from ionfit.fitting.progress import Progress
from ionfit.fitting.result import Result
from ionfit.fitting.settings import Settings
from ionfit.models.catalogue import find_model
from ionfit.notices import Notice, caution, remark
from ionfit.records import Array
from ionfit.studies.compare.family_conclusion import conclusion, fixes_exponent
from ionfit.studies.compare.records import Basis, ExponentSeries, ExponentTable, RootMap
from ionfit.studies.compare.roots import map_roots_within
from ionfit.studies.compare.rows import CommonRows, count_free
from ionfit.studies.compare.scores import COMPARISON_SETTINGS, fit_alone
from ionfit.studies.study import Finding, Trial, attempt, refused
from ionfit.version import __version__
from ionfit.wording import counted, listed

LATTICE = "pseudolattice"

_PUBLISHED = ("varela_exponents", "ionfit.studies")
_AGREEMENT = 2  # times the published ±
_WELL_SHORT = 2 / 3
_BEARING_ON_X = (
    "poor-fit",
    "suspect-row",
    "correlated-residuals",
    "smoothed-data",
    "density-extrapolated",
    "flagged-rows",
    "outside-range",
    "implausible-value",
)


def published_keys() -> list[str]:
    """Return the library's keys for the salts whose exponents are published."""
    return [f"{row['salt']}:activity" for row in read_table(*_PUBLISHED)]


def members(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Return the activity data of each salt or, if it has none, its osmotic coefficients."""
    able = usable(find_model(LATTICE), datasets)
    has_activity: set[System] = {x.conditions.system for x in able if x.kind == ACTIVITY}
    return [x for x in able if x.kind == ACTIVITY or x.conditions.system not in has_activity]


def tabulate_family(
    datasets: Sequence[Dataset], given: Settings, progress: Progress
) -> ExponentTable:
    """Fit the law to each dataset with its own x and, if the settings ask, with one for all."""
    common, shortest = _common_range(datasets, replace(given, budget=True))
    alone = [_settings_of([x], datasets, replace(common, share=())) for x in datasets]
    trials = []
    for done, (dataset, settings) in enumerate(zip(datasets, alone, strict=True)):
        progress("Fitting the cube-root law", done, len(datasets))
        trials.append(_fit_exponent(dataset, settings))
    shared = None
    if given.share:
        progress("Fitting one exponent", 0, 1)
        able = [x for x, trial in zip(datasets, trials, strict=True) if trial.good_fit]
        shared = _fit_shared(able, _settings_of(able, datasets, common))

    table, quoted = [], []
    for done, (dataset, settings, trial) in enumerate(zip(datasets, alone, trials, strict=True)):
        progress("Mapping √c against c^(1/3)", done, len(datasets))
        series, result = _series(dataset, settings, trial, shared)
        table.append(replace(series, label=_label(dataset, datasets)))
        quoted += [result] if result else []
    results = [*(trial.good_fit for trial in trials if trial.good_fit), *quoted]
    media = {str(dataset.conditions.solvent) for dataset in datasets}
    papers = [source for dataset in datasets if (source := _published(dataset)[2])]
    return ExponentTable(
        version=__version__,
        conclusion=conclusion(table, shared),
        warnings=(*_coverage_notices(table), *_notices(table)),
        range=_range_text(common),
        ends_with=tuple(series.name for series in table if series.dataset in shortest),
        medium=media.pop() if len(media) == 1 else "",
        series=tuple(table),
        shared=shared,
        assumed=tuple(dict.fromkeys(x for y in results for fit in y.datasets for x in fit.assumed)),
        sources=tuple(dict.fromkeys([*papers, *(x for result in results for x in result.sources)])),
    )


def _label(dataset: Dataset, datasets: Sequence[Dataset]) -> str:
    """Return its salt, and what differs among the media; nothing if another would have the same."""
    solvents = [other.conditions.solvent for other in datasets]
    solvent, system = dataset.conditions.solvent, dataset.conditions.system
    if sum(other.conditions.system == system for other in datasets) > 1:
        return ""
    label = dataset.salt if dataset.kind == ACTIVITY else f"{dataset.salt} (φ)"
    if any(other.name != solvent.name for other in solvents):
        label += f" in {solvent.title}"
    if any(other.temperatures != solvent.temperatures for other in solvents):
        label += f" at {temperature_text(*solvent.temperatures)}"
    return label


def _settings_of(
    some: Sequence[Dataset], datasets: Sequence[Dataset], settings: Settings
) -> Settings:
    excluded = find_excluded(datasets, settings.exclude)
    return replace(settings, exclude=exclusion_entries(some, excluded))


def _rows_needed(dataset: Dataset) -> int:
    return count_free(find_model(LATTICE), dataset) + 1 + SPARE_ROWS


def _common_range(datasets: Sequence[Dataset], given: Settings) -> tuple[Settings, list[str]]:
    """Close each end that the user left open, and name the datasets that set the upper one.

    The range is the widest of those that most datasets cover with enough rows.
    """
    scales = {dataset.conditions.main_scale for dataset in datasets}
    scale: Scale = scales.pop() if len(scales) == 1 else "molality"
    spans: list[tuple[Dataset, Array]] = []
    for dataset in datasets:
        with suppress(InputError):  # its own fit will be refused, with this reason
            settings = _settings_of([dataset], datasets, given)
            (selection,) = select_rows([dataset], find_model(LATTICE), settings)
            if selection.size >= _rows_needed(dataset):
                spans.append((dataset, np.sort(selection.conditions.concentration(scale))))
    if not spans:
        return given, []
    lows, highs = (np.unique([x[end] for _, x in spans]) for end in (0, -1))
    low, high = np.meshgrid(
        lows[:1] if given.min_conc else lows, highs[-1:] if given.max_conc else highs
    )
    covers = [
        (x.searchsorted(high, "right") - x.searchsorted(low) >= _rows_needed(own))
        & ((x[0] <= low) | bool(given.min_conc))
        & ((high <= x[-1]) | bool(given.max_conc))
        for own, x in spans
    ]
    best = np.lexsort(((high - low).ravel(), np.sum(covers, axis=0).ravel()))[-1]
    start, end = float(low.flat[best]), float(high.flat[best])
    closed = replace(
        given,
        min_conc=given.min_conc or Concentration(start, scale),
        max_conc=given.max_conc or Concentration(end, scale),
    )
    return closed, [own.name for own, x in spans if x[-1] == end < highs[-1]]


def _range_text(settings: Settings) -> str:
    low, high = (
        end and replace(end, value=float(f"{end.value:.4g}"))
        for end in (settings.min_conc, settings.max_conc)
    )
    if low and high:
        return f"{f'{low.value:g}' if low.scale == high.scale else low} to {high}"
    return f"from {low}" if low else f"up to {high}" if high else ""


def _fit_exponent(dataset: Dataset, settings: Settings) -> Trial:
    """Return the fit with x free, or why there is none."""
    model = find_model(LATTICE)
    try:
        (selection,) = select_rows([dataset], model, settings)
        needed = _rows_needed(dataset)
    except InputError as refusal:
        return Trial(status="refused", cause=refusal.text)
    if selection.size < needed:
        return refused(f"It has {counted(selection.size, 'row')} in range, and needs {needed}.")
    return fit_alone(dataset, model, replace(settings, free=("x",)))


def _fit_shared(datasets: Sequence[Dataset], settings: Settings) -> Finding:
    """Return the one x of all the salts. In several media, it spans them too."""
    if len({dataset.salt for dataset in datasets}) < 2:
        return Finding(status="failed", cause=remark("Fewer than two salts could be fitted."))
    if len({dataset.conditions.system.medium for dataset in datasets}) > 1:
        settings = replace(settings, share=(*settings.share, "x"))
    job = Job(tuple(datasets), find_model(LATTICE), settings)
    return _exponent(attempt(job, COMPARISON_SETTINGS), _range_text(settings))


def _series(
    dataset: Dataset, settings: Settings, trial: Trial, shared: Finding | None
) -> tuple[ExponentSeries, Result | None]:
    """Return a dataset's row of the table, and the fit whose coefficients it quotes."""
    published, uncertainty, _ = _published(dataset)
    exponent = _exponent(trial, _range_text(settings))
    if published and uncertainty and exponent.good_fit:
        is_near = abs((exponent.value or 0) - published) <= _AGREEMENT * uncertainty
        exponent = replace(exponent, agrees=is_near and fixes_exponent(exponent))
    series = ExponentSeries(
        dataset=dataset.name,
        salt=dataset.salt,
        published=published,
        published_uncertainty=uncertainty,
        exponents=(exponent,),
    )
    if not trial.good_fit:
        return series, None
    series = replace(series, roots=_roots(dataset, settings))
    basis: Basis
    if shared and fixes_exponent(shared) and dataset.name in shared.data:
        basis, result = "shared", shared.good_fit
    elif fixes_exponent(exponent) and not shared:
        basis, result = "own", trial.good_fit
    else:
        basis, result = "theory", fit_alone(dataset, find_model(LATTICE), settings).good_fit
    if not result:
        return series, None
    fit = next(x for x in result.datasets if x.data.name == dataset.name)
    found = {key: result.parameters[name].brief() for key, name in fit.parameter_names.items()}
    return replace(series, basis=basis, coefficients=found, rms_percent=fit.rms_percent), result


def _roots(dataset: Dataset, settings: Settings) -> RootMap | None:
    (selection,) = select_rows([dataset], find_model(LATTICE), settings)
    try:
        return map_roots_within(CommonRows(selection, settings, selection.range, ""))
    except InputError:  # the table says that the two laws were not compared
        return None


def _published(dataset: Dataset) -> tuple[float, float, Source] | tuple[None, None, None]:
    solvent = dataset.conditions.solvent
    for row in read_table(*_PUBLISHED):
        is_same = (row["salt"], "water") == (dataset.salt, solvent.name)
        if is_same and holds_at(row, solvent.temperature):
            source = Source("published exponents", row["source"])
            return float(row["x"]), float(row["x_uncertainty"]), source
    return None, None, None


def _exponent(trial: Trial, title: str) -> Finding:
    if (result := trial.good_fit) is None:
        return Finding(range=title, status="failed", cause=trial.cause)
    x = result.parameters["x"]
    return Finding.of(trial, x.brief(), value=x.known_value, range=title)


def _coverage_notices(table: Sequence[ExponentSeries]) -> Iterator[Notice]:
    """Name the datasets that cover much less than all do together, as a user's limit may allow."""
    spans = {
        series.name: fit.data.conditions.concentration("molality")[np.array(fit.used)]
        for series in table
        if (result := series.exponents[0].good_fit)
        for fit in result.datasets
    }
    whole = np.ptp(np.concatenate([*spans.values()])) if spans else 0
    if short := [name for name, span in spans.items() if np.ptp(span) < _WELL_SHORT * whole]:
        yield caution("short-of-range", which=listed(short, 9))


def _notices(table: Sequence[ExponentSeries]) -> Iterator[Notice]:
    """Yield, once for the whole table, the warnings of its fits that bear on x."""
    for code in _BEARING_ON_X:
        names = [
            series.name
            for series in table
            if any(x.code == code for exponent in series.exponents for x in exponent.warnings)
        ]
        if names:
            is_all = len(names) == len(table) > 2
            which = f"all {len(names)} datasets" if is_all else listed(names, 9)
            yield caution(code, case="exponents", which=which)
