"""The facts of a fit that its methods state, as phrases and lists for the template."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, Solvent
from ionfit.fitting.laws import COMPOSITION_LAWS, LAWS
from ionfit.fitting.records import DatasetFit, Estimate, FitRecord, fitted_range_text
from ionfit.fitting.series_table import SeriesTable
from ionfit.notices import Notice
from ionfit.reports.document import Equation
from ionfit.reports.markup import symbols
from ionfit.reports.methods.names import model_of, subject
from ionfit.reports.methods.notation import displayed, explained
from ionfit.reports.methods.terms import PaperTerms
from ionfit.reports.quality import rms, strong_correlations
from ionfit.reports.rounding import ParameterLine, estimate_lines
from ionfit.wording import grouped, listed, series

_MOST_MEDIA = 3
_ON_LIMITS = ("at-bound", "open-interval", "second-minimum", "undetermined")
_OF_A_LAW = {
    "p": "the parameter",
    "p₀": "its value at 25 °C",
    "T₀": "298.15 K",
    "ρ, ρ₀": "the densities of the solvent at the two temperatures",
}
_FRACTIONS = {"mass": "mass fraction", "mol": "mole fraction", "vol": "volume fraction"}
_PRIORS = {
    "normal": "normal with mean {first:.12g}{unit} and standard deviation {second:.12g}{unit}",
    "lognormal": (
        "lognormal with median {first:.12g}{unit} and a standard deviation of {second:.12g} in the "
        "logarithm"
    ),
    "uniform": "uniform from {first:.12g}{unit} to {second:.12g}{unit}",
}


class Account(PaperTerms):
    """What was fitted and how, and what came of it."""

    def __init__(self, result: FitRecord, *, is_preliminary: bool = False) -> None:
        super().__init__(result)
        model, data = model_of(result), [(x.data.conditions, x.kind) for x in result.datasets]
        self.is_preliminary, self.model = is_preliminary, model and model.suited_to(data)
        self._fits, table = result.datasets, SeriesTable(result)
        self._is_series = table.is_series
        # The other values of a series are in its table.
        self._lines = estimate_lines(table.common if table.is_series else result.parameters)
        self.data = subject(self._fits, in_full=True)
        self.n_subjects = len({(fit.salt, fit.property, fit.species) for fit in self._fits})

    @property
    def coupling(self) -> str:
        """'jointly', 'partly' or 'separately'; nothing for one dataset."""
        if len(self._fits) == 1:
            return ""
        if all(fit.weight_percent is None for fit in self._fits):
            return "separately"
        common = set.intersection(*({*fit.parameter_names.values()} for fit in self._fits))
        return "partly" if all(self.result.parameters[x].fixed for x in common) else "jointly"

    @property
    def equations(self) -> list[Equation]:
        """Those that were fitted. A user's own is given as text, if it is one line."""
        if not self.model:
            lines = self.result.theory.equation
            return [Equation(line) for line in lines if len(lines) == 1 and " = " in line]
        return displayed(self.model.equations([fit.kind for fit in self._fits]))

    @property
    def glossary(self) -> list[str]:
        """What their symbols mean, but for the parameters, which are introduced next."""
        known = [self.names.declared[name].symbol for name in self.result.parameters]
        formulas = [equation.text for equation in self.equations]
        return explained(formulas, self.model.symbols(), known) if self.model else []

    @property
    def remarks(self) -> list[str]:
        """On the model and its variant."""
        if not (model := self.model):
            return []
        chosen = (x.remarks.get(model.options[x.name], "") for x in model.known_options)
        return [*model.remarks, *filter(None, chosen)]

    @property
    def free(self) -> list[str]:
        """The free parameters, with those of one meaning and range together."""
        free = {name: x for name, x in self.result.parameters.items() if not x.fixed}
        alike = grouped(free, lambda name: (self.names.meaning(name), _bounds(free[name])))
        return [_introduced(self.symbols(names), *about) for about, names in alike.items()]

    @property
    def fixed(self) -> list[str]:
        """The fixed values. One that is the same for every system is given once."""
        parameters = self.result.parameters
        alike: dict[tuple[str, str], dict[str, None]] = {}
        for general, names in grouped(parameters, self.names.general).items():
            is_one = len({parameters[x].value if parameters[x].fixed else None for x in names}) == 1
            for name, x in ((name, parameters[name]) for name in names if parameters[name].fixed):
                value = f"{general if is_one else self.names[name]} = {x.value:.6g} {x.unit}"
                # A salt's coefficients from one fit stand together, and its equation explains them.
                is_of_a_set = x.origin and x.origin.code == "library-fit"
                about = "" if is_of_a_set else self.names.meaning(name), self._origin(x)
                alike.setdefault(about, {})[value.strip()] = None
        return [
            _introduced(listed(list(values)), meaning) + origin
            for (meaning, origin), values in alike.items()
        ]

    @property
    def has_one_fixed_value(self) -> bool:
        """Whether those are all one value of one symbol, as for every isotherm."""
        fixed = {name: x for name, x in self.result.parameters.items() if x.fixed}
        return len({(self.names.general(name), x.value) for name, x in fixed.items()}) == 1

    def constraints(self) -> Iterator[tuple[str, ...]]:
        """Yield the symbols that each constraint is on, its value and its uncertainty."""
        parameters = self.result.parameters
        for alias, given in self.result.settings.constrain.items():
            names = [
                x
                for x in parameters
                if f"{x}_".startswith(f"{alias}_") or alias.startswith(f"{x}_")
            ]
            unit = parameters[names[0]].unit if names else ""
            yield self.symbols(names or [alias]), *(_with_unit(x, unit) for x in given)

    def laws(self, variable: str) -> tuple[list[str], list[Equation], list[str]]:
        """Return which parameters follow which law in a variable, the laws, and their glossary."""
        series = self.result.settings.series
        chosen, known, glossary = series.laws_in(variable), LAWS, _OF_A_LAW
        if variable == "composition" and (mixed := series.reference):
            known, basis = COMPOSITION_LAWS, _FRACTIONS.get(mixed.basis, "fraction")
            glossary = {
                "p": "the parameter",
                "p₀": "its value at the middle of the data",
                "x": f"the {basis} of the cosolvent in the salt-free solvent",
                "x₀": f"{mixed.percent / 100:g}",
            }
        alike = grouped(chosen, chosen.__getitem__)
        phrases = [f"by {known[law].title} for {self.symbols(x)}" for law, x in alike.items()]
        formulas = [known[law].equation for law in alike]
        return phrases, displayed(formulas), explained(formulas, glossary)

    def constants(self) -> Iterator[tuple[Solvent, list[str]]]:
        """Yield each solvent over its temperatures, and the constants of it that were used."""
        every = () if self.is_preliminary else self.names.fits
        for fits in grouped(every, lambda fit: fit.data.conditions.solvent.name).values():
            solvents = sorted(
                (x.data.conditions.solvent for x in fits), key=lambda x: x.temperature
            )
            assumed = [x for fit in fits for x in fit.assumed if x.code == "solvent-constant"]
            by_source: dict[str, list[str]] = {}
            for name, kind in CONSTANT_KINDS.items():
                if any(notice.values["name"] == name for notice in assumed):
                    constants = [x.constants[name] for x in solvents if name in x.constants]
                    ends = dict.fromkeys(f"{constants[end].value:.6g}" for end in (0, -1))
                    cited = [constant.source for constant in constants if constant.source]
                    source = ("" if len(cited) == len(constants) else " (given)") + self.cite(cited)
                    value = f"a {kind.title} of {' to '.join(ends)} {kind.unit}".strip()
                    by_source.setdefault(source, []).append(value)
            if by_source:
                medium = replace(solvents[0], highest_temperature=solvents[-1].temperatures[1])
                yield medium, [listed(values) + source for source, values in by_source.items()]

    def ranges(self) -> Iterator[tuple[str, list[str]]]:
        """Yield each range of concentration, and how many points of what lie in it."""
        if self._is_series:
            total, cited = sum(len(fit.data) for fit in self._fits), self._cite_rows(*self._fits)
            count = _count(self.result.statistics.n_points, total)
            yield fitted_range_text(self._fits), [f"{count} of {len(self._fits)} datasets{cited}"]
            return
        for extent, fits in grouped(self._fits, lambda fit: fitted_range_text([fit])).items():
            yield extent, list(map(self._points, fits))

    def whose(self, fit: DatasetFit) -> str:
        """Return such as ' for the conductivity'; nothing if there is only one dataset."""
        return f" for {self.names.dataset([fit])}" if len(self._fits) > 1 else ""

    def assumptions(self) -> list[str]:
        """Return what else was assumed or done to the data, once for many media."""
        alike: dict[tuple[str, int], dict[str, str]] = {}
        for fit in () if self.is_preliminary else self.names.fits:
            medium = str(fit.data.conditions.solvent)
            wanted = (notice for notice in fit.assumed if notice.is_for_paper)
            for code, notices in grouped(wanted, lambda notice: notice.code).items():
                for place, text in enumerate(map(self.sentence, notices)):
                    alike.setdefault((code, place), {}).setdefault(text, medium)
        return list(dict.fromkeys(text for media in alike.values() for text in _by_medium(media)))

    @property
    def bundled(self) -> str:
        """'data and constants', or as much of that as the fit took from ionfit's tables."""
        results, fits = (self.result, *self.result.preliminary), self.names.fits
        others = {source for result in results for source in result.sources}
        others -= {source for fit in fits for source in fit.data.sources}
        kinds = ["data"] if any(fit.data.origin == "library" for fit in fits) else []
        kinds += ["constants"] if others - {result.theory.source for result in results} else []
        return "" if self.is_preliminary else " and ".join(kinds)

    @property
    def residuals(self) -> str:
        """The scale on which they were taken."""
        return self._for_each(_residual_scale)

    @property
    def noise(self) -> str:
        """What they were weighted by."""
        cases = {fit.noise.case for fit in self._fits if fit.noise}
        if self._is_series and cases <= {"scatter", "shared"}:
            whose = "each dataset" if cases == {"scatter"} else "all the isotherms together"
            return f"a noise level estimated from the scatter of {whose}"
        return self._for_each(lambda fit: fit.noise.stated(self) if fit.noise else "")

    def priors(self) -> list[str]:
        """Return each prior with the parameters that have it."""
        free = {name: x for name, x in self.result.parameters.items() if not x.fixed}
        alike = grouped(free, lambda name: self._prior(free[name]))
        priors = [f"{prior} for {self.symbols(names)}" for prior, names in alike.items()]
        # Stated uncertainties have a fitted factor only where they had to be widened.
        is_widened = any(x.code == "uncertainties-rejected" for x in self.result.warnings)
        if is_widened or any(fit.data.uncertainty is None for fit in self._fits):
            priors.append("flat in the logarithm of each fitted noise level (integrated out)")
        return priors

    @property
    def values(self) -> list[str]:
        """Of the free parameters."""
        return self._stated(self._lines)

    @property
    def implied(self) -> list[str]:
        """The derived quantities."""
        lines = estimate_lines({} if self._is_series else self.result.derived)
        alike = grouped((x for x in lines if x.is_number), lambda x: self.names.meaning(x.name))
        return [_introduced(listed(self._stated(x)), meaning) for meaning, x in alike.items()]

    @property
    def posteriors(self) -> list[str]:
        """The central 95 % of each parameter, if the chain converged."""
        return [
            self._span(x.name, x.posterior_interval) for x in self._lines if x.posterior_interval
        ]

    @property
    def intervals(self) -> list[str]:
        """All or, in a series, those that warnings are about; none if the posterior has them."""
        if (chain := self.result.sampling) and chain.converged and chain.kind == "combined":
            return []
        named = {notice.values.get("parameter") for notice in self.result.warnings}
        return [
            self._span(x.name, x.interval)
            for x in estimate_lines(self.result.parameters)
            if x.is_number and x.interval and (x.name in named or not self._is_series)
        ]

    @property
    def misses(self) -> list[str]:
        """The root-mean-square deviations."""
        fits = [fit for fit in self._fits if fit.rms_percent is not None]
        if self._is_series:
            return [f"{rms(*fits)} over all the points"]
        return [rms(fit) + self.whose(fit) for fit in fits]

    @property
    def correlations(self) -> list[str]:
        """The strong ones."""
        pairs = [] if self._is_series else strong_correlations(self.result)
        return [f"between {self.symbols(pair)} ({size:+.3f})" for *pair, size in pairs]

    def warnings(self, *, on_limits: bool) -> list[str]:
        """Return the warnings that call for the intervals, or else the others."""
        wanted = [x for x in self.result.warnings if _is_on_limits(x) == on_limits]
        return list(dict.fromkeys(self.sentence(x) for x in wanted if x.is_for_paper))

    def _stated(self, lines: Sequence[ParameterLine]) -> list[str]:
        return [f"{self.names[x.name]} = {x.value}" for x in lines if x.is_number]

    def _span(self, name: str, interval: str) -> str:
        span = f"{interval} {self.result.parameters[name].unit}".strip()
        return f"{span} for {self.names[name]}"

    def _points(self, fit: DatasetFit) -> str:
        where = self.whose(fit) or (" from the literature" if fit.data.origin == "library" else "")
        return _count(fit.n_points, len(fit.data)) + where + self._cite_rows(fit)

    def _cite_rows(self, *fits: DatasetFit) -> str:
        used = {key for fit in fits for key in compress(fit.data.row_sources, fit.used)}
        return self.cite(x for fit in fits for x in fit.data.sources if x.key in used)

    def _for_each(self, describe: Callable[[DatasetFit], str]) -> str:
        alike = grouped(self._fits, describe)
        if len(alike) == 1:
            return next(iter(alike))
        return series([f"{text} for {self.names.dataset(fits)}" for text, fits in alike.items()])

    def _origin(self, estimate: Estimate) -> str:
        """Return where a fixed value comes from, to follow it."""
        if not (origin := estimate.origin):
            return ""
        if origin.code == "tabulated":
            note, keys = origin.values.get("note"), origin.values["sources"]
            return (f" ({note})" if note else "") + self.cite(self.with_keys(keys))
        if origin.code == "supplied":
            return " (from a preliminary fit)"
        return f" ({origin.stated(self)})"

    def _prior(self, estimate: Estimate) -> str:
        if (prior := estimate.prior) and prior.case == "stated":
            unit = f" {estimate.unit}".rstrip()
            return _PRIORS[prior.values["family"]].format(**prior.values, unit=unit)
        return prior.stated(self) if prior else "flat"


def _by_medium(media: Mapping[str, str]) -> list[str]:
    """Return the forms of one sentence, each with its medium if they have several."""
    count = len(set(media.values()))
    if count == 1:
        return list(media)
    opened = [f"{text.removesuffix('.')} (for {medium}" for text, medium in media.items()]
    if count > _MOST_MEDIA:
        return [f"{opened[0]}, and likewise for the others)."]
    return [f"{text})." for text in opened]


def _is_on_limits(notice: Notice) -> bool:
    is_caution = notice.level != "note"
    return notice.code == "uneven-interval" or (is_caution and notice.code in _ON_LIMITS)


def _count(used: int, total: int) -> str:
    return f"{used} of the {total} points" if used < total else f"all {total} points"


def _residual_scale(fit: DatasetFit) -> str:
    kind, is_stated = fit.kind, fit.data.uncertainty is not None
    if fit.data.readings:
        return f"in the {fit.data.measured.title}"
    if kind.is_logarithmic and (is_stated or kind.residual == "relative"):
        return f"in {symbols(kind.working_symbol)}"
    return "as absolute differences" if is_stated else f"as {kind.residual} differences"


def _with_unit(given: float | str, unit: str) -> str:
    try:
        return f"{float(given):.12g} {unit}".strip()
    except ValueError:  # it has a unit of its own
        return str(given)


def _introduced(symbol: str, meaning: str, aside: str = "") -> str:
    return ", ".join(filter(None, (symbol, meaning))) + (f" ({aside})" if aside else "")


def _bounds(estimate: Estimate) -> str:
    low, high = estimate.bounds or (None, None)
    if low is None:
        return "" if high is None else f"at most {high:g} {estimate.unit}".rstrip()
    extent = f"at least {low:g}" if high is None else f"between {low:g} and {high:g}"
    return f"{extent} {estimate.unit}".rstrip()
