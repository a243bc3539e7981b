"""Changes as something to trade, and the further events, on cases worked out by hand."""

import csv

import numpy as np
import openpyxl
import pytest

import dhfs
from dhfs import Closure, InputError, Instance, Job, Machine, Prices
from dhfs.cli import main
from dhfs.model.changes import changes_of

PRESSES = [Machine(name, "Works", "press", 1) for name in "AB"]
PLANT = Instance(
    ["press"], PRESSES, [Job(f"J{n}", [10]) for n in range(12)], time_unit="min", power_unit="kW"
)


def planned(instance=PLANT):
    """The even jobs run on the first machine and the odd ones on the second, in their order."""
    jobs, machines = len(instance.jobs), len(instance.machines)
    return dhfs.Evaluator(instance).result(
        range(jobs), [0] * jobs, [[job % machines] for job in range(jobs)]
    )


def replanned(instance=PLANT, **events):
    new = dhfs.replan(planned(instance), **{"evaluations": 6000, "seed": 1, "threads": 1} | events)
    assert dhfs.check(new) == []
    return new


def run(capsys, *words):
    with pytest.raises(SystemExit) as end:
        main(list(map(str, words)))
    said = "".join(capsys.readouterr())
    assert end.value.code == 0, said
    return said


def test_a_small_overrun_is_best_left_at_no_change():
    new = replanned(now=5, overruns={"J0": 0.5})
    mended = dhfs.pick(new, rung=new.replan.recommended)
    assert mended is new.ladder[0] and (mended.makespan, mended.machine_changes) == (60.5, 0)


def test_each_rung_changes_more_and_gains_more():
    new = replanned(now=10, down={"A": 70})
    figures = [(rung.makespan, rung.machine_changes) for rung in new.ladder]
    assert (figures[0], figures[1], figures[-1]) == ((120, 0), (110, 1), (90, 3))
    assert new.replan.recommended == len(new.ladder)
    with pytest.raises(InputError, match=f"no rung 9: the last one is {len(new.ladder)}"):
        dhfs.pick(new, rung=9)


@pytest.mark.parametrize(("limit", "makespan"), [(0, 120), (1, 110), (2, 100), (50, 90)])
def test_a_limit_on_changes(limit, makespan):
    new = replanned(now=10, down={"A": 70}, max_changes=limit)
    assert new.front[0].makespan == makespan and all(
        it.machine_changes <= limit for it in (*new.front, *new.ladder)
    )


def test_moves_off_a_machine_that_is_gone_do_not_count():
    new = replanned(now=10, down=["A"], max_changes=0)
    assert (new.replan.forced_changes, new.front[0].machine_changes, new.front[0].makespan) == (
        5,
        5,
        110,
    )


def test_a_new_job_is_fitted_in_where_it_is_due():
    new = replanned(now=10, new_jobs=[Job("Rush", [10], due=20)], max_changes=0)
    (point,) = new.front
    assert (point.tardiness, point.start[-1, 0]) == (0, 10) and not np.any(
        changes_of(point, new.followed)[:2]
    )


def test_a_frozen_stretch_keeps_even_a_rush_order_out():
    new = replanned(now=10, new_jobs=[Job("Rush", [10], due=20)], freeze=15)
    assert new.front[0].start[-1, 0] == 30 and np.array_equal(
        new.front[0].start[:6], new.followed.start[:6]
    )


def test_downtime_for_later_a_new_due_date_and_new_prices():
    later = replanned(now=5, down={"A": (20, 40)})
    assert later.instance.closures == (Closure(["A"], 20, 40),) and later.front[0].makespan == 70
    assert (later.ladder[0].makespan, later.replan.outages) == (80, ())
    dated = replanned(now=5, due={"J11": 20})
    assert (dated.pair.time, dated.ladder[0].tardiness, dated.front[0].tardiness) == (
        "tardiness",
        40,
        0,
    )
    priced = replanned(now=10, prices=[Prices([0, 10, 60], [1, 5, 1])])
    assert (priced.pair.consumption, priced.front[0].cost, priced.front[-1].cost) == (
        "cost",
        520,
        120,
    )


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"down": {"A": (20, 20)}}, "must end after it starts"),
        ({"down": {"A": (20, None)}}, "a start and an end"),
        ({"down": {"A": (7, 30)}}, "'A' cannot pause, and runs job 'J0' until 10"),
        ({"due": {"J99": 5}}, "unknown job 'J99'"),
        ({"max_changes": -1}, "must be at least 0"),
    ],
)
def test_refused(events, message):
    with pytest.raises(InputError, match=message):
        replanned(
            Instance(["press"], [Machine("A", "Works", "press", 1, pauses=False)], PLANT.jobs),
            now=5,
            **events,
        )


def test_the_fewest_operations_count_as_reordered():
    (old,) = planned(Instance(["press"], PRESSES[:1], PLANT.jobs[:4])).front
    new = dhfs.Schedule(makespan=40, energy=40, machine=old.machine, start=[[30], [0], [10], [20]])
    assert changes_of(new, old).reordered.ravel().tolist() == [True, False, False, False]


def test_the_commands_offer_pick_and_list_a_rung(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dhfs.write(planned(), "result.json")
    said = run(
        capsys, "replan", ".", "--now", 10, "--down", "A=+1h", "--evaluations", 6000, "--seed", 1
    )
    assert "The old plan, mended: 60 min later." in said and "recommended" in said
    new = dhfs.read_result("replan-1/result.json")
    assert new.ladder == replanned(now=10, down={"A": 70}).ladder and new.followed.makespan == 60

    said = run(
        capsys, "pick", "replan-1", "--rung", 2, "--changes", "moved.csv", "--out", "plan.xlsx"
    )
    assert "Against the mended plan: 10 min sooner." in said
    with (tmp_path / "moved.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    job = int(row["job"][1:])
    assert [row[key] for key in ("change", "old machine", "machine")] == ["machine", "A", "B"]
    assert (float(row["old start (min)"]), float(row["start (min)"])) == (
        5 * job,
        new.ladder[1].start[job, 0],
    )
    assert openpyxl.load_workbook("plan.xlsx")["Changes"].max_row == 2
    assert "at rung 2" in run(
        capsys, "replan", "replan-1", "--rung", 2, "--now", 20, "--evaluations", 50
    )


def test_the_further_events_as_flags(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dated = {
        "start_at": "2027-03-01 06:00",
        "time_unit": "min",
        "power_unit": "kW",
        "currency": "EUR",
    }
    dhfs.write(
        planned(
            Instance(
                ["press"], PRESSES, PLANT.jobs, prices=[Prices([0, 20], [1, 2], every=40)], **dated
            )
        ),
        "result.json",
    )
    (tmp_path / "prices.csv").write_text(
        "From,To,Price (EUR/kWh)\n2027-03-01 06:50,2027-03-01 12:00,300\n"
    )
    news = (
        "--down",
        "B=+20m..+1h 5m",
        "--due",
        "J3=2027-03-01",
        "--prices",
        "prices.csv",
        "--freeze",
        "15min",
    )
    run(
        capsys,
        "replan",
        ".",
        "--now",
        "2027-03-01 06:10",
        *news,
        "--max-changes",
        2,
        "--evaluations",
        200,
    )
    new = dhfs.read_result("replan-1/result.json")
    assert new.instance.prices == (Prices([0, 20, 40, 50], [1, 2, 1, 5], until=360),)
    assert (new.instance.closures, new.instance.jobs[3].due) == ((Closure(["B"], 30, 95),), 1080)
    assert (new.replan.freeze, new.replan.max_changes) == (15, 2)
