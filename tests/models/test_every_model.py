"""The checks that every model must pass, in each variant, property and charge type."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import CHARGE_TYPES, conditions, simulated

import ionfit
from ionfit.chemistry.density import SolventDensity
from ionfit.models.catalogue import MODELS

MOLALITY = np.array([0.0, 1e-4, 0.01, 0.1])
AT_ZERO = {"activity": 0.0, "osmotic": 1.0}


def variants(model):
    """The default, and each other choice of each option."""
    yield {}
    for option in model.known_options:
        yield from ({option.name: choice} for choice in option.choices[1:])


CASES = [
    pytest.param(model(options), wanted, id=f"{name}-{wanted.name}-{'-'.join(options.values())}")
    for name, model in MODELS.items()
    for options, wanted in itertools.product(variants(model), model.properties)
]


def bound_and_values(model, wanted, salt, molality=MOLALITY):
    at = replace(conditions(salt, "molality", molality), density_curve=SolventDensity())
    parameters = model.parameters(at, [wanted])
    values = {each.key: np.array([each.value or 0.3]) for each in parameters}
    return model.bind(at, wanted), parameters, values


@pytest.mark.parametrize("salt", CHARGE_TYPES)
@pytest.mark.parametrize(("model", "wanted"), CASES)
def test_zero_concentration_gives_the_limit(model, wanted, salt):
    bound, _, values = bound_and_values(model, wanted, salt, [0.0, 1e-16])
    at_zero, nearly = bound.predict(values)
    assert at_zero == pytest.approx(AT_ZERO.get(wanted.name, nearly), rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("salt", CHARGE_TYPES)
@pytest.mark.parametrize(("model", "wanted"), CASES)
def test_a_batch_equals_its_points_one_by_one(model, wanted, salt):
    bound, _, values = bound_and_values(model, wanted, salt)
    random = np.random.default_rng(1)
    batch = {key: value * random.uniform(0.9, 1.1, (2, 3, 1)) for key, value in values.items()}
    predicted = bound.predict(batch)
    assert predicted.shape == (2, 3, len(MOLALITY))
    for index in np.ndindex(2, 3):
        alone = bound.predict({key: value[index] for key, value in batch.items()})
        assert predicted[index] == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(("model", "wanted"), CASES)
def test_parameters_are_what_they_declare(model, wanted):
    bound, parameters, values = bound_and_values(model, wanted, "CaCl2")
    linear = [each.key for each in parameters if each.linear]
    low, middle, high = (
        bound.predict(values | {key: values[key] * factor for key in linear})
        for factor in (0, 1, 2)
    )
    assert middle == pytest.approx((low + high) / 2, abs=1e-12)
    for each in parameters:
        assert each.linear or np.isfinite(each.bounds).all()
        assert each.limits[0] <= each.bounds[0] < each.bounds[1] <= each.limits[1]


@pytest.mark.parametrize("salt", CHARGE_TYPES)
@pytest.mark.parametrize(
    ("name", "wanted"),
    [(name, each) for name, model in MODELS.items() for each in model.properties],
    ids=lambda x: getattr(x, "name", x),
)
def test_known_parameters_are_recovered_and_reported(name, wanted, salt, tmp_path):
    declared = bound_and_values(MODELS[name](), wanted, salt)[1]
    truth = {each.key: 1.2 * (each.value or 0.1) for each in declared if each.free}
    molality = np.geomspace(0.002, 0.2, 12)
    data = simulated(name, wanted.name, molality, truth, salt=salt, density="solvent")
    result = ionfit.fit(data, name, density="solvent", min_conc=0, max_conc=1)
    assert {key: result.parameters[key].value for key in truth} == pytest.approx(truth, rel=1e-6)
    if salt == "CaCl2":
        ionfit.report(result, tmp_path / "report.html")
        assert result.theory.title in (tmp_path / "report.html").read_text(encoding="utf-8")
