"""One value of a parameter for several salts, on simulated data."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import least_squares, refusal, simulated, text_files

import ionfit

MOLALITY = np.linspace(0.02, 0.9, 12)
SHARED = ["a across salts"]


def salts(sizes, seed=0, **keywords):
    return [
        simulated(
            "debye-huckel",
            "activity",
            MOLALITY,
            {"a": a, "b": 0.05 * place},
            salt=name,
            noise=5e-4,
            seed=seed + 1000 * place,
            **keywords,
        )
        for place, (name, a) in enumerate(zip(("NaCl", "KCl", "LiCl"), sizes, strict=False))
    ]


def verdict(result):
    (notice,) = (x for x in result.warnings if x.code == "series-tested")
    return notice.case


def test_the_salts_have_one_value_and_keep_the_others():
    result = least_squares(salts([4, 4]), "debye-huckel", share=["a  Across the salts"])
    found = {name: x.value for name, x in result.parameters.items() if not x.fixed}
    assert found == pytest.approx({"a": 4, "b_NaCl": 0, "b_KCl": 0.05}, abs=0.03)
    assert (verdict(result), result.settings.share) == ("salts-agree", tuple(SHARED))


@pytest.mark.slow
def test_it_is_the_value_at_which_separate_fits_are_most_likely():
    data = salts([4, 4.2])

    def deviance(a):
        return sum(
            np.log(least_squares(x, "debye-huckel", fix={"a": a}).datasets[0].rms) for x in data
        )

    result = least_squares(data, "debye-huckel", share=SHARED, noise_floor=0)
    a = result.parameters["a"].value
    assert minimize_scalar(deviance, bounds=(a - 0.03, a + 0.03)).x == pytest.approx(a, abs=0.005)
    assert verdict(result) == "salts-differ"
    assert b"was fitted for all the salts" in text_files(result)["methods.md"]


@pytest.mark.slow
def test_salts_that_agree_are_seldom_told_apart():
    found = [
        verdict(least_squares(salts([4, 4, 4], seed), "debye-huckel", share=SHARED))
        for seed in range(12)
    ]
    assert found.count("salts-differ") <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("share", "count"), [(SHARED, 2), ([*SHARED, "a"], 1)])
def test_each_temperature_has_its_own_value_unless_that_is_shared_too(share, count):
    data = [
        rows.assign(**{"temperature (K)": kelvin})
        for kelvin in (298.15, 318.15)
        for rows in salts([4, 4], int(kelvin), temperature=kelvin)
    ]
    result = least_squares(data, "debye-huckel", share=share)
    sizes = [x.value for name, x in result.parameters.items() if name.startswith("a")]
    assert sizes == pytest.approx([4] * count, abs=0.05)
    if count == 1:
        alone = [fit.separate["a"].value for fit in result.datasets]
        assert alone == pytest.approx(
            [least_squares(x, "debye-huckel").parameters["a"].value for x in data], abs=1e-3
        )


@pytest.mark.slow
def test_a_parameter_that_is_fixed_by_default_is_fitted_and_predicts(tmp_path):
    data = ["LiBr:activity", "MgCl2:activity"]
    result = least_squares(data, "pseudolattice", share=["x across salts"], max_conc=5)
    assert 2.2 < result.parameters["x"].value < 2.6
    result.save(tmp_path / "fit.json")
    stored = ionfit.load_result(tmp_path / "fit.json")
    predicted = stored.predict("activity", [1], "mol/kg", salt="LiBr").values
    assert predicted == pytest.approx([0.803], abs=0.003)  # Hamer and Wu's row


@pytest.mark.parametrize(
    ("model", "share", "cause"),
    [
        ("debye-huckel", "a across solvents", "cannot read 'a across solvents'"),
        ("debye-huckel", "z across salts", "parameter"),
        ("debye-huckel", "a_NaCl across salts", "as the model names it"),
        ("msa", "diameter_Cl across salts", "share it already"),
    ],
)
def test_bad_input_is_refused(model, share, cause):
    with refusal(cause):
        least_squares(["NaCl:activity", "KCl:activity"], model, share=[share])
