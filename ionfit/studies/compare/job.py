"""From what a user says to a comparison that is ready to run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, cast, overload

from ionfit.chemistry.concentration_units import Concentration
from ionfit.chemistry.units import Scale
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import Loader
from ionfit.errors import InputError
from ionfit.fitting.job import gather
from ionfit.fitting.problem.problem import uniquely_named
from ionfit.fitting.problem.rows import Selection, exclusion_entries, find_excluded, user_limits
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.settings import ACROSS_SALTS, Settings, UserValue
from ionfit.models.base import Model
from ionfit.models.catalogue import MODELS, check_predicts, find_model
from ionfit.studies.compare.family import LATTICE, members, published_keys, tabulate_family
from ionfit.studies.compare.ranking import rank_models
from ionfit.studies.compare.records import Comparison, ExponentTable
from ionfit.studies.compare.scores import COMPARISON_SETTINGS
from ionfit.validation import Keywords
from ionfit.version import __version__
from ionfit.wording import counted, listed

_SHARED = f"x{ACROSS_SALTS}"


@dataclass(frozen=True)
class RankingJob:
    """One dataset, within the user's limits, and the models to try on it."""

    asked: Selection
    models: tuple[Model, ...]
    settings: Settings


@dataclass(frozen=True)
class ComparisonJob:
    """Data that have been read, with models and settings. It needs no file, and can be pickled."""

    rankings: tuple[RankingJob, ...]
    """There are none if only the family's table is wanted."""
    family: tuple[Dataset, ...]
    settings: Settings
    has_chosen_models: bool

    @classmethod
    def prepare(cls, data: Any, models: Any, keywords: Mapping[str, Any]) -> "ComparisonJob":
        """Read the arguments of `ionfit.compare`."""
        given = Keywords(keywords)
        settings = replace(Settings.read(given, COMPARISON_SETTINGS), budget=False)
        loader, exponents = Loader.read(given), given.switch("exponents")
        given.raise_mistakes(["models"])
        named = _named_models(models)
        if exponents and named:
            raise InputError(f"The exponents are those of {LATTICE}: drop the choice of models.")
        if set(settings.share) - {_SHARED}:
            raise InputError(f"A comparison can share only the exponent: <<share={_SHARED}>>.")
        if data is None or (isinstance(data, list | tuple) and not data):
            if not exponents:
                raise InputError("Name the data: a file, or a library key such as NaCl:activity.")
            data = published_keys()
        if exponents:
            named = [find_model(LATTICE)]
        candidates = named or [find_model(name) for name in MODELS]
        datasets = uniquely_named(gather(data, candidates, loader))
        excluded = find_excluded(datasets, settings.exclude)
        limits = user_limits(datasets, settings)
        ends = {
            limit.is_upper: Concentration(limit.value, cast(Scale, limit.measure.scale))
            for limit in limits
        }
        settings = replace(settings, min_conc=ends.get(False), max_conc=ends.get(True))

        rankings = []
        for dataset in datasets:
            able = [
                model for model in candidates if dataset.kind in model.predicts(dataset.conditions)
            ]
            if not able:
                try:
                    check_predicts(candidates[0], dataset.conditions, dataset.kind)
                except InputError as error:
                    cause = (
                        "<<exponents>> needs the activity of one salt." if exponents else error.text
                    )
                    raise InputError(cause).at(dataset.name) from None
            asked = Selection.of(dataset, limits, excluded[dataset.name], settings.residuals)
            alone = replace(settings, share=(), exclude=exclusion_entries([dataset], excluded))
            rankings.append(RankingJob(asked, tuple(named or able), alone))
        if (most := max(job.asked.size for job in rankings)) < 2:
            names = listed([dataset.name for dataset in datasets], 4, word="or")
            raise InputError(
                f"Too few points: {names} gives {counted(most, 'row')} for "
                f"{rankings[0].asked.range}. Widen the range, or add data."
            )
        family = datasets if exponents else _family(datasets, candidates)
        if settings.share and len({dataset.salt for dataset in family}) < 2:
            raise InputError(
                f"<<share>> needs the activities of two salts or more, and {LATTICE} among the "
                "models."
            )
        settings = replace(settings, exclude=exclusion_entries(family, excluded))
        return cls(() if exponents else tuple(rankings), tuple(family), settings, bool(named))

    def run(self, progress: Progress = silent) -> Comparison | ExponentTable:
        """Make all the fits."""
        family = tabulate_family(self.family, self.settings, progress) if self.family else None
        if family and not self.rankings:
            return family
        ranked = []
        for done, job in enumerate(self.rankings):
            progress("Datasets", done, len(self.rankings))
            ranked.append(rank_models(job.asked, job.models, job.settings, progress))
        return Comparison(__version__, tuple(ranked), family, self.has_chosen_models)


def _family(datasets: list[Dataset], models: list[Model]) -> list[Dataset]:
    """Return the datasets of a family's table; none unless they are of several salts."""
    found = members(datasets) if any(model.name == LATTICE for model in models) else []
    return found if len({dataset.salt for dataset in found}) > 1 else []


def _named_models(given: Any) -> list[Model]:
    if given is None:
        return []
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    models = [find_model(name) for name in (given if is_several else [given])]
    names = [model.name for model in models]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two of the models are named {repeated[0]}. Give each one once.")
    return models


@overload
def compare(
    data: Any, models: Any = None, *, exponents: Literal[False] = False, **keywords: Any
) -> Comparison: ...


@overload
def compare(data: Any = None, *, exponents: Literal[True], **keywords: Any) -> ExponentTable: ...


def compare(
    data: Any = None,
    models: Any = None,
    *,
    min_conc: UserValue | None = None,
    max_conc: UserValue | None = None,
    exclude: Any = None,
    residuals: str | None = None,
    share: Iterable[str] | None = None,
    exponents: bool = False,
    **system: Any,
) -> Comparison | ExponentTable:
    """Fit several models to the same rows, and rank them. Each dataset has its own ranking.

    The activities of several salts also give one table of the cube-root law, as `family`.

    Parameters
    ----------
    data
        As in `fit`.
    models
        A list of what `fit` takes as a model. The default is all that predict the data.
    min_conc, max_conc
        As in `fit`. By default the range is that in which the most models are valid.
    exclude, residuals
        As in `fit`.
    share
        `["x across salts"]` fits one exponent to the family, and tests whether the salts agree.
    exponents
        Return only that table. With no data, it is of the nine salts of Varela et al. (2011).
    **system
        The keywords of `load`.

    Returns
    -------
    Comparison or ExponentTable
        Either has `to_frame()`. A model that could not be fitted keeps its row, with the reason.
    """
    keywords = dict(
        system,
        min_conc=min_conc,
        max_conc=max_conc,
        exclude=exclude,
        residuals=residuals,
        share=share,
        exponents=exponents,
    )
    return ComparisonJob.prepare(data, models, keywords).run()
