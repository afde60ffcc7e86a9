"""`pybamm_electrolyte.py`: a 1:1 salt's properties as functions that PyBaMM can call."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import PurePath
from typing import Any, NamedTuple

from ionfit.chemistry.conditions import Medium
from ionfit.datasets.load import system_with_density
from ionfit.errors import InputError
from ionfit.fitting.predict.between import medium_of, neighbours, solvent_meant
from ionfit.fitting.predict.from_result import model_of
from ionfit.fitting.records import DatasetFit, FitRecord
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
    """The files by name, and why any of them, or any function, is lacking."""

    files: dict[str, bytes]
    lacking: list[InputError]


def pybamm_modules(result: FitRecord, solvent: str | None = None, density: Any = None) -> Modules:
    """Return a module for each salt and solvent. With a `solvent` or a `density`, one is a must."""
    found: dict[tuple[str, str], str] = {}
    lacking: list[InputError] = []
    by_salt = grouped(result.datasets, lambda fit: fit.salt)
    for salt in by_salt:
        try:
            # The middle of a law in composition comes first, but needs every parameter tied.
            for chosen in dict.fromkeys(
                [solvent or result.settings.reference_solvent, solvent or ""]
            ):
                reasons: list[InputError] = []
                electrolytes = _electrolytes(result, salt, chosen, density)
                texts = {
                    (salt, x.solvent): text for x in electrolytes if (text := _module(x, reasons))
                }
                if texts:
                    break
            found |= texts
            lacking += reasons
        except InputError as reason:
            lacking.append(reason.at("No PyBaMM module" + f" for {salt}" * (len(by_salt) > 1)))
    lacking = list({str(reason): reason for reason in lacking}.values())
    if lacking and not found and (solvent or density is not None):
        raise lacking[0]
    labels = [column for column in zip(*found, strict=True) if len(set(column)) > 1]
    endings = suffixes([" ".join(x) for x in zip(*labels, strict=True)]) or [""]
    names = (f"{_STEM}{re.sub(r'[-+]+', '_', ending)}.py" for ending in endings)
    contents = (text.encode(errors="replace") for text in found.values())
    return Modules(dict(zip(names, contents, strict=False)), lacking)


def _electrolytes(
    result: FitRecord, salt: str, solvent: str, density: Any
) -> Iterator[Electrolyte]:
    """Yield a salt in the solvent asked for, or else in each that was fitted."""
    conditions = next(fit.data.conditions for fit in result.datasets if fit.salt == salt)
    if not (conditions.is_one_solution and conditions.scales):
        raise InputError(f"PyBaMM takes a solution of one salt, and this is {conditions}.")
    if conditions.salt.charge_product != 1:
        raise InputError(f"PyBaMM's equations hold only for a 1:1 salt, which {salt} is not.")
    model = model_of(result, None)
    if not any(quantity.kind_of(model, conditions) for quantity in QUANTITIES):
        raise InputError(f"{result.model} gives no conductivity, diffusion or activity.")
    if density is not None:
        fits = (_with_density(x, density) if x.salt == salt else x for x in result.datasets)
        result = replace(result, datasets=tuple(fits))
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


def _with_density(fit: DatasetFit, density: Any) -> DatasetFit:
    if None not in fit.data.conditions.curves():
        raise InputError("An export keeps the fit's density. To use another, fit again.")
    conditions = system_with_density(fit.data.conditions, density)
    return replace(fit, data=replace(fit.data, conditions=conditions))


def _module(electrolyte: Electrolyte, lacking: list[InputError]) -> str:
    """Return the module, if it has any function, and note why it lacks any that the model has."""
    from jinja2 import Environment

    tables, reasons = [], {}
    for quantity in QUANTITIES:
        if kind := quantity.kind_of(electrolyte.model, electrolyte.fits[0].data.conditions):
            try:
                tables.append(electrolyte.table(quantity, kind))
            except InputError as reason:
                reasons[quantity.function.replace("_", " ")] = reason
    for names in grouped(reasons, lambda name: str(reasons[name])).values():
        lacking.append(reasons[names[0]].at(f"No {listed(names, word='or')} for PyBaMM"))
    if not tables:
        return ""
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
