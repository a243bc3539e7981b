"""Where the clock starts, and one huge time, must not matter."""

from dataclasses import replace

import numpy as np
import pytest

import dhfs
from dhfs import Machine
from dhfs.bounds import LowerBounds

PLANT = dhfs.generate(jobs=24, stages=3, factories=2, seed=4)
EPOCH = 1_800_000_000


def released(plant, time, first=0):
    return replace(
        plant,
        jobs=[*plant.jobs[:first], *(replace(job, release=time) for job in plant.jobs[first:])],
    )


def with_machine(plant, **fields):
    like = plant.machines[0]
    return replace(
        plant,
        machines=[
            *plant.machines,
            Machine(name="odd", factory=like.factory, stage=like.stage, **fields),
        ],
    )


def figures(plant, offset=0):
    """The least length, and the mean energy at some deadlines, over a few seeds."""
    rows = []
    for seed in range(3):
        front = dhfs.solve(plant, evaluations=40_000, seed=seed, bounds=False).objectives - [
            offset,
            0,
        ]
        rows.append([front[0, 0], np.interp([450, 500, 600, 800, 1200], *front.T).mean()])
    return np.mean(rows, axis=0)


@pytest.fixture(scope="module")
def usual():
    return figures(PLANT)


@pytest.mark.parametrize(
    ("plant", "offset"),
    [
        (released(PLANT, 100_000), 100_000),
        (released(PLANT, EPOCH), EPOCH),
        (released(PLANT, EPOCH, first=1), EPOCH),
        (
            replace(
                PLANT, machines=[replace(machine, available=EPOCH) for machine in PLANT.machines]
            ),
            EPOCH,
        ),
        (with_machine(PLANT, power=1, available=1e9), 0),
        (with_machine(PLANT, power=1e-9, speed=1e-8), 0),
    ],
    ids=[
        "releases",
        "epoch",
        "one release blank",
        "machines",
        "one late machine",
        "one slow machine",
    ],
)
def test_an_odd_clock_costs_under_one_percent(usual, plant, offset):
    assert (figures(plant, offset) < 1.01 * usual).all()


@pytest.mark.parametrize("rule", ["changeovers", "waits", "due-dates"])
def test_nor_does_it_cost_more_under_rules(rule):
    plant = dhfs.generate(jobs=12, stages=2, factories=2, seed=4, rules=[rule])
    jobs = [replace(job, release=100_000, due=job.due and job.due + 100_000) for job in plant.jobs]
    early, late = (
        dhfs.solve(it, evaluations=20_000, seed=1).objectives
        for it in (plant, replace(plant, jobs=jobs))
    )
    late = late - [100_000 * (rule != "due-dates"), 0]
    assert np.interp(early[:, 0], *late.T).mean() < 1.01 * early[:, 1].mean()


def test_a_late_machine_does_not_weaken_the_makespan_bound():
    plain, late = (
        dhfs.solve(it, evaluations=1, seed=1)
        for it in (PLANT, with_machine(PLANT, power=1, available=1e9))
    )
    assert late.makespan_bound >= 0.99 * plain.makespan_bound


def test_a_huge_offset_proves_no_more():
    nothing = np.zeros((1, 2))
    bounds = LowerBounds(
        makespan=1.8e12 + 151,
        origin=1.8e12,
        lines=nothing,
        multipliers=nothing,
        standby=nothing[0],
        step=0,
    )
    assert bounds.proves(1.8e12 + 151) and not bounds.proves(1.8e12 + 151.01)
