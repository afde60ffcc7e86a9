"""Pair correlations, and self-diffusion against time.

The tables are from a separate implementation, which inverted h(k) by the midpoint rule and checked
its Laplace inversion by Stehfest's method. Neither paper prints any such values.
"""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import constants as si
from scipy import integrate
from support import REFERENCE_WATER, spheres_of

import ionfit
from ionfit.models.theory.msa import structure as msa
from ionfit.models.theory.msa.self_diffusion import relative_self_diffusion
from ionfit.models.theory.sticky import structure as sticky
from ionfit.models.theory.sticky.equilibrium import equilibrate
from ionfit.models.theory.sticky.integrals import factor_functions

SIZES = {"Na": 3.05, "Ca": 5.0, "Cl": 3.62}
LAMBDAS = {"Na": 50.08, "Ca": 59.47, "Cl": 76.31}
LEE = {"salt": "MgSO4", "permittivity": 78.358, "set": {"diameter": 4.2, "well_depth": 4000}}
IN_THE_CORE = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.999999])


def of_msa(name, salt, molarity, species, **at):
    sizes = {f"diameter_{ion}": size for ion, size in SIZES.items() if ion in salt}
    keywords = {"salt": salt, "species": species, "set": sizes, "at": at, **REFERENCE_WATER}
    return ionfit.predict("msa", name, molarity, "mol/L", **keywords)


def of_lee(name, molarity, species=None, **at):
    return ionfit.predict(
        "sticky-electrolyte", name, molarity, "mol/L", species=species, at=at, **LEE
    )


@pytest.mark.parametrize(
    ("salt", "molarity", "pair", "expected"),
    [
        ("NaCl", 0.1, "Na-Na", [-0.8064, -0.3486, -0.0466, 0.3245, 0.6744]),
        ("NaCl", 0.1, "Na-Cl", [2.6250, 2.2029, 1.9243, 1.5837, 1.2726]),
        ("NaCl", 1, "Na-Na", [-0.2153, 0.1881, 0.4403, 0.7293, 0.9490]),
        ("NaCl", 1, "Na-Cl", [2.1645, 1.7522, 1.4892, 1.1996, 1.0320]),
        ("NaCl", 1, "Cl-Cl", [0.1022, 0.4250, 0.6245, 0.8531, 0.9798]),
        ("CaCl2", 1, "Ca-Ca", [-0.4762, 0.2704, 0.6828, 1.0417, 1.0028]),
        ("CaCl2", 1, "Ca-Cl", [2.3365, 1.7238, 1.3589, 1.0367, 0.9852]),
    ],
)
def test_the_pair_correlations_of_the_msa(salt, molarity, pair, expected):
    contact = np.mean([SIZES[ion] for ion in pair.split("-")])
    distances = contact * np.array([0.999, 1, 1.25, 1.5, 2, 3])
    found = of_msa("pair-correlation", salt, molarity, pair, distance=distances)
    assert found.values == pytest.approx([0, *expected], abs=1e-4)
    assert of_msa("contact-value", salt, molarity, pair).values == pytest.approx(
        expected[0], abs=1e-4
    )
    assert any("unphysical" in x.message for x in found.warnings) == (expected[0] < 0)


@pytest.mark.parametrize(
    ("molarity", "strength", "pair", "expected"),
    [
        (0.0625, 898.39, "Mg-SO4", [2.9436, 2.3178, 2.024, 1.5914]),
        (0.0625, 898.39, "Mg-Mg", [-2.1804, -0.8867, -0.070, 0.4109]),
        (0.5625, 186.64, "Mg-SO4", [1.5093, 1.1538, 1.144, 1.0602]),
        (1, 122.13, "Mg-SO4", [1.2479, 0.9895, 1.063, 1.0248]),
        (2, 72.84, "Mg-SO4", [1.0212, 0.8839, 1.048, 1.0126]),
        (2, 72.84, "SO4-SO4", [0.1509, 0.7602, 1.067, 1.0135]),
    ],
)
def test_the_pair_correlations_of_the_sticky_electrolyte(molarity, strength, pair, expected):
    found = of_lee("pair-correlation", molarity, pair, distance=[4.2, 5.25, 6.3, 8.4]).values
    # The table has only three decimals at the cusp.
    assert (np.abs(found - expected) < [1e-4, 1e-4, 1e-3, 1e-4]).all()
    assert of_lee("osmotic", molarity).curves["lambda"] == pytest.approx(strength, abs=0.006)


def test_a_well_gives_the_constant_and_the_whole_energy():
    curves = of_lee("osmotic", [0.001, 0.0625, 2]).curves
    assert curves["K0"] == pytest.approx(9432.29, abs=0.01)
    assert curves["energy"] == pytest.approx([-0.795829, -3.071803, -6.169433], abs=2e-6)
    assert curves["debye_length"][-1] == pytest.approx(1.07455648, rel=1e-7)


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.tuples(st.integers(1, 3), st.integers(1, 3)),
    st.tuples(st.floats(1.5, 10), st.floats(1.5, 10)),
    st.floats(-9, 0.7),
    st.sampled_from([(0, 0), (0, 1), (1, 1)]),
)
def test_the_core_of_the_msa_is_empty(charges, sizes, log_molarity, pair):
    molarities = 10**log_molarity * np.array(charges[::-1])
    spheres = spheres_of([charges[0], -charges[1]], molarities, sizes, is_full=True)
    assume(spheres.xi[3] < 0.45)
    contact = (sizes[pair[0]] + sizes[pair[1]]) / 2 * si.angstrom
    assert np.abs(msa.pair_distribution(spheres, *pair, contact * IN_THE_CORE)).max() < 1e-4


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.integers(1, 3), st.floats(3, 7), st.floats(-9, 0.5), st.floats(-2, 5), st.booleans())
def test_the_core_of_the_sticky_electrolyte_is_empty(charge, size, log_c, log_k0, is_like):
    packing = np.pi / 3 * si.N_A / si.liter * 10**log_c * (size * si.angstrom) ** 3
    given = packing, charge**2 * 7.15 / size, np.log(10) * (log_k0 + log_c)
    ions = equilibrate(*map(np.atleast_1d, given))
    assume(np.isfinite(ions.bound).all())
    assert np.abs(sticky.pair_distribution(ions, IN_THE_CORE, is_like=is_like)).max() < 1e-4


def test_the_core_of_a_mixture_is_empty():
    spheres = spheres_of([2, 1, -1], [0.4, 0.5, 1.3], [6, 3, 3.62], is_full=True)
    core = msa.pair_distribution(spheres, 0, 1, 4.5 * si.angstrom * IN_THE_CORE)
    assert np.abs(core).max() < 1e-4


def test_the_outer_factor_of_the_charge_ends_at_zero():
    assert factor_functions(np.array([0.1, 0.9]), np.array([0.5]))[3] == pytest.approx(0, abs=1e-14)


def test_far_out_in_a_dilute_solution_is_the_cloud_of_debye_and_huckel():
    r = np.array([300, 3000, 30000])
    found = of_msa("pair-correlation", "NaCl", 1e-6, "Na-Cl", distance=r)
    cloud = 7.15054 * np.exp(-r / found.curves["debye_length"]) / r
    assert found.values - 1 == pytest.approx(cloud, rel=3e-3, abs=1e-10)
    bare = of_msa("pair-correlation", "NaCl", 0, "Na-Cl", distance=10)
    assert bare.values == pytest.approx(1.715054, abs=1e-5)


@pytest.mark.parametrize("pair", ["Mg-Mg", "Mg-SO4"])
def test_the_structure_factor_is_the_transform_of_g_with_the_bond(pair):
    r, k, density = np.linspace(4.2, 29.4, 601), 0.8, si.N_A / si.liter * si.angstrom**3
    h = of_lee("pair-correlation", 1, pair, distance=r).values - 1
    outside = integrate.simpson(h * r * np.sin(k * r), x=r) / k
    core = (np.sin(k * 4.2) - k * 4.2 * np.cos(k * 4.2)) / k**3
    local = 1 if pair == "Mg-Mg" else 0.713251 * np.sin(k * 2.1) / (k * 2.1)
    found = of_lee("structure-factor", 1, pair, wavenumber=k).values
    assert found == pytest.approx(local + 4 * np.pi * density * (outside - core), abs=1e-5)


def test_the_structure_factors_of_the_msa_screen_every_charge():
    like, unlike = (
        of_msa("structure-factor", "CaCl2", 1, pair, wavenumber=[1e-4, 0.2]).values
        for pair in ("Ca-Ca", "Ca-Cl")
    )
    assert 2 * like[0] == pytest.approx(np.sqrt(2) * unlike[0], rel=1e-5)
    assert like[1] == pytest.approx(1 - 0.602214076 * 1.1773859, abs=1e-6)  # the worked point


@pytest.mark.parametrize(
    ("ion", "salt", "molarity", "expected", "debye_time"),
    [
        ("Na", "NaCl", 0.1, [0.99738, 0.99211, 0.98315, 0.96412, 0.95709], 549.1),
        ("Na", "NaCl", 1, [0.98323, 0.95352, 0.92402, 0.90580, 0.90331], 54.9),
        ("Cl", "NaCl", 1, [0.97489, 0.93333, 0.89892, 0.88122, 0.87911], 54.9),
        ("Ca", "CaCl2", 1, [0.95411, 0.87243, 0.78998, 0.73524, 0.72659], 25.6),
    ],
)
def test_self_diffusion_against_time(ion, salt, molarity, expected, debye_time):
    limit = si.R * 298.15 * LAMBDAS[ion] * 1e5 / (si.N_A * si.e) ** 2 / (2 if ion == "Ca" else 1)
    found = of_msa("self-diffusion", salt, molarity, ion, time="1e-9,2,20,100,1 ns,1 s")
    assert found.values / limit == pytest.approx([1, *expected], abs=2e-5)
    assert found.values[-1] == pytest.approx(of_msa("self-diffusion", salt, molarity, ion).values)
    assert found.curves["debye_time"] == pytest.approx(debye_time, abs=0.06)


def test_splitting_a_species_changes_nothing_at_any_time():
    time, speeds = np.array([2e-12, 1e-10, np.nan]), np.array([[1.3e-9], [1.3e-9], [2e-9]])
    whole = relative_self_diffusion(spheres_of([1, -1], [1, 1], [3, 4]), speeds[1:], time)
    split = relative_self_diffusion(spheres_of([1, 1, -1], [0.3, 0.7, 1], [3, 3, 4]), speeds, time)
    assert np.array(split[1:]) == pytest.approx(np.array(whole), abs=1e-8)
