"""What a paper calls the parameters, datasets and sources of a result."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product, takewhile
from pathlib import PurePath

from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.units import temperature_text
from ionfit.fitting.problem.observation import SCALE_FACTOR, cell_parameters
from ionfit.fitting.records import DatasetFit, FitRecord, all_fits
from ionfit.models.base import Derived, Model, Parameter
from ionfit.models.catalogue import MODELS
from ionfit.reports.markup import lowered, symbols
from ionfit.reports.methods.bibliography import short_citation
from ionfit.wording import grouped, listed, series


def paper_names(result: FitRecord) -> dict[str, str]:
    """Return a paper's text for the names of parameters and datasets, and the keys of sources."""
    return Names(result).printed


def model_of(result: FitRecord) -> Model | None:
    """Return the model of a result, unless it is the user's own."""
    is_known = result.model in MODELS and not result.theory.is_own
    return MODELS[result.model](result.theory.options) if is_known else None


def subject(fits: Sequence[DatasetFit], *, in_full: bool = False) -> str:
    """Return such as 'the conductivity of NaCl and of KCl'; in full, with the medium."""
    by_solvent = grouped(fits, lambda fit: fit.data.conditions.solvent.name).values()
    phrases = []
    for measured, media in grouped(by_solvent, lambda own: _measured(own, in_full)).items():
        places = [
            listed([_solvent(own[0]) for own in alike]) + f" at {temperatures}"
            for temperatures, alike in grouped(media, _temperatures).items()
        ]
        phrases.append(f"{measured} {series(places).lstrip()}" if in_full else measured)
    return series(phrases)


def solute(fit: DatasetFit) -> str:
    """Return a dataset's salts, with subscripts, or its tracer."""
    return lowered(fit.salt) if fit.data.conditions.salts else fit.salt


class Names:
    """The names of one result. Its model is asked for the symbols, so a result need hold none."""

    def __init__(self, result: FitRecord) -> None:
        self.result, self.fits = result, all_fits(result)
        self._has_one_medium = len({(_solvent(x), _temperatures([x])) for x in self.fits}) == 1
        self.estimates = {**result.parameters, **result.derived}
        self.declared: dict[str, Parameter | Derived] = {
            name: Parameter(name, estimate.title) for name, estimate in self.estimates.items()
        }
        self._users: dict[str, list[DatasetFit]] = {name: [] for name in self.estimates}
        self._ions: dict[str, str] = {}
        for fits in grouped(result.datasets, lambda fit: fit.data.conditions.system).values():
            self._declare(fits)

    def __getitem__(self, name: str) -> str:
        return self.printed.get(name, name)

    @cached_property
    def printed(self) -> dict[str, str]:
        """By name. A model's own name for a parameter gets the symbol without an owner."""
        general = {x.name: self._symbol(name) for name, x in self.declared.items()}
        general |= {x.key: self.general(name) for name, x in self.declared.items()}
        datasets = {fit.data.name: self.dataset([fit]).removeprefix("the ") for fit in self.fits}
        salts = [str(salt) for fit in self.fits for salt in fit.data.conditions.salts]
        solutes = {x: lowered(x) for x in salts} | {x.salt: solute(x) for x in self.fits}
        return solutes | dict(self._sources()) | datasets | general | dict(self._parameters())

    def general(self, name: str) -> str:
        """Return a parameter's symbol with any ion, but without its salt or medium."""
        return _owned(self._symbol(name), [lowered(self._ions.get(name, ""))])

    def meaning(self, name: str) -> str:
        """Return such as 'the exponent'; nothing for a user's parameter that has no title."""
        ion = self._ions.get(name, "")
        title = self.declared[name].title.replace(ion, lowered(ion))
        if title in ("", "parameter"):
            return ""
        return title if title[0].isupper() and "'s " in title else f"the {title}"

    def subject(self, fits: Sequence[DatasetFit]) -> str:
        """Return what some datasets are of, as far as that tells them from the others."""
        if not self._has_one_medium:
            return subject(fits, in_full=True)
        return subject(fits) if len({x.salt for x in self.fits}) > 1 else f"the {_titles(fits)}"

    def dataset(self, fits: Sequence[DatasetFit]) -> str:
        """Return their subject and, where others have the same, their files or sources."""
        origins = [self.origin(fit) for fit in fits if self.origin(fit)]
        return self.subject(fits) + (f" ({listed(origins)})" if origins else "")

    def origin(self, fit: DatasetFit) -> str:
        """Return a dataset's file or authors if nothing else tells it from another."""
        alike = self._by_subject[subject([fit], in_full=True)]
        if len({other.data.name for other in alike}) == 1:
            return ""
        if fit.data.origin == "library":
            return listed(list(dict.fromkeys(map(short_citation, fit.data.sources))), 3)
        paths = [x.data.name.partition("#")[0] for x in alike if x.data.origin != "library"]
        folders = zip(*(PurePath(path).parent.parts for path in paths), strict=False)
        shared = PurePath(*(x[0] for x in takewhile(lambda x: len(set(x)) == 1, folders)))
        return fit.data.name.removeprefix(str(shared).rstrip(os.sep) + os.sep)

    @cached_property
    def _by_subject(self) -> Mapping[str, list[DatasetFit]]:
        return grouped(self.fits, lambda fit: subject([fit], in_full=True))

    def _declare(self, fits: Sequence[DatasetFit]) -> None:
        """Note how the model, any cell and any law declare the parameters of one system."""
        model, laws = model_of(self.result), self.result.settings.series
        conditions, kinds = fits[-1].data.conditions, [fit.kind for fit in fits]
        keys = [key for fit in fits for key in fit.parameter_names]
        own = model.parameters(conditions, kinds, keys) if model else ()
        cells = [parameter for fit in fits for parameter in cell_parameters(fit.data)]
        parameters = {x.key: x for x in laws.parameters([*own, *dict.fromkeys(cells)], conditions)}
        follow = model.derived(conditions, kinds, [x.key for x in own]) if model else ()
        parameters[SCALE_FACTOR.key] = SCALE_FACTOR
        found: list[tuple[DatasetFit, str, Parameter | Derived]] = [
            (fit, name, parameters.get(key) or Parameter(key, self.estimates[name].title))
            for fit in fits
            for key, name in fit.parameter_names.items()
        ]
        for derived, fit in product(laws.derived(follow, conditions, parameters), fits):
            # The salts of a mixture have one key between them.
            names = (
                f"{derived.key}_{derived.owner}",
                fit.derived_names.get(derived.key, derived.key),
            )
            found += [(fit, name, derived) for name in names if name in self.result.derived][:1]
        owners = [*conditions.ions, *(x.ion for x in own if x.ion)]
        ions = {f"_{ion.label}": str(ion) for ion in owners}
        for fit, name, declared in found:
            self.declared[name] = declared
            self._users[name].append(fit)
            base = parameters.get(getattr(declared, "coefficient_of", ""), declared)
            self._ions[name] = ions.get(base.key.removeprefix(base.name), "")

    def _symbol(self, name: str) -> str:
        declared = self.declared[name]
        return symbols(declared.symbol) or declared.name

    def _parameters(self) -> Iterator[tuple[str, str]]:
        """Yield each symbol, with as much of its owner as tells it from others like it."""
        for symbol, names in grouped(self.declared, self.general).items():
            owners: dict[str, tuple[str, ...]] = dict.fromkeys(names, ())
            solutes, *others = zip(*map(self._aspects, names), strict=True)
            if len(names) == 1 and names[0] != self.declared[names[0]].key:  # other salts lack it
                owners = {names[0]: solutes}
            for aspect in (solutes, *others, tuple(map(str, range(1, len(names) + 1)))):
                longer = {x: (*owners[x], text) for x, text in zip(names, aspect, strict=True)}
                if len({*longer.values()}) > len({*owners.values()}):
                    owners = longer
            yield from ((name, _owned(symbol, owner)) for name, owner in owners.items())

    def _aspects(self, name: str) -> list[str]:
        """Return the solute, solvent, temperature, property and file that its datasets share."""
        declared, fits = self.declared[name], self._users[name]
        solutes = set(map(solute, fits))
        if self._ions.get(name) or (isinstance(declared, Parameter) and declared.is_of_solvent):
            solutes = set()
        elif isinstance(declared, Derived) and isinstance(declared.owner, Salt):
            solutes = {lowered(str(declared.owner))}
        aspects = (
            solutes,
            {fit.data.conditions.solvent.title for fit in fits},
            {_temperatures([fit]) for fit in fits},
            {_titles([fit]) for fit in fits},
            set(map(self.origin, fits)),
        )
        return [texts.pop() if len(texts) == 1 else "" for texts in aspects]

    def _sources(self) -> Iterator[tuple[str, str]]:
        for fit in self.fits:
            sources = fit.data.sources if fit.data.origin == "library" else ()
            for name, alike in grouped(sources, short_citation).items():
                for number, source in enumerate(alike, start=1):
                    yield source.key, f"{name}, set {number}" if len(alike) > 1 else name


def _owned(symbol: str, owners: Sequence[str]) -> str:
    """Return such as a(NaCl), or E_a(Λ₀, NaCl) for a symbol that has brackets already."""
    if not (inside := ", ".join(filter(None, owners))):
        return symbol
    return f"{symbol[:-1]}, {inside})" if symbol.endswith(")") else f"{symbol}({inside})"


def _titles(fits: Sequence[DatasetFit]) -> str:
    titles = (f"{lowered(fit.species or '')} {fit.kind.title}".strip() for fit in fits)
    return listed(list(dict.fromkeys(titles)))


def _measured(fits: Sequence[DatasetFit], in_full: bool) -> str:
    pure = "pure " if in_full and fits[0].data.conditions.is_pure_liquid else ""
    titles = {name: _titles(own) for name, own in grouped(fits, solute).items()}
    return series(
        [
            f"the {title} {listed([f'of {pure}{name}' for name in solutes])}"
            for title, solutes in grouped(titles, titles.get).items()
        ]
    )


def _solvent(fit: DatasetFit) -> str:
    conditions = fit.data.conditions
    return "" if conditions.is_pure_liquid else f"in {conditions.solvent.title}"


def _temperatures(fits: Sequence[DatasetFit]) -> str:
    ends = [end for fit in fits for end in fit.data.conditions.solvent.temperatures]
    return temperature_text(min(ends), max(ends))
