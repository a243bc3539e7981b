import sys
from dataclasses import replace

import numpy as np
import pytest

import dhfs
from tests.report import plants

Figure = pytest.importorskip("matplotlib.figure").Figure
WORKS = plants.works()


@pytest.fixture
def ax():
    return Figure(figsize=(12, 4)).subplots()


def test_the_front_is_in_kilowatt_hours_with_its_bound_and_marks(ax):
    assert dhfs.plot_front(WORKS, ax=ax) is ax
    np.testing.assert_allclose(ax.lines[0].get_xydata(), WORKS.objectives / [1, 60])
    assert ax.get_ylabel() == "Energy (kWh)"
    assert [text.get_text() for text in ax.texts] == ["Fastest", "Balanced", "Most frugal"]
    region = ax.patches[0].get_path()
    for point in WORKS.front:
        assert region.contains_point((point.makespan - 1, point.energy_bound / 60 - 1))
        assert not region.contains_point((point.makespan, point.energy / 60))


def test_one_point_with_no_bound_and_odd_units(ax):
    result = plants.awkward()
    dhfs.plot_front(
        replace(result, front=(replace(result.front[0], energy_bound=None),), makespan_bound=None),
        ax=ax,
    )
    ax.figure.draw_without_rendering()
    assert (len(ax.patches), len(ax.texts), ax.get_xlabel()) == (0, 0, "Makespan (<b>$t^$)")


def test_each_bar_is_at_its_start_in_its_machines_row(ax):
    schedule, machines = WORKS.front[0], WORKS.instance.machines
    assert dhfs.plot_gantt(WORKS, schedule, ax=ax, factory="South") is ax
    rows = [label.get_text() for label in ax.get_yticklabels()]
    assert rows == ["South", "Tank S", "Pot S", "Press S"]
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    assert sorted((rows[round(box.y0 + 0.4)], box.x0) for box in boxes) == sorted(
        (machines[machine].name, schedule.start[place])
        for place, machine in np.ndenumerate(schedule.machine)
        if machine >= 0 and machines[machine].factory == "South"
    )
    with pytest.raises(dhfs.InputError, match="did you mean 'South'"):
        dhfs.plot_gantt(WORKS, schedule, ax=ax, factory="Suoth")


def test_clock_times_fall_on_whole_hours(ax):
    dhfs.plot_gantt(WORKS, WORKS.front[-1], ax=ax, start_at="2027-03-01 05:50")
    assert (ax.get_xticks()[0], ax.get_xticklabels()[0].get_text()) == (10, "06:00\nMon 01 Mar")


def test_a_replan_shows_now_the_past_the_outage_and_the_changes(ax):
    result = plants.replanned(WORKS)
    dhfs.plot_gantt(result, result.front[0], ax=ax)
    drawn = {artist.get_label(): artist for artist in (*ax.lines, *ax.patches)}
    assert drawn["Now"].get_xdata()[0] == result.replan.now
    assert drawn["Machine down"].get_xy()[0, 0] == result.replan.outages[0].start
    bars = ax.collections[0]
    is_grey = np.ptp(bars.get_facecolors()[:, :3], axis=1) < 0.06
    assert is_grey.tolist() == [
        path.get_extents().x0 < result.replan.now for path in bars.get_paths()
    ]
    assert "3 operations changed machine" in ax.get_title("left")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(dhfs.InputError, match=r"\.\[plot\]"):
        dhfs.plot_front(WORKS)
