"""The electrochemical cell without transference: E = E° ± (νRT/nF) ln(m± γ±), with n = ν₊z₊."""

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.solutes.salts import Salt
from ionfit.records import Array

_TYPICAL_SIZE = 1.5  # Ba in (kg/mol)^½, as in the Bates-Guggenheim convention
_FEWEST_FOR_A_TREND = 4


def cell_salt(conditions: Conditions, species: str | None) -> Salt:
    """Return the salt to whose ions the electrodes respond."""
    return next(salt for salt in conditions.salts if species in (None, str(salt)))


def nernst_slope(salt: Salt, temperature: float) -> float:
    """Return νRT/nF [V] at a temperature [K]."""
    return salt.ion_count / salt.equivalents * si.k * temperature / si.e


def log_mean_molality(conditions: Conditions, salt: Salt) -> Array:
    """Return ln m±, the mean over a salt's ions of ln(molality / (mol/kg))."""
    molality = conditions.concentration("molality")
    logs = [np.log(molality * conditions.ion_amount(ion)) for ion in salt.ions]
    return np.asarray(salt.counts) @ logs / salt.ion_count


def extrapolate(conditions: Conditions, salt: Salt, voltages: Array) -> tuple[float, float]:
    """Return a first E° [V], and the voltages' signed slope over Nernst's.

    They come from Hitchcock's plot, with ln γ± = −A z₊z₋ √I/(1 + 1.5 √I) + b I.
    """
    strength, solvent = conditions.ionic_strength("molality"), conditions.solvent
    screening = np.sqrt(8 * np.pi * solvent.bjerrum_length * si.N_A * solvent.density * strength)
    limiting = -salt.charge_product * solvent.bjerrum_length * screening / 2
    slope = nernst_slope(salt, solvent.temperature)
    ideal = slope * (
        log_mean_molality(conditions, salt) + limiting / (1 + _TYPICAL_SIZE * np.sqrt(strength))
    )
    has_trend = len(np.unique(strength.round(9))) >= _FEWEST_FOR_A_TREND
    terms = np.column_stack([np.ones_like(strength), *([strength] if has_trend else [])])
    ratio = np.linalg.lstsq(np.column_stack([ideal, terms]), voltages)[0][0]
    return float(np.linalg.lstsq(terms, voltages - np.sign(ratio) * ideal)[0][0]), float(ratio)
