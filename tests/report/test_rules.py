"""A real plant's rules in the exports and the plots. test_page.py has them in the page."""

from dataclasses import replace

import openpyxl
import pytest

import dhfs
from dhfs.model.accounts import accounts_of
from dhfs.model.shop import Shop
from dhfs.report.drawing import closures_until
from dhfs.report.payload import payload
from dhfs.report.power import power_steps
from tests.report import plants

RESULT = plants.with_rules()


def test_the_csv_has_a_row_for_the_changeover_and_a_column_for_each_rule(tmp_path):
    assert dhfs.check(RESULT) == []
    dhfs.write_schedule(RESULT, RESULT.front[0], tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines() == [
        (
            "factory,stage,machine,job,activity,from family,family,level,start (min),end "
            "(min),duration (min),paused (min),leaves (min),working energy (kWh),changeover energy "
            "(kWh)"
        ),
        "A,Melt,Tank,Jars,changeover,'=amber,clear,,0,20,15.5,4.5,,,7.75",
        "A,Melt,Tank,Jars,operation,,clear,0,20,40,20,0,40,20,",
        "A,Melt,Tank,Vials,operation,,clear,0,40,50,10,0,75,10,",
        "A,Form,Press,Jars,operation,,clear,1,40,75,15,20,75,9,",
        "A,Form,Press,Vials,operation,,clear,2,75,105,30,0,105,1.5,",
    ]


def test_the_workbook_lists_closures_and_splits_the_energy(tmp_path):
    dhfs.write_schedule(RESULT, RESULT.front[0], tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[2:] for row in book["Closures"].values][1:] == [
        ("Tank", 10, 14.5),
        ("Press", 50, 70),
    ]
    assert list(book["A"].values)[1][4:10] == ("changeover", "=amber", "clear", None, 0, 20)
    titles, _, total, *_ = book["Summary"].values
    assert titles[3:] == tuple(
        f"{part}energy (kWh)" for part in ("working ", "changeover ", "idle ", "")
    )
    assert total[3:] == pytest.approx((40.5, 7.75, 2.5, RESULT.front[0].energy / 60))


def test_the_plot_marks_each_rule():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    dhfs.plot_gantt(RESULT, RESULT.front[0], ax=ax)
    spans = {
        marks.get_label(): [tuple(path.vertices[:2, 0]) for path in marks.get_paths()]
        for marks in ax.collections
    }
    assert spans == {
        "_operations": [(20, 40), (40, 50), (40, 50), (70, 75), (75, 105)],
        "Closed": [(10, 14.5), (50, 70)],
        "Changeover": [(0, 10), (14.5, 20)],
        "Blocked": [(50, 75)],
        "Paused": [(50, 70)],
        "Faster level": [(40, 50), (70, 75)],
        "Slower level": [(75, 105)],
    }
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [*list(spans)[1:], "clear"]


def test_countless_closures_are_not_drawn_and_the_page_says_so():
    instance = dhfs.Instance.from_arrays([[1e12]], [[[1]]])
    instance = replace(instance, closures=[dhfs.Closure(["F1-S1-M1"], 1, 2, every=2)])
    data = payload(dhfs.Evaluator(instance).result([0], [0]))
    assert data["calendars"] == []
    assert any("too many to draw" in notice for notice in data["notices"])


def test_a_level_that_the_machine_lacks_is_refused(tmp_path):
    for level in (1, 3):
        with pytest.raises(dhfs.InputError, match="does not belong"):
            dhfs.write_schedule(
                RESULT, replace(RESULT.front[0], level=[[level, 0], [0, 0]]), tmp_path / "plan.csv"
            )


def test_the_power_drawn_adds_up_to_the_energy_and_is_none_in_closures():
    result = replace(RESULT, instance=replace(RESULT.instance, prices=[dhfs.Prices([0], [1])]))
    shop, draws = Shop.of(result.instance), accounts_of(result, result.front[0]).draws
    times, power = power_steps(shop, draws, closures_until(result.instance, 105))
    assert times.tolist() == [0, 10, 14.5, 20, 40, 50, 70, 75, 105]
    assert power.tolist() == [30, 0, 30, 60, 96, 6, 42, 3, 0]
    assert power[:-1] @ (times[1:] - times[:-1]) == RESULT.front[0].energy
