"""The MSA on measured data, against the figures of a separate implementation.

Those figures rest on a slightly different choice of rows, which the tolerances allow for.
"""

import numpy as np
import pytest
from scipy import integrate
from support import ROOT, codes, frame, least_squares, message, refusal, simulated

import ionfit
from ionfit.fitting.progress import silent
from ionfit.models.catalogue import find_model
from ionfit.reports.outputs import page
from ionfit.studies.study_file.reading import read_study

PAPER = {"Li": 4.35, "Na": 3.05, "K": 2.95, "Ca": 5.00}  # Dufrêche et al. (2005), Table 1


def by_property(result):
    return {fit.property.removeprefix("molar-"): fit for fit in result.datasets}


def with_the_papers_diameters(key, **keywords):
    fix = {f"diameter_{ion}": size for ion, size in PAPER.items() if ion in key}
    return least_squares(
        key, "msa", fix=fix, min_conc="0.005 mol/L", permittivity=78.38, **keywords
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("LiCl", {"osmotic": 0.3, "activity": 0.5, "conductivity": 5.7, "diffusion": 0.8}),
        (
            "NaCl",
            {
                "osmotic": 0.6,
                "activity": 2.2,
                "conductivity": 1.0,
                "transference": 0.4,
                "diffusion": 0.8,
            },
        ),
        (
            "KCl",
            {
                "osmotic": 1.1,
                "activity": 1.1,
                "conductivity": 1.7,
                "transference": 0.5,
                "diffusion": 1.0,
            },
        ),
        ("LiBr", {"osmotic": 0.3, "activity": 0.8}),
        ("NaBr", {"osmotic": 1.0, "activity": 3.1, "conductivity": 2.2}),
        ("KBr", {"osmotic": 1.2, "activity": 1.3}),
        ("KBr:conductivity@stearn1922", {"conductivity": 3.3}),
        ("CaCl2", {"osmotic": 1.9, "activity": 5.4, "transference": 2.0, "diffusion": 1.0}),
        ("NaCl+KCl", {"conductivity": 1.1}),
    ],
)
def test_deviations_with_nothing_fitted(key, expected):
    fits = by_property(with_the_papers_diameters(key))
    found = {name: fits[name].rms_percent for name in expected}
    assert found == pytest.approx(expected, rel=0.15, abs=0.2)


def test_the_conductivity_of_calcium_chloride_is_too_high_by_15_per_cent_at_one_molar():
    # Two rows set the rms, so the reference's 4.8 % depends on how many dilute ones go with them.
    key = "CaCl2:molar-conductivity"
    few, many = (with_the_papers_diameters(k).datasets[0] for k in (key, f"{key}@pooled_cacl2"))
    assert many.rms_percent < 4.8 < few.rms_percent
    assert few.residuals[np.array(few.used)][-1] == pytest.approx(-0.15, abs=0.01)


@pytest.fixture(scope="module")
def dufreche():
    steps = read_study(ROOT / "examples" / "dufreche_2005.toml").steps
    return {step.name: step.run(silent) for step in steps}


@pytest.fixture(scope="module")
def seven(dufreche):
    return dufreche["seven-salts"]


@pytest.mark.slow
def test_the_study_of_the_paper(dufreche, seven):
    published = {"diameter_Li": 4.35, "diameter_Na": 3.05, "diameter_K": 2.95, "diameter_Ca": 5.0}
    for name, value in published.items():
        assert abs(seven.parameters[name].value - value) < seven.parameters[name].uncertainty
    misfits = np.array([fit.rms_percent for fit in dufreche["their-diameters"].datasets])
    assert (len(misfits), np.sum(misfits < 2.5), misfits.max() < 6) == (21, 18, True)
    assert [name for name, outcome in dufreche.items() if outcome.has_failed] == []
    scores = [case.prediction.against for case in dufreche["diffusion"].cases]
    assert [score.rms_percent < 1.1 for score in scores] == [True] * 4


@pytest.mark.slow
def test_one_diameter_for_each_ion_of_seven_salts(seven):
    found = {name: each.value for name, each in seven.parameters.items() if not each.fixed}
    expected = {"diameter_Li": 4.38, "diameter_Na": 3.32, "diameter_K": 2.83, "diameter_Ca": 5.34}
    assert found == pytest.approx(expected, abs=0.04)
    assert [seven.parameters[f"diameter_{ion}"].value for ion in ("Cl", "Br")] == [3.62, 3.90]


@pytest.mark.parametrize(
    ("name", "ion", "diameter"),
    [
        ("LiCl:conductivity", "Li", 2.21),
        ("NaCl:osmotic", "Na", 3.17),
        ("NaCl:activity", "Na", 3.35),
        ("KCl:molar-conductivity", "K", 4.00),
        ("KCl:transference", "K", 3.69),
        ("KCl:diffusion", "K", 3.16),
        ("CaCl2:transference", "Ca", 7.53),
    ],
)
@pytest.mark.slow
def test_what_each_dataset_gives_alone(seven, name, ion, diameter):
    (fit,) = (fit for fit in seven.datasets if fit.data.name == name)
    assert fit.alone[f"diameter_{ion}"].value == pytest.approx(diameter, abs=0.03)
    is_far = name in ("LiCl:conductivity", "KCl:molar-conductivity", "CaCl2:transference")
    assert (f"{name} gives" in message(seven, "datasets-disagree")) == is_far


@pytest.mark.parametrize(
    ("ion", "parts", "total"),
    [
        ("Li", (0.06, 0.11, 0.003, 0.06), 0.14),
        ("Na", (0.09, 0.24, 0.009, 0.23), 0.34),
        ("K", (0.08, 0.30, 0.008, 0.34), 0.46),
        ("Ca", (0.08, 0.21, 0.002, 0.51), 0.56),
    ],
)
@pytest.mark.slow
def test_the_budgets_of_seven_salts(seven, ion, parts, total):
    # The separate implementation starts at 0.005 mol/L, and takes a few other rows.
    found = seven.parameters[f"diameter_{ion}"]
    own = found.budget
    # It does not probe the density.
    (density,) = (
        each.shift for each in found.sensitivities if "of the solutions" in each.change.message
    )
    constants = np.sqrt(own.constants**2 - density**2)
    assert (own.scatter, own.model, constants, own.disagreement) == pytest.approx(
        parts, rel=0.2, abs=0.003
    )
    # Its level parts, 0.01 to 0.02, are with the noise refitted; ours hold the weights.
    assert 0.005 < own.level < 0.025
    assert found.uncertainty == pytest.approx(total, rel=0.06)
    (anion,) = (each.shift for each in found.sensitivities if each.part == "convention")
    assert -0.125 < anion < -0.085


@pytest.mark.slow
def test_weights_are_shares_of_the_information(seven):
    calcium = [fit for fit in seven.datasets if fit.salt == "CaCl2"]
    best = seven.parameters["diameter_Ca"].value
    up, down = (least_squares("CaCl2", "msa", fix={"diameter_Ca": best + h}) for h in (1e-3, -1e-3))
    information = [
        np.sum((a.residuals - b.residuals)[np.array(fit.used)] ** 2) / max(fit.rms, 0.01) ** 2
        for fit, a, b in zip(calcium, up.datasets, down.datasets, strict=True)
    ]
    shares = 100 * np.array(information) / sum(information)
    # The product's noise levels allow for the fitted degree of freedom, and these do not.
    assert [fit.weight_percent for fit in calcium] == pytest.approx(shares, abs=1)


@pytest.mark.slow
def test_derived_quantities_carry_the_diameters_error(seven):
    sodium, contact = seven.parameters["diameter_Na"], seven.derived["contact_distance_NaBr"]
    assert (contact.value, contact.stderr) == pytest.approx(
        ((sodium.value + 3.9) / 2, sodium.stderr / 2)
    )
    assert contact.interval == pytest.approx((np.array(sodium.interval) + 3.9) / 2, abs=1e-3)
    waters = seven.derived["hydration_number_Na"]
    assert waters.stderr == pytest.approx(0.307 * sodium.value**2 * sodium.stderr, rel=1e-3)


@pytest.mark.partly_slow(fast=2)
@pytest.mark.parametrize(
    ("ion", "salt", "waters"),
    [("Li", "LiCl", 8.0), ("Na", "NaCl", 2.1), ("K", "KCl", 0.7), ("Ca", "CaCl2", 12.0)],
)
def test_the_papers_hydration_numbers_follow_from_its_diameters(ion, salt, waters):
    bounds = {f"diameter_{ion}": (PAPER[ion], PAPER[ion] + 1e-6)}
    result = least_squares(f"{salt}:osmotic", "msa", bounds=bounds)
    assert result.derived[f"hydration_number_{ion}"].value == pytest.approx(waters, abs=0.05)


@pytest.mark.slow
def test_fitted_ions_predict_a_mixture_that_was_not_fitted(seven):
    measured = ionfit.load("NaCl+KCl:molar-conductivity").conditions
    rows = (measured.shares[1] == 0.5) & (measured.concentration("molarity") < 1)
    predicted = seven.predict(
        "molar-conductivity",
        measured.concentration("molarity")[rows],
        "M",
        salt="NaCl+KCl",
        ratio="1:1",
    )
    assert predicted.values == pytest.approx(
        ionfit.load("NaCl+KCl:molar-conductivity").values[rows], rel=0.02
    )
    assert (predicted.lower < predicted.values).all()
    with refusal("did not determine diameter_Rb"):
        seven.predict("activity", 0.1, "M", salt="RbCl")


@pytest.mark.parametrize(
    ("key", "exponent", "highest_rms"),
    [("LiCl", 0.77, 1), ("NaCl", 0.19, 1), ("CaCl2", 0.51, 1), ("NaCl:conductivity", 0.88, 0.1)],
)
@pytest.mark.slow
def test_the_viscosity_exponent_mends_the_conductivity(key, exponent, highest_rms):
    result = least_squares(key, "msa", free=["viscosity_exponent"])
    assert by_property(result)["conductivity"].rms_percent < highest_rms
    assert result.parameters["viscosity_exponent"].value == pytest.approx(exponent, abs=0.03)
    assert "viscosity of" in " ".join(by_property(result)["conductivity"].assumptions)


def test_the_users_viscosities_come_before_the_tables():
    table = ionfit.load("NaCl:conductivity").to_frame()
    table["viscosity (mPa s)"] = 0.89 * 1.1 ** table["molarity (mol/L)"]  # made up
    plain, scaled = (
        least_squares(
            table, "msa", viscosity=0.89, fix={"diameter_Na": 3, "viscosity_exponent": p}
        ).predict("conductivity", 0.55, "M")
        for p in (0, 1)
    )
    assert plain.values / scaled.values == pytest.approx(1.1**0.55)


@pytest.mark.slow
def test_pairing_mends_magnesium_sulfate():
    free, paired = (least_squares("MgSO4:conductivity", model) for model in ("msa", "msa-pairing"))
    assert "model-unsuited" in codes(free)
    assert free.datasets[0].rms_percent > 6 > 1 > paired.datasets[0].rms_percent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size", "constant"), [("conductivity", 6.3, 111), ("activity", 3.7, 123)]
)
def test_pairing_with_one_size(name, size, constant):
    found = least_squares(f"MgSO4:{name}", "msa-pairing", option={"sizes": "equal"}).parameters
    assert found["contact_distance"].value == pytest.approx(size, abs=0.05)
    assert found["association_constant"].value == pytest.approx(constant, abs=2)


def test_an_association_constant_from_theory_is_derived():
    option = {"sizes": "equal", "association": "theory"}
    bounds = {"contact_distance": (4.5, 4.500001)}
    result = least_squares(
        "MgSO4:activity", "msa-pairing", option=option, bounds=bounds, permittivity=78.38
    )
    assert result.derived["association_constant"].value == pytest.approx(161.6425, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("salt", ["LiCl", "NaCl", "KCl", "CaCl2"])
def test_a_varying_diameter_and_permittivity_reach_four_molar(salt):
    (varying,) = least_squares(f"{salt}:osmotic", "msa", option={"varying": "both"}).datasets
    (constant,) = least_squares(f"{salt}:osmotic", "msa", max_conc="4 mol/L").datasets
    assert varying.n_points == constant.n_points
    assert varying.rms_percent < constant.rms_percent / 3.75  # the reference: 0.24 against 0.9 %


def dilute_series(truth, solvent):
    """Simulated: twelve conductivities with 0.05 % noise."""
    molarity = np.geomspace(1e-4, 5e-3, 12)
    exact = ionfit.predict(
        "msa-pairing", "molar-conductivity", molarity, "M", salt="NaI", set=truth, **solvent
    ).values
    noisy = exact * (1 + 5e-4 * np.random.default_rng(1).standard_normal(12))
    return frame("molar-conductivity", molarity, noisy, "molarity (mol/L)", salt="NaI")


@pytest.mark.slow
@pytest.mark.parametrize(("permittivity", "constant"), [(20, 300), (10, 1e5)])
def test_the_conductometrists_fit_in_a_solvent_of_their_own(permittivity, constant):
    solvent = {"solvent": "mine", "permittivity": permittivity, "viscosity": 0.5}
    truth = {"diameter_Na": 5, "Lambda0": 150, "association_constant": constant}
    result = least_squares(dilute_series(truth, solvent), "msa-pairing", **solvent)
    assert (result.verdict, result.parameters["limiting_transference"].value) == ("ok", 0.5)
    for name, value in truth.items():
        low, high = result.parameters[name].interval
        assert 0.8 * value < low < value < high < 1.2 * value


@pytest.mark.slow
def test_weak_association_leaves_a_bent_valley_that_is_traced_and_sampled():
    solvent = {"solvent": "mine", "permittivity": 40, "viscosity": 0.5}
    data = dilute_series({"diameter_Na": 5, "Lambda0": 150, "association_constant": 0.5}, solvent)
    result = least_squares(data, "msa-pairing", mcmc=True, seed=1, **solvent)
    constant = result.parameters["association_constant"]
    assert constant.interval[0] is None
    assert constant.posterior.converged
    assert constant.posterior.interval[1] == pytest.approx(constant.interval[1], rel=0.15)


@pytest.mark.slow
def test_the_conductometrists_budget_holds_the_assumed_share_apart():
    solvent = {"solvent": "mine", "permittivity": 20, "viscosity": 0.5, "density": "solvent"}
    truth = {"Lambda0": 150, "association_constant": 300, "diameter_Li": 6}
    c = np.geomspace(1e-4, 1e-2, 12)
    exact = ionfit.predict(
        "msa-pairing", "molar-conductivity", c, "M", salt="LiCl", set=truth, **solvent
    )
    data = frame("molar-conductivity", c, exact.values.round(2), "molarity (mol/L)", salt="LiCl")
    limit = ionfit.fit(data, "msa-pairing", **solvent).parameters["Lambda0"]
    remarks = {each.change.message: each.remark for each in limit.sensitivities}
    assert limit.budget.level == pytest.approx(0.002 * 150, rel=0.05)
    assert "viscosity" in remarks["fitting with the viscosity exponent free"]
    assert "the choice of limiting_transference" in limit.not_covered


@pytest.mark.slow
def test_five_very_dilute_conductivities_set_no_upper_limit_to_a_diameter():
    c = np.linspace(2e-5, 1e-4, 5)
    data = simulated("msa", "molar-conductivity", c, {"diameter_Na": 10}, noise=1e-4, seed=1)
    result = ionfit.fit(data, "msa")
    size = result.parameters["diameter_Na"]
    assert (size.interval[1], size.at_least) == (None, True)
    assert "no upper limit from these data" in message(result, "open-interval")
    assert "Profile likelihood" in page(result)


@pytest.mark.slow
def test_with_both_limiting_conductivities_free_their_sum_is_reported():
    both = least_squares("KCl:conductivity", "msa", free=["lambda0"], max_conc=0.1)
    as_sum = least_squares("KCl:conductivity", "msa", free=["Lambda0"], max_conc=0.1).parameters[
        "Lambda0"
    ]
    assert "What they determine is Lambda0" in message(both, "only-a-combination")
    assert both.derived["Lambda0"].value == pytest.approx(as_sum.value)
    assert both.derived["Lambda0"].interval == pytest.approx(
        as_sum.interval, abs=0.3 * as_sum.stderr + 0.1
    )


@pytest.mark.slow
def test_with_both_diameters_free_their_mean_is_reported_and_sampled_exactly():
    result = least_squares("NaCl:activity", "msa", free=["diameter_Cl"], mcmc=True, seed=1)
    contact = result.derived["contact_distance"]
    assert result.parameters["diameter_Na"].stderr is None
    assert "What they determine is contact_distance" in message(result, "only-a-combination")
    assert (
        contact.interval[0] < (3.35 + 3.62) / 2 < contact.interval[1] < contact.interval[0] + 0.15
    )

    (fit,) = result.datasets
    used = np.array(fit.used)
    bound = find_model("msa").bind(fit.data.conditions.select(used), fit.data.kind)
    mean, half = np.linspace(3.1, 3.6, 250)[:, None, None], np.linspace(0, 2, 100)[:, None]
    predicted = bound.predict({"diameter_Na": mean + half, "diameter_Cl": mean - half})
    density = integrate.trapezoid(
        np.sum((predicted - np.log(fit.data.values[used])) ** 2, axis=2) ** -8
    )
    exact = np.sqrt(np.cov(mean.ravel(), aweights=density, ddof=0))
    assert contact.posterior.converged
    assert contact.posterior.sd == pytest.approx(exact, rel=0.05)


def test_outside_the_domain_the_row_and_the_cause_are_named_and_no_row_is_dropped():
    started = least_squares("NaCl:activity", "msa", max_conc=6, start={"diameter_Na": 9})
    assert started.statistics.n_points == 29
    assert "row 22 (2.5 mol/kg) the packing fraction is 0.58" in message(started, "start-unusable")
    for key, keywords, cause in (
        ("NaCl:activity", {"bounds": {"diameter_Na": (9, 12)}}, "packing fraction"),
        ("CaCl2:diffusion", {"fix": {"diameter_Ca": 5}}, "(3.462 mol/L) the hydrodynamic"),
        ("LiCl:self-diffusion:Li", {"fix": {"diameter_Li": 4.35}}, "(13.74 mol/L) the packing"),
        ("LiCl:self-diffusion:Li", {"fix": {"diameter_Li": 3.6}}, "have no solution"),
    ):
        failed = least_squares(key, "msa", max_conc=14, **keywords)
        assert failed.verdict == "failed"
        assert cause in message(failed, "fit-failed")


@pytest.mark.slow
def test_a_solvent_blank_is_named_and_never_divided_by():
    table = ionfit.load("LiCl:conductivity").to_frame().head(5)
    table.iloc[0, :2] = 0, 0.001
    result = least_squares(table, "msa")
    assert result.statistics.n_points == 4
    assert "neither fitted nor subtracted" in message(result, "pure-solvent")


WARM = {"temperature": 308.15}
MOLARITY = np.geomspace(0.002, 0.5, 8)


def warm(name, salt="LiCl", **keywords):
    """Simulated at 35 °C, where no λ0 is tabulated."""
    cation = salt.removesuffix("Cl")
    truth = {
        f"diameter_{cation}": 4,
        f"lambda0_{cation}": 48 if cation == "Li" else 88,
        "lambda0_Cl": 92,
    }
    values = ionfit.predict("msa", name, MOLARITY, "M", salt=salt, set=truth, **WARM).values
    table = frame(name, MOLARITY, values, "molarity (mol/L)")
    return ionfit.load(table, salt=salt, **WARM, **keywords)


@pytest.mark.slow
def test_an_assumed_share_of_the_conductivity_is_never_passed_off_as_known():
    result = least_squares(warm("molar-conductivity"), "msa")
    assert codes(result.predict("conductivity", 0.1, "M")) == []
    for name in ("diffusion", "self-diffusion", "transference"):
        assert "limiting_transference" in message(result.predict(name, 0.1, "M"), "not-fitted")
    with refusal("no effect"):
        least_squares("NaCl:conductivity", "msa").predict(
            "diffusion", 0.1, "M", ion="Na:lambda0=48"
        )
    with refusal("Drop --ion"):
        result.predict("transference", 0.1, "M", ion="Li:lambda0=48")
    with refusal("Drop --ion"):
        least_squares(warm("molar-conductivity"), "msa", ion="Li:lambda0=48", free="Lambda0")


@pytest.mark.slow
def test_data_that_tell_the_ions_apart_fit_both_limiting_conductivities():
    found = least_squares(
        [warm("molar-conductivity"), warm("self-diffusion", species="Li")],
        "msa",
        fix={"diameter_Li": 4},
    ).parameters
    assert [found["lambda0_Li"].value, found["lambda0_Cl"].value] == pytest.approx([48, 92])


@pytest.mark.slow
def test_one_known_limiting_conductivity_settles_those_of_all_linked_salts():
    data = [warm("molar-conductivity", salt) for salt in ("KCl", "LiCl")]
    result = least_squares(
        data, "msa", ion="Li:lambda0=48", fix={"diameter": 4, "diameter_Cl": 3.62}
    )
    assert result.parameters["lambda0_K"].value == pytest.approx(88)
    assert result.derived["Lambda0_KCl"].value == pytest.approx(180)


def test_fixing_the_share_does_not_free_a_known_sum():
    found = least_squares("NaCl:conductivity", "msa", fix={"limiting_transference": 0.4}).parameters
    assert (found["Lambda0"].fixed, found["Lambda0"].value) == (True, pytest.approx(126.39))


@pytest.mark.slow
def test_a_prediction_uses_the_viscosities_of_the_fit_or_says_that_it_cannot():
    table = ionfit.load("NaCl:conductivity").to_frame()
    table["viscosity (mPa s)"] = 0.89 * 1.3 ** table["molarity (mol/L)"]  # made up
    fix = {"diameter_Na": 3.3, "viscosity_exponent": 1}
    results = [least_squares(data, "msa", fix=fix) for data in ([table], ["NaCl:activity", table])]
    alone, joint = (each.predict("conductivity", 0.5, "M").values for each in results)
    assert alone == joint
    mixed = results[0].predict("conductivity", 0.5, "M", salt="NaCl+NaBr", ratio="1:0")
    assert "viscosity_exponent" in message(mixed, "not-fitted")

    mixture = ionfit.load("NaCl+KCl:conductivity").to_frame().assign(**{"viscosity (mPa s)": 1.0})
    result = least_squares(mixture, "msa", fix=fix | {"diameter_K": 3})
    assert result.datasets[0].curves == ()
    assert "1.12 times" in message(result, "viscosity-offset")
    assert "viscosity-offset" not in codes(results[0])
    with refusal("viscosity"):
        result.predict("conductivity", 0.5, "M", ratio="1:1")


@pytest.mark.slow
def test_a_dataset_alone_gives_only_the_parameters_that_it_depends_on():
    result = least_squares(["NaCl:activity", "NaCl:conductivity"], "msa", free="viscosity_exponent")
    assert [list(fit.alone) for fit in result.datasets] == [["diameter_Na"]] * 2


@pytest.mark.slow
def test_freed_anions_leave_a_tight_contact_distance_for_each_salt():
    result = least_squares(["NaCl:activity", "KCl:activity"], "msa", free="diameter_Cl")
    assert result.derived["contact_distance_NaCl"].stderr < 0.05
    mixture = least_squares("NaCl+KCl", "msa", free="diameter_Cl", fix={"diameter_K": 3})
    assert "contact_distance_NaCl" in message(mixture, "only-a-combination")
