"""The coefficients of Pitzer's equations as a PITZER block, to be run with pitzer.dat.

A line has ions and up to six numbers, which give a coefficient at the temperature T:

    A₀ + A₁ (1/T − 1/T₀) + A₂ ln(T/T₀) + A₃ (T − T₀) + A₄ (T² − T₀²) + A₅ (1/T² − 1/T₀²)

PHREEQC 3.8.6 takes C_φ as ionfit has it, and has the same exponents α by default. A block replaces
only the entries that it names, so β₂ is written even where it is zero.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.solvents.solvent import Solvent, find_solvent
from ionfit.chemistry.units import temperature_text
from ionfit.errors import InputError
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.fitting.result import Result
from ionfit.models.base import Parameter
from ionfit.models.ion_interaction import osmotic_slope
from ionfit.models.temperature_laws import REFERENCE_TEMPERATURE
from ionfit.records import Array
from ionfit.reports.fit.phreeqc_input import comment, pitzer_species_of, stated
from ionfit.reports.methods.names import model_of
from ionfit.wording import grouped, listed

Systems = Sequence[Sequence[DatasetFit]]
"""The datasets of each salt or mixture at each temperature."""

_IDENTIFIERS = ("B0", "B1", "B2", "C0", "THETA", "PSI")
_LIQUID = np.linspace(273.15, 373.15, 21)  # K
_WEIGHT_OF_ISOTHERMS = 1e3
_SLOPE_TOLERANCE = 1e-4  # a user's permittivities, to four digits, lie this far from a curve
_PAIRS = {
    frozenset({"H+", "SO4-2"}): "SO4-2 + H+ = HSO4-",
    frozenset({"Mg+2", "OH-"}): "Mg+2 + H2O = MgOH+ + H+",
    frozenset({"Mg+2", "CO3-2"}): "Mg+2 + CO3-2 = MgCO3",
}
"""What pitzer.dat forms from a cation and an anion."""
_PREFACE = (
    "This is input for pitzer.dat. Put it before your SOLUTION. It replaces the database's "
    "coefficients for the ions named on each line, and leaves all others, also those for mixing "
    "salts that were not fitted as a mixture. APHI, the Debye-Hueckel slope, is the fit's, and "
    "holds for every ion of the run.",
    "The fit takes the salts to be fully dissociated. PHREEQC also lets acids and bases react with "
    "water, which moves the result for salts such as carbonates. The database's solubilities were "
    "fitted with its own coefficients, so check any that you rely on.",
)


class Entry(NamedTuple):
    """The numbers of one line, and what they are."""

    numbers: tuple[float, ...]
    about: str = ""


Entries = Mapping[tuple[str, ...], Entry]
"""By the identifier and the species."""


def applies(result: Result) -> bool:
    """Tell whether the model of a result has coefficients for such a block."""
    model = model_of(result)
    return any(x.phreeqc for x in model.parameters(model.example(), ())) if model else False


def entries(result: Result, fit: DatasetFit) -> Entries:
    """Return the lines of a dataset's system, or raise the reason why PHREEQC cannot take them."""
    model, conditions, names = model_of(result), fit.data.conditions, fit.parameter_names
    assert model
    if conditions.solvent.name != "water":
        raise InputError("PHREEQC's solvent is water")
    own = model.parameters(conditions, [fit.kind], names)
    declared = result.settings.series.parameters(own, conditions)
    found = {}
    for key, law in grouped(declared, lambda x: x.coefficient_of or x.key).items():
        parameter, estimates = law[0], {x.key: result.parameters[names[x.key]] for x in law}
        if lost := [names[x] for x in estimates if estimates[x].status == "undetermined"]:
            raise InputError(f"{lost[0]} is undetermined")
        if not parameter.phreeqc:
            if any(estimate.value for estimate in estimates.values()):
                raise InputError(f"PHREEQC has no term like that of {key}")
            continue
        ions = parameter.cluster.members if parameter.cluster else conditions.ions
        species = [pitzer_species_of(ion).name for ion in ions]
        about = _about(parameter, estimates[key])
        found[parameter.phreeqc, *species] = Entry(_numbers(parameter, estimates), about)
        if parameter.phreeqc == "B0":
            found["B2", *species] = Entry((0.0,), "not in the model")
    return found


def _numbers(parameter: Parameter, estimates: Mapping[str, Estimate]) -> tuple[float, ...]:
    """Return A₀ to A₄ of p₀ + p₁ (T − T₀) + p₂ (T − T₀)², or only A₀ of a constant."""
    key, values = parameter.key, {x: estimate.value or 0.0 for x, estimate in estimates.items()}
    value, slope, curvature = (values.pop(key + x, 0.0) for x in ("", "_slope", "_curvature"))
    if values:
        raise InputError(
            f"PHREEQC cannot express the {parameter.law or 'fitted'} law of {parameter.name}, but "
            "only one that is linear or quadratic in temperature"
        )
    if not (slope or curvature):
        return (value,)
    return value, 0.0, 0.0, slope - 2 * REFERENCE_TEMPERATURE * curvature, curvature


def _about(parameter: Parameter, estimate: Estimate) -> str:
    if estimate.fixed:
        return f"held: {estimate.origin}"
    return stated(estimate) + (f" at 25 °C, with a {parameter.law} law" if parameter.law else "")


def parts(result: Result, systems: Systems) -> list[str]:
    """Return the paragraphs of the file. Of blocks that would clash, only the first is in force."""
    groups = _compatible(result, systems)
    first, *others = (_block(result, group) for group in groups)
    return [
        *map(comment, [*_PREFACE, *_on_clash(groups)]),
        _definitions(systems),
        first,
        *("".join(f"# {x}\n".replace("# # ", "# ") for x in y.splitlines()) for y in others),
    ]


def remarks(result: Result, systems: Systems) -> list[str]:
    """Say so if not all the blocks can be in force."""
    return _on_clash(_compatible(result, systems))


def _on_clash(groups: Sequence[Systems]) -> list[str]:
    first, *others = groups
    if not others:
        return []
    return [
        f"In phreeqc.txt only the block for {_subject(first)} is in force, since PHREEQC takes one "
        "value or law for each coefficient. The others are comments, to use in its place. For one "
        "block at all temperatures, fit every coefficient with a law, or share it."
    ]


def _compatible(result: Result, systems: Systems) -> list[Systems]:
    """Return the systems as one group if one block serves; else by medium, from 25 °C outwards."""
    every = [item for fits in systems for item in entries(result, fits[0]).items()]
    is_one = len({(line, x.numbers) for line, x in every}) == len(dict(every))
    if is_one and _slope_law(systems)[1] < _SLOPE_TOLERANCE:
        return [systems]

    def medium(fits: Sequence[DatasetFit]) -> tuple[float, float, float]:
        solvent = fits[0].data.conditions.solvent
        gap = abs(solvent.temperature - REFERENCE_TEMPERATURE)
        return gap, solvent.temperature, osmotic_slope(solvent)

    return list(grouped(sorted(systems, key=medium), medium).values())


def _definitions(systems: Systems) -> str:
    """Return how to name the ions, any that the database lacks, and any pairs to switch off."""
    solutions = [list(map(pitzer_species_of, fits[0].data.conditions.ions)) for fits in systems]
    species = list(dict.fromkeys(x for solution in solutions for x in solution))
    text = comment(f"In SOLUTION, give {listed(list(dict.fromkeys(x.total for x in species)))}.")
    added = [x for x in species if x.master]
    reactions = [f"{x.reaction}\n    -log_k 0" for x in added]
    reactions += [
        f"{reaction}\n    -log_k -99  # switched off, since the fit has no such pair"
        for ions, reaction in _PAIRS.items()
        if any(ions <= {x.name for x in solution} for solution in solutions)
    ]
    lines = ["SOLUTION_MASTER_SPECIES", *(x.master for x in added)] if added else []
    lines += ["SOLUTION_SPECIES", *reactions] if reactions else []
    return text + "".join(f"{line}\n" for line in lines)


def _subject(systems: Systems) -> str:
    temperatures = [solvent.temperature for solvent in _solvents(systems)]
    salts = listed(list(dict.fromkeys(fits[0].salt for fits in systems)))
    return f"{salts} at {temperature_text(min(temperatures), max(temperatures))}"


def _block(result: Result, systems: Systems) -> str:
    reach = max(
        fit.data.conditions.ionic_strength("molality")[list(fit.used)].max()
        for fits in systems
        for fit in fits
    )
    about = f"{_subject(systems)}, from data up to I = {reach:.3g} mol/kg."
    if result.verdict == "caution":
        about += " The fit has cautions: read them first."
    merged = {line: x for fits in systems for line, x in entries(result, fits[0]).items()}
    lines = ["PITZER", "-use_etheta true", "-APHI", f"    {_text(_slope_law(systems)[0])}"]
    return comment(about) + "".join(f"{line}\n" for line in [*lines, *_lines(merged)])


def _lines(merged: Entries) -> Iterator[str]:
    for identifier in _IDENTIFIERS:
        own = {" ".join(line[1:]): x for line, x in merged.items() if line[0] == identifier}
        yield from [f"-{identifier}"] if own else []
        yield from (f"    {ions}  {_text(x.numbers)}  # {x.about}" for ions, x in own.items())


def _text(numbers: Sequence[float]) -> str:
    return " ".join(f"{number:.10g}" for number in numbers)


def _solvents(systems: Systems) -> list[Solvent]:
    solvents = (fits[0].data.conditions.solvent for fits in systems)
    return sorted(solvents, key=lambda solvent: solvent.temperature)


def _slope_law(systems: Systems) -> tuple[list[float], float]:
    """Return A₀ to A₅ of A_φ, and its largest relative miss at the isotherms.

    Elsewhere it follows the tables for water, scaled to meet any constants of the user's.
    """
    solvents = _solvents(systems)
    fitted = np.array([solvent.temperature for solvent in solvents])
    slopes = np.array([osmotic_slope(solvent) for solvent in solvents])
    ratios = [1.0]
    if (is_liquid := (_LIQUID[0] <= fitted) & (fitted <= _LIQUID[-1])).any():
        ratios = slopes[is_liquid] / _slopes_of_water(fitted[is_liquid])
        ratios = np.interp(_LIQUID, fitted[is_liquid], ratios)
    design = np.vstack([_WEIGHT_OF_ISOTHERMS * _terms(fitted), _terms(_LIQUID)])
    target = np.append(_WEIGHT_OF_ISOTHERMS * slopes, ratios * _slopes_of_water(_LIQUID))
    sizes = np.linalg.norm(design, axis=0)
    numbers = np.linalg.lstsq(design / sizes, target)[0] / sizes
    return numbers.tolist(), float(np.abs(_terms(fitted) @ numbers / slopes - 1).max())


def _slopes_of_water(temperatures: Array) -> Array:
    return np.array([osmotic_slope(find_solvent("water", x)) for x in temperatures.tolist()])


def _terms(temperature: Array) -> Array:
    """Return (temperatures, 6): what A₀ to A₅ multiply."""
    t, t0 = temperature, REFERENCE_TEMPERATURE
    return np.column_stack(
        [np.ones_like(t), 1 / t - 1 / t0, np.log(t / t0), t - t0, t**2 - t0**2, t**-2 - t0**-2]
    )
