"""Columns that are headed by bare numbers, which may be temperatures."""

import pytest

import ionfit

TABLE = (
    "# salt: NaCl\nmolality (mol/kg),{},{}\n0.01,0.904,0.902\n0.1,0.781,0.778\n0.5,0.680,0.681\n"
)


@pytest.mark.parametrize(
    ("headers", "keywords", "kelvins"),
    [
        ((5, 25), {"property": "activity", "unit": "°C"}, [278.15, 298.15]),
        ((278.15, 298), {"property": "activity", "unit": "K"}, [278.15, 298]),
        # A header such as 1 is not the first column.
        ((1, 2), {"column": {"2": "gamma", "3": "gamma"}, "unit": "°C"}, [274.15, 275.15]),
        ((5, 25), {"column": {"5": "gamma at 5 °C", "25": "ignore"}}, [278.15]),
    ],
)
def test_they_are_what_the_user_says(write, headers, keywords, kelvins):
    loaded = ionfit.load(write(TABLE.format(*headers)), **keywords)
    datasets = loaded if isinstance(loaded, tuple) else [loaded]
    assert [x.conditions.temperature for x in datasets] == pytest.approx(kelvins)
    assert datasets[0].values.tolist() == [0.904, 0.781, 0.680]


@pytest.mark.parametrize(
    "keywords", [{}, {"property": "activity"}, {"column": {"2": "gamma", "3": "gamma"}}]
)
def test_they_are_never_pooled_unasked(write, keywords):
    with pytest.raises(ionfit.InputError, match="what 5 and 25 in the headers are"):
        ionfit.load(write(TABLE.format(5, 25)), **keywords)


def test_a_unit_of_the_values_goes_with_that_of_the_temperatures(write):
    path = write("# salt: KCl\nmolarity (mol/L),18,25\n0.01,1.22,1.41\n0.1,11.2,12.9\n")
    _, warm = ionfit.load(path, property="conductivity", unit=["°C", "mS/cm"])
    assert (warm.conditions.temperature, warm.values[0]) == pytest.approx((298.15, 1.41))
