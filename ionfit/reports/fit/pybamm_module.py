"""`pybamm_electrolyte.py`: a 1:1 salt's properties as functions that PyBaMM can call."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import PurePath
from typing import Any, NamedTuple

from ionfit.chemistry.conditions import Medium
from ionfit.chemistry.solutes.ions import Ion
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import with_density
from ionfit.datasets.option_files import DensityTable, read_without_flags
from ionfit.datasets.reader.identify import SeriesKey
from ionfit.errors import InputError
from ionfit.fitting.diagnostics.densities import shared_density_notices
from ionfit.fitting.predict.between import medium_of, neighbours, solvent_meant
from ionfit.fitting.predict.from_result import model_of
from ionfit.fitting.records import DatasetFit, FitRecord
from ionfit.notices import Notice
from ionfit.reports.fit.pybamm_tables import QUANTITIES, Electrolyte, Isotherm, Table
from ionfit.reports.render.export import suffixes
from ionfit.wording import grouped, listed, printable

_STEM = "pybamm_electrolyte"
_WIDTH = 100
_BEYOND = (
    "Beyond its table each function keeps the value at the end, in concentration and in "
    "temperature, and is then no prediction. Below it, the conductivity goes to zero in proportion "
    "to c_e. The functions carry no uncertainty: `ionfit predict` gives it."
)


class Modules(NamedTuple):
    """The files by name, and what to say of them. A caution is about a density."""

    files: dict[str, bytes]
    notices: list[Notice]


def pybamm_modules(result: FitRecord, solvent: str | None = None, density: Any = None) -> Modules:
    """Return a module for each salt and solvent. With a `solvent` or a `density`, one is a must."""
    if density is not None:
        result = _with_density(result, density, solvent)
    found: dict[Electrolyte, list[Table]] = {}
    lacking: list[InputError] = []
    salts = dict.fromkeys(fit.salt for fit in result.datasets)
    for salt in salts:
        try:
            tables, reasons = _of_salt(result, salt, solvent or result.settings.reference_solvent)
            if not (tables or solvent) and result.settings.reference_solvent:
                tables, reasons = _of_salt(result, salt, "")  # some parameter has no such law
        except InputError as reason:
            place = "No PyBaMM module" + f" for {salt}" * (len(salts) > 1)
            tables, reasons = {}, [reason.at(place)]
        found |= tables
        lacking += reasons
    if lacking and not found and (solvent or density is not None):
        raise lacking[0]
    asked = [replace(x.text, level="caution") for x in lacking if x.about == "density"]
    notices = [x.text for x in lacking if x.about != "density"] + asked[:1]
    notices += (notice for x in found for notice in _one_density(x))
    files = {
        name: _module(*pair).encode(errors="replace")
        for name, pair in zip(_file_names(found), found.items(), strict=False)
    }
    return Modules(files, list(dict.fromkeys(notices)))


def _file_names(electrolytes: Iterable[Electrolyte]) -> list[str]:
    """Return names that Python can import, with the salt and the solvent where those differ."""
    columns = zip(*((x.fits[0].salt, x.solvent) for x in electrolytes), strict=True)
    labels = [column for column in columns if len(set(column)) > 1]
    endings = suffixes([" ".join(x) for x in zip(*labels, strict=True)]) or [""]
    return [f"{_STEM}{re.sub(r'[-+]+', '_', ending)}.py" for ending in endings]


def _of_salt(
    result: FitRecord, salt: str, solvent: str
) -> tuple[dict[Electrolyte, list[Table]], list[InputError]]:
    """Return the tables in each solvent that has any, and why any that the model has is lacking."""
    found: dict[Electrolyte, list[Table]] = {}
    lacking = []
    for electrolyte in _electrolytes(result, salt, solvent):
        reasons = {}
        for quantity in QUANTITIES:
            if kind := quantity.kind_of(electrolyte.model, electrolyte.fits[0].data.conditions):
                try:
                    table = electrolyte.table(quantity, kind)
                    found.setdefault(electrolyte, []).append(table)
                except InputError as reason:
                    reasons[quantity.function.replace("_", " ")] = reason
        for cause in {str(reason): reason for reason in reasons.values()}.values():
            names = [name for name, reason in reasons.items() if str(reason) == str(cause)]
            lacking.append(cause.at(f"No {listed(names, word='or')} for PyBaMM"))
    return found, lacking


def _electrolytes(result: FitRecord, salt: str, solvent: str) -> Iterator[Electrolyte]:
    """Yield a salt in the solvent asked for, or else in each that was fitted."""
    conditions = next(fit.data.conditions for fit in result.datasets if fit.salt == salt)
    if not (conditions.is_one_solution and conditions.scales):
        raise InputError(f"PyBaMM takes a solution of one salt, and this is {conditions}.")
    if conditions.salt.charge_product != 1:
        raise InputError(f"PyBaMM's equations hold only for a 1:1 salt, which {salt} is not.")
    if result.theory.is_own and result._model is None:
        raise InputError(
            "A saved result holds no code of your own model. Export right after the fit."
        )
    model = model_of(result, None)
    if not any(quantity.kind_of(model, conditions) for quantity in QUANTITIES):
        raise InputError(f"{result.model} gives no conductivity, diffusion or activity.")
    by_medium = grouped((fit for fit in result.datasets if fit.salt == salt), medium_of)
    solvents = list(dict.fromkeys(medium.solvent for medium in by_medium))
    if solvent:
        if not (meant := solvent_meant(solvent, solvents)):
            raise InputError(f"The result is for {listed(solvents, 4)}, and not for {solvent}.")
        solvents = [meant]
    for name in solvents:
        known = [medium for medium in by_medium if medium.solvent == name] or list(by_medium)
        temperatures = sorted({medium.temperature or 0.0 for medium in known})
        around = {at: x for at in temperatures if (x := neighbours(known, Medium(name, at)))}
        if not around:
            raise InputError(f"{name} does not lie between two solvents that were fitted.")
        media = dict.fromkeys(medium for x in around.values() for medium in x.weights)
        beside = [fit for medium in media for fit in by_medium[medium]]
        yield Electrolyte(result, model, name, beside, list(around))


def _with_density(result: FitRecord, density: Any, solvent: str | None) -> FitRecord:
    """Give it to the datasets that have none.

    A table for one temperature serves a whole series. One for the solvent that is asked for serves
    the fitted ones on either side, so that interpolation gives it back.
    """
    bare = [fit.data for fit in result.datasets if None in fit.data.conditions.curves()]
    if not bare:
        raise InputError("An export keeps the fit's density. To use another, fit again.")
    ions = tuple(ion for data in bare for ion in data.conditions.ions)
    names, temperatures = _media_of(density, ions)
    is_series = len({data.conditions.temperature for data in bare}) > 1
    kelvins = temperatures.pop() if is_series and len(temperatures) == 1 else None
    if len(names) != 1:
        solvent = None
    elif not solvent and len({data.conditions.solvent.name for data in bare}) > 1:
        raise InputError(
            "<<density>> is for one solvent, and the fit has several.",
            advice="Say which with <<solvent>>, or add a column such as 'mass fraction EC'.",
        )

    def moved(data: Dataset) -> Dataset:
        own = data.conditions.solvent
        there = replace(own, name=solvent or own.name, temperature=kelvins or own.temperature)
        return replace(data, conditions=replace(data.conditions, solvent=there))

    curves = {
        x.name: x.conditions.density_curves for x in with_density([*map(moved, bare)], density)
    }

    def dense(fit: DatasetFit) -> DatasetFit:
        own = curves.get(fit.data.name, fit.data.conditions.density_curves)
        conditions = replace(fit.data.conditions, density_curves=own)
        return replace(fit, data=replace(fit.data, conditions=conditions))

    return replace(result, datasets=tuple(map(dense, result.datasets)))


def _media_of(density: Any, ions: tuple[Ion, ...]) -> tuple[set[str | None], set[float | None]]:
    """Return the solvents and the temperatures of a table's series; None where one names none."""
    if isinstance(density, str) and density == "solvent":
        return set(), set()
    with read_without_flags("density", "density (kg/m3)"):
        keys = [SeriesKey.of(*pair) for pair in DensityTable.read(density, ions).series]
    return {key.solvent for key in keys}, {key.temperature for key in keys}


def _one_density(electrolyte: Electrolyte) -> list[Notice]:
    """Say so if one series of densities serves several of its isotherms."""
    systems = (fit.data.conditions for fit in electrolyte.fits)
    found = dict.fromkeys(shared_density_notices(systems, "pybamm"))
    return list(found) if electrolyte.temperatures[1:] else []


def _module(electrolyte: Electrolyte, tables: Sequence[Table]) -> str:
    from jinja2 import Environment

    source = resources.files(__package__).joinpath(f"{_STEM}.jinja").read_text(encoding="utf-8")
    template = Environment(trim_blocks=True, keep_trailing_newline=True).from_string(source)
    return template.render(
        comments=[line for text in _comments(electrolyte, tables) for line in _comment(text)],
        tables={x.quantity.function: list(map(_row, x.isotherms)) for x in tables},
        quantities=[table.quantity for table in tables],
    )


def _comment(text: str) -> list[str]:
    """Return lines that stay a comment, whatever a user's text holds."""
    return _wrapped(printable(text), "# ", "#   ")


def _wrapped(text: str, first: str, further: str) -> list[str]:
    """Break lines at spaces only, so that numbers and DOIs stay whole."""
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=further,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _row(isotherm: Isotherm) -> str:
    low, high = isotherm.concentrations[[0, -1]].tolist()
    numbers = ", ".join(f"{x:.12g}" for x in isotherm.coefficients)
    text = f"({float(isotherm.temperature)!r}, {low:.12g}, {high:.12g}, [{numbers}]),"
    return "\n".join(_wrapped(text, " " * 8, " " * 12))


def _comments(electrolyte: Electrolyte, tables: Sequence[Table]) -> Iterator[str]:
    result, fits = electrolyte.result, electrolyte.fits
    yield f"Electrolyte: {fits[0].salt} in {electrolyte.solvent}."
    if all(medium_of(fit).solvent != electrolyte.solvent for fit in fits):
        yield "That mixture was not measured: the fit predicts it from those on either side."
    yield f"Model: {result.theory.title}, fitted with ionfit {result.version}."
    files = dict.fromkeys(PurePath(fit.data.name.partition("#")[0]).name for fit in fits)
    yield f"Data: {listed(list(files), 8)}."
    yield from (f"Source: {source.citation}" for source in result.sources)
    curves = (curve for fit in fits for curve in fit.data.conditions.curves() if curve)
    if origins := list(dict.fromkeys(curve.describe().message for curve in curves)):
        yield f"Density: {listed(origins, 3)}."
    yield from (notice.statement for notice in _one_density(electrolyte))
    yield from map(_range, tables)
    yield _BEYOND
    given = [table.quantity for table in tables]
    if others := [f'"{x.name}"' for x in QUANTITIES if x not in given]:
        yield f"Not given by this fit, so your parameter set must supply it: {listed(others)}."
    notices = (x for table in tables for isotherm in table.isotherms for x in isotherm.notices)
    cautions = {x.code: x for x in notices if x.level == "caution" and x.code != "extrapolated"}
    yield from (f"Caution: {notice.message}" for notice in cautions.values())


def _range(table: Table) -> str:
    (low, high), isotherms = table.data_range, table.isotherms
    span = f"{isotherms[0].temperature:g} K only"
    if isotherms[1:]:
        span = f"{isotherms[0].temperature:g} to {isotherms[-1].temperature:g} K"
    basis = "fitted" if table.is_fitted else "NOT fitted, but predicted from other data"
    between = "" if table.is_tied or len(isotherms) == 1 else " at the isotherms, which it joins"
    return (
        f"Range of {table.quantity.function}: {low:.4g} to {high:.4g} mol/m3 and {span}; {basis}. "
        f"Its table reaches down to {isotherms[0].concentrations[0]:.3g} mol/m3, and is within "
        f"{100 * max(table.error, 1e-4):.2f} % of the model{between}."
    )
