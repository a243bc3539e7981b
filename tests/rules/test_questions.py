"""A planner's questions about orders, money and dates, on cases worked out by hand."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs import InputError, Instance, Job, Machine, Prices
from dhfs.cli import main
from dhfs.report.summary import summary

QUICK = {"evaluations": 2000, "seed": 1, "threads": 1}
# The clocks go forward at 02:00, four hours in. From the sixth hour to the ninth, power is cheap.
KILN = Instance(
    ["fire"],
    [Machine("kiln", "A", "fire", 10)],
    [Job("tiles", [2], due=7), Job("pots", [1], due=3, weight=2)],
    prices=[Prices([0, 5, 8], [3, 1, 3], every=24)],
    time_unit="h",
    power_unit="kW",
    currency="EUR",
    start_at="2027-03-27 22:00",
    time_zone="Europe/Berlin",
)


def run(capsys, *words):
    with pytest.raises(SystemExit) as end:
        main(list(map(str, words)))
    said = capsys.readouterr()
    return end.value.code, " ".join((said.out + said.err).split())


def test_the_front_trades_lateness_for_cheap_hours():
    result = dhfs.solve(KILN, **QUICK)
    assert result.objectives.tolist() == [[0, 50], [7, 30]]
    assert result.front[0].start.ravel().tolist() == [5, 0]
    assert dhfs.pick(result, max_tardiness=6) == dhfs.pick(result, cost_limit=50) == result.front[0]
    assert result.front[1].cost_bound == pytest.approx(30)
    assert "The search looked for cheaper hours until Mon 2027-03-29 02:00." in summary(result)


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({"max_tardiness": 0}, (0, 50, 7)),
        ({"cost_limit": 49}, (7, 30, 8)),
        ({"deadline": 6}, (0, 70, 6)),
        ({"deadline": 6, "algorithm": "nsga2"}, (0, 90, 3)),
        ({"objective": "makespan,cost", "deadline": 20}, (None, 30, 8)),
        ({"objective": "tardiness,energy"}, (0, 90, 3)),
    ],
)
def test_each_question_and_ties_go_to_the_sooner_end(options, figures):
    (point,) = dhfs.solve(KILN, **QUICK, **options).front
    assert (None if figures[0] is None else point.tardiness, point.cost, point.makespan) == figures


def test_late_orders_are_named_with_whether_that_is_proven():
    jobs = [Job("tiles", [2], due=2), Job("pots", [1], due=1, weight=2)]
    said = summary(dhfs.solve(replace(KILN, jobs=jobs), max_tardiness=0, **QUICK))[-2]
    assert (
        "proven unavoidable: no schedule has a tardiness under 1 h. Late in this one: tiles by 1 h."
        in said
    )


def test_flags_take_dates_and_output_follows_the_change_of_the_clocks(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    dhfs.write(KILN, "kiln.json")
    assert dhfs.read("kiln.json") == KILN
    options = ["--evaluations", 2000, "--seed", 1]
    status, said = run(
        capsys,
        "solve",
        "kiln.json",
        "--deadline",
        "2027-03-28 6:00",
        "--max-tardiness",
        0,
        *options,
    )
    assert (status, dhfs.read_result("out/result.json").run.deadline) == (0, 7)
    assert "The deadline of Sun 2027-03-28 06:00 is met. Every order is on time." in said
    assert json.loads(Path("out/result.json").read_text())["objectives"] == ["tardiness", "cost"]
    assert (
        Path("out/front.csv")
        .read_text()
        .startswith("point,makespan,energy,tardiness,cost,cost_bound")
    )
    assert run(capsys, "pick", "out", "--cost-limit", "EUR 50")[0] == 0
    assert (
        Path("out/schedule.csv")
        .read_text("utf-8")
        .endswith(",7,0,20,2027-03-28 04:00:00,2027-03-28 06:00:00\n")
    )
    status, said = run(
        capsys,
        "replan",
        "out",
        "--now",
        "2027-03-28 01:00",
        "--down",
        "kiln=2027-03-28 05:00",
        *options,
    )
    assert (status, dhfs.read_result("out/replan-1/result.json").objectives.tolist()) == (
        0,
        [[1, 50]],
    )
    for date, complaint in [
        ("2027-03-28 02:30", "comes twice or not at all"),
        ("2027-03-27 21:00", "before the plan's start"),
        ("2027-03-28", "give the time of day too"),
        ("2027-03-28 06.30", "give the time of day too"),
    ]:
        status, said = run(capsys, "pick", "out", "--deadline", date)
        assert status == 2 and complaint in said


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Prices([1, 2], [3, 4]), "first price must start at 0"),
        (lambda: Prices([0, 2, 2], [3, 4, 5]), r"price\[2\] starts at 2, but must start after 2"),
        (lambda: Prices([0, 2], [3]), "1 prices for 2 starts"),
        (lambda: Prices([0, 2], [3, float("-inf")]), r"price\[1\].* finite"),
        (
            lambda: Prices([0, 2], [3, 4], every=2),
            "repeats every 2, but its last price starts at 2",
        ),
        (
            lambda: replace(KILN, prices=KILN.prices * 2),
            r"prices\[1\]: factory 'A' already has prices\[0\]",
        ),
        (
            lambda: replace(KILN, prices=[Prices([0], [1], factories=["B"])]),
            r"prices\[0\]: unknown factory 'B'",
        ),
        (lambda: replace(KILN, time_zone="Europe/Berlim"), "did you mean 'Europe/Berlin'"),
        (lambda: replace(KILN, time_unit="shifts"), "start_at needs a time_unit"),
        (lambda: replace(KILN, start_at=None), "time_zone needs start_at"),
        (lambda: replace(KILN, start_at="Monday"), "start_at must be a date and time"),
        (lambda: Job("a", [1], weight=-1), "job 'a': weight must not be negative"),
        (
            lambda: dhfs.solve(replace(KILN, prices=()), cost_limit=1),
            "no prices, so there is no cost",
        ),
        (
            lambda: dhfs.solve(dhfs.generate("paper-01"), objective="tardiness"),
            "no job has a due date",
        ),
        (
            lambda: dhfs.solve(KILN, objective="both", max_tardiness=0),
            "limit on the tardiness needs it as an objective",
        ),
        (lambda: dhfs.solve(KILN, max_tardiness=0, cost_limit=1), "not several"),
        (
            lambda: dhfs.Evaluator(KILN, objective="tardiness,costs"),
            "did you mean 'tardiness,cost'",
        ),
        (
            lambda: dhfs.solve(
                replace(KILN, closures=[dhfs.Closure(["kiln"], 0, 1e-7, every=1e-6)])
            ),
            "may close at most",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"cost": 49}, "its cost is given as 49, but the schedule has 50"),
        ({"tardiness": 1}, "its tardiness is given as 1, but the schedule has 0"),
        ({"cost": None}, "the cost is an objective, but not every schedule states it"),
        ({"cost_bound": 51}, "cost_bound is 51, but point 1 is no more late and costs 50"),
    ],
)
def test_check_rejects_false_claims(change, problem):
    point = dhfs.Schedule(
        makespan=7, energy=30, tardiness=0, cost=50, machine=[[0], [0]], start=[[5], [0]]
    )
    result = dhfs.Result(instance=KILN, front=(point,), pair=("tardiness", "cost"))
    assert dhfs.check(result) == []
    assert problem in dhfs.check(replace(result, front=(replace(point, **change),)))[0]


def test_check_allows_for_rounding_where_prices_of_both_signs_cancel():
    prices = [Prices([0, 1, 2], [-0.1, -0.2, 0.3])]
    plant = Instance(
        ["fire"], [Machine("kiln", "A", "fire", 1)], [Job("tiles", [3])], prices=prices
    )
    point = dhfs.Schedule(
        makespan=3, energy=3, cost=-5e-17, cost_bound=0, machine=[[0]], start=[[0]]
    )
    result = dhfs.Result(instance=plant, front=(point,), pair=("makespan", "cost"))
    assert dhfs.check(result) == []
    assert (
        "cost_bound is 0.001"
        in dhfs.check(replace(result, front=(replace(point, cost_bound=0.001),)))[0]
    )


def test_the_stored_result_with_orders_and_prices_opens_whole():
    result = dhfs.read_result(Path(__file__).parents[1] / "io" / "version-2" / "priced-result.json")
    assert (result.instance, result.pair, dhfs.check(result)) == (KILN, ("tardiness", "cost"), [])
    assert (result.objectives.tolist(), result.tardiness_bound, result.run.reach) == (
        [[0, 50], [7, 30]],
        0,
        31,
    )


@pytest.mark.parametrize("scale", [1, 1.37])
def test_a_continuous_saving_gives_no_near_twins(scale):
    machines = [
        Machine("mixer", "A", "mix", 1),
        Machine("kiln", "A", "fire", 9, idle_power=7),
        Machine("packer", "A", "pack", 1),
    ]
    times = {"cups": [700, 100, 500], "jugs": [500, 200, 100], "bowls": [600, 100, 400]}
    jobs = [Job(name, [time * scale for time in row]) for name, row in times.items()]
    result = dhfs.solve(Instance(["mix", "fire", "pack"], machines, jobs), **QUICK)
    assert 2 <= len(result.front) <= 12
    assert scale != 1 or all((point.start % 1 == 0).all() for point in result.front)


def test_a_study_takes_the_pair(tmp_path):
    study = pytest.importorskip("dhfs.study")
    plan = study.Study(
        instances=[replace(KILN, name="kiln")],
        algorithms=["nsga2", "bige"],
        seeds=[1],
        evaluations=300,
        objective="tardiness,cost",
    )
    study.run(plan, tmp_path, workers=1)
    assert json.loads((tmp_path / "runs/kiln/nsga2/seed-1.json").read_text())["front"] == [[0, 90]]
    with pytest.raises(InputError, match="had the objective 'tardiness,cost'"):
        study.run(replace(plan, objective="both"), tmp_path, workers=1)


def test_a_price_that_is_negative_for_good_does_not_draw_the_reach_on():
    machine = Machine("Tank", "A", "melt", 1, idle_power=3, idle="always")
    jobs = [Job("due", [2], due=7), Job("any time", [3])]
    result = dhfs.solve(
        Instance(["melt"], [machine], jobs, prices=[Prices([0], [-2])]), evaluations=2000, seed=1
    )
    assert result.front[-1].makespan <= result.run.reach <= 30
