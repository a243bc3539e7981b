from dataclasses import replace

from dhfs.report import wording
from dhfs.report.units import Units
from tests.report import plants

WORKS = plants.works()
FAST = replace(WORKS.front[0], makespan=200, energy=60000, energy_bound=60000)
SLOW = replace(WORKS.front[0], makespan=240, energy=53400, energy_bound=53100)
RESULT = replace(WORKS, front=(FAST, SLOW), makespan_bound=190)


def test_a_slower_schedule_is_set_against_the_fastest():
    assert wording.remarks(RESULT, SLOW, Units.of(RESULT.instance)) == [
        "40 min later than the fastest, 11% less energy (110 kWh saved).",
        "Proven: at most 0.6% above the least possible energy for this makespan.",
    ]


def test_the_fastest_is_set_against_the_most_frugal():
    assert wording.remarks(RESULT, FAST, Units.of(RESULT.instance)) == [
        "The fastest: 40 min sooner than the most frugal, 12% more energy (110 kWh extra).",
        "Proven: at most 5.3% above the shortest possible makespan, "
        "and this is the least possible energy for this makespan.",
    ]
