"""The further curves that a model may declare, and the axis on which each is drawn."""

from ionfit.chemistry.properties import Property

CONTRIBUTIONS = ("ideal", "association", "electrophoretic", "relaxation", "thermodynamic")
"""They add up to the property, and have its unit. `ideal` is that at infinite dilution."""
OTHER_FORMS = ("solvent_frame",)
"""Of the property itself, with which they may share an axis."""
STATE = {
    "screening_parameter": "screening parameter Γ (1/Å)",
    "debye_length": "Debye length (Å)",
    "debye_time": "Debye time (ps)",
    "packing_fraction": "packing fraction",
    "contact_distance": "contact distance (Å)",
    "contact_value": "contact value",
    "K0": "bonding constant K₀ (L/mol)",
    "beta": "enlargement β",
    "alpha": "mass factor α",
    "contact_ratio": "Z/Y₁₂",
    "over_enskog": "D over the Enskog value",
}
"""The state of the theory, which is tabulated and not drawn. A fit keeps only the range of each."""
_ONSAGER = "lᵢⱼ/c (10⁻¹² mol m²/(J s))"
_AXES = {
    "free_fraction": "fraction of free ions",
    "bound_fraction": "fraction of ions bonded",
    "K_over_K0": "K/K₀",
    "electrostatic_energy": "electrostatic energy (kT)",
    "energy": "energy with that of the bonds (kT)",
    "lambda": "association parameter λ",
    "solvent_frame": "D in the solvent's frame (1e-9 m2/s)",
    "onsager_cation": _ONSAGER,
    "onsager_anion": _ONSAGER,
    "onsager_cross": _ONSAGER,
}


def curve_axis(name: str, kind: Property) -> str:
    """Return the label of the axis of a curve that goes with a property."""
    if name in CONTRIBUTIONS:
        return f"parts of {kind.symbol} ({kind.unit})"
    return (_AXES | STATE).get(name, name)
