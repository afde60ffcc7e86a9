"""The distances that need no data: from ion sizes, from other salts, and as a paper gives them."""

from collections.abc import Callable
from functools import partial

from ionfit.chemistry.constants import Constant, cited, read_table
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import Solvent
from ionfit.studies.closest_approach.pooled import pooled_size
from ionfit.studies.closest_approach.records import Size
from ionfit.studies.ion_sizes import crystal_diameter, hydrated_diameter, kielland_diameter
from ionfit.wording import listed

_PACKAGE = "ionfit.studies"
_QUOTED = {
    "kielland": ("Kielland", "mean of the effective diameters"),
    "marcus_bare": ("Marcus, bare", "sum of the radii in solution"),
    "marcus_hydrated": ("Marcus, hydrated", "sum of the ion-water distances"),
    "ab_initio": ("ab initio", "{ab_initio_pair} in an isolated pair, B3LYP/6-31G*"),
    "mm2_0_waters": ("MM2, no water", "molecular mechanics, ions in contact"),
    "mm2_1_water": ("MM2, one water", "molecular mechanics, one water between"),
    "mm2_2_waters": ("MM2, two waters", "molecular mechanics, two waters between"),
}


def estimates(salt: Salt, solvent: Solvent) -> dict[str, Size]:
    """Return the mean diameter by each table of ion sizes, and what other salts imply."""
    tables: dict[str, tuple[str, str, Callable[[Ion], Constant | None], bool]] = {
        "kielland": ("Kielland", "effective diameters", kielland_diameter, True),
        "crystal": ("crystal", "bare diameters", crystal_diameter, False),
        "hydrated": ("hydrated", "hydrated diameters", hydrated_diameter, True),
    }
    sizes = {}
    for name, (title, what, diameter_of, needs_water) in tables.items():
        found = {ion: constant for ion in salt.ions if (constant := diameter_of(ion))}
        if needs_water and solvent.name != "water":
            sizes[name] = Size(title, None, "The table is for water.")
        elif missing := [str(ion) for ion in salt.ions if ion not in found]:
            sizes[name] = Size(title, None, f"The table has no size for {listed(missing)}.")
        else:
            parts = listed(
                [f"{ion} {constant.value:g}{constant.note}" for ion, constant in found.items()]
            )
            mean = round(sum(constant.value for constant in found.values()) / 2, 6)
            sources = tuple({x.source: None for x in found.values() if x.source})
            sizes[name] = Size(title, mean, f"mean of the {what}, {parts}", sources=sources)
    return sizes | {"pooled": pooled_size(salt, solvent)}


def quoted(salt: Salt, solvent: Solvent) -> dict[str, Size]:
    """Return what Ribeiro et al. (2006) give for a salt in water at 25 °C."""
    rows = [row for row in read_table("ribeiro_2006", _PACKAGE) if row["salt"] == str(salt)]
    if not rows or solvent.name != "water":
        return {}
    (row,), sizes = rows, {}
    size = partial(Size, sources=(cited("ribeiro_2006_table"),))
    if row["activity_A"]:
        basis = f"Debye-Hückel law to {row['activity_up_to_mol_L']} mol/L"
        sizes["activity"] = size("activity", float(row["activity_A"]), basis)
    if row["diffusion_low_A"]:
        low, high = float(row["diffusion_low_A"]), float(row["diffusion_high_A"])
        basis = "Onsager-Fuoss theory, within 1 to 2 %"
        sizes["diffusion"] = size("diffusion", low, basis, high if high > low else None)
    for name, (title, basis) in _QUOTED.items():
        if value := row[f"{name}_A"]:
            sizes[name] = size(title, float(value), basis.format_map(row))
    return sizes
