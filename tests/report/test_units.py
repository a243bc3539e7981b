from dataclasses import replace

import pytest

import dhfs
from dhfs.report.units import Units, number, percent


def units(time=None, power=None):
    return Units.of(
        replace(dhfs.Instance.from_arrays([[1]], [[[1]]]), time_unit=time, power_unit=power)
    )


@pytest.mark.parametrize(
    ("time", "power", "shown"),
    [
        ("min", "kW", "120 kWh"),
        ("Hours", "W", "7.2 kWh"),
        ("s", "MW", "2,000 kWh"),
        ("h", "mW", "0.0072 kWh"),
        ("shifts", "kW", "7,200 kW·shifts"),
        (None, "kW", "7,200"),
    ],
)
def test_energy_is_in_kilowatt_hours_when_the_units_are_known(time, power, shown):
    assert units(time, power).energy(7200) == shown


def test_numbers_keep_their_whole_part_and_five_digits():
    values = [0, 100, 1234567.8, 12.345678, 0.00012, 1e18]
    assert [number(value) for value in values] == [
        "0",
        "100",
        "1,234,568",
        "12.346",
        "0.00012",
        "1e+18",
    ]


def test_a_proven_gap_is_never_understated():
    assert [percent(share) for share in (0.1149, 0.0251, 0.0004, 1e-7, 0)] == [
        *("11%", "2.5%", "0.04%", "under 0.01%", "0%")
    ]
    assert [percent(share, round_up=True) for share in (0.0251, 0.006, 1e-7)] == [
        "2.6%",
        "0.6%",
        "0.01%",
    ]


def test_typed_values_are_converted_to_the_instances_units():
    plant = units("min", "kW")
    assert [plant.read_time(text, "x") for text in ("480", "8h", " 1.5 H ", "7:30", "90min")] == [
        480,
        480,
        90,
        450,
        90,
    ]
    assert [plant.read_energy(text, "x") for text in ("600", "10 kWh", "1MWh")] == pytest.approx(
        [600, 600, 60000]
    )


@pytest.mark.parametrize(
    ("text", "cause"), [("soon", "number"), ("1,500", "number"), ("2 weeks", "unknown unit")]
)
def test_a_time_that_cannot_be_read_names_the_option(text, cause):
    with pytest.raises(dhfs.InputError, match=f"--deadline.*{cause}"):
        units("min").read_time(text, "--deadline")


def test_no_unit_is_guessed():
    with pytest.raises(dhfs.InputError, match="plain number"):
        units().read_time("8h", "x")
    with pytest.raises(dhfs.InputError, match="plain number"):
        units("min").read_energy("8kWh", "x")
