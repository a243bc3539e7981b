"""Results for the tests of the report.

A list scheduler makes them, so that no solver's luck is involved.
"""

from dataclasses import replace

import numpy as np

import dhfs
from dhfs import Changeover, Closure, Instance, Job, Level, Machine, Wait
from dhfs.model.accounts import account
from dhfs.model.result import Outage, Replan
from dhfs.model.shop import Shop

AWKWARD_NAMES = [
    "</script><script>document.title='ran'</script>",
    "<img src=x onerror=\"document.title='ran'\">",
    "=SUM(A1:A9)",
    "$\\frac{1$ & $x^$",
    '[bold red]Köln, "Süd"\nline two',
    "<r><t>rich</t></r>",
    "0012",
    "A very long name " * 12,
]


def list_schedule(instance, thrift):
    """Each job in turn takes the route with the least end + thrift × energy."""
    shop = Shop.of(instance)
    free = shop.available.copy()
    machine, start = np.full(shop.visits.shape, -1), np.full(shop.visits.shape, np.nan)
    for job in range(shop.jobs):
        routes = []
        for factory in np.flatnonzero(shop.can_make[job]):
            ready, energy, steps = shop.release[job], 0, []
            for stage in np.flatnonzero(shop.visits[job]):
                group = shop.groups[factory][stage]
                group = group[np.isfinite(shop.duration[job, group])]
                begins = np.maximum(free[group], ready)
                best = np.argmin(
                    begins + shop.duration[job, group] + thrift * shop.energy[job, group]
                )
                ready, energy = (
                    begins[best] + shop.duration[job, group[best]],
                    energy + shop.energy[job, group[best]],
                )
                steps.append((stage, group[best], begins[best], ready))
            routes.append((ready + thrift * energy, steps))
        for stage, chosen, begin, end in min(routes)[1]:
            machine[job, stage], start[job, stage], free[chosen] = chosen, begin, end
    accounts = account(shop, machine, start)
    return dhfs.Schedule(
        makespan=accounts.makespan, energy=accounts.energy, machine=machine, start=start
    )


def scheduled(instance, thrifts=(0, 0.01, 0.03, 0.1, 0.3, 1, 3, 100)):
    front = []
    for schedule in sorted(
        (list_schedule(instance, t) for t in thrifts), key=lambda s: (s.makespan, s.energy)
    ):
        if not front or schedule.energy < front[-1].energy:
            front.append(replace(schedule, energy_bound=0.97 * schedule.energy))
    return dhfs.Result(
        instance=instance, front=tuple(front), makespan_bound=0.9 * front[0].makespan
    )


def works():
    """Two plants with units, fractions, idle power, a skipped stage, a release and a
    special time.
    """
    machines = [
        Machine("Tank N", "North", "Melt", 600, speed=1.5, idle_power=40),
        Machine("Tank S", "South", "Melt", 200, speed=0.9, idle_power=10, idle="always"),
        Machine("Press N1", "North", "Form", 90, speed=1.3),
        Machine("Press S", "South", "Form", 30),
        Machine("Press N2", "North", "Form", 50, available=25),
        Machine("Pot S", "South", "Melt", 110, speed=0.4),
    ]
    jobs = [
        Job(f"Order {number}", [30 + 17 * number % 41, 20 + 11 * number % 29])
        for number in range(1, 11)
    ]
    jobs += [Job("Cullet", [0, 35.5], release=12, machine_times={"Press S": 21.25})]
    return scheduled(
        Instance(["Melt", "Form"], machines, jobs, name="Works", time_unit="min", power_unit="kW")
    )


def with_rules():
    """A changeover and an operation that each span a closure, a blocked job, and both further
    levels.
    """
    machines = [
        Machine("Tank", "A", "Melt", 60, family="=amber", changeover_power=30, idle_power=6),
        Machine("Press", "A", "Form", 12, levels=[Level(2, 36), Level(0.5, 3)]),
    ]
    instance = Instance(
        ["Melt", "Form"],
        machines,
        [Job("Jars", [20, 30], family="clear"), Job("Vials", [10, 15], family="clear")],
        changeovers=[Changeover(["Tank"], ["=amber", "clear"], [[0, 15.5], [9, 0]])],
        waits=[Wait("Melt", blocking=True)],
        closures=[Closure(["Tank"], 10, 14.5), Closure(["Press"], 50, 70, every=100)],
        time_unit="min",
        power_unit="kW",
    )
    energy = 30 * 60 + 15.5 * 30 + 25 * 6 + 15 * 36 + 30 * 3
    plan = {"machine": [[0, 1], [0, 1]], "start": [[20, 40], [40, 75]], "level": [[0, 1], [0, 2]]}
    return dhfs.Result(
        instance=instance, front=(dhfs.Schedule(makespan=105, energy=energy, **plan),)
    )


def awkward():
    """Every name is one that some program would take for markup or a formula."""
    names = AWKWARD_NAMES
    machines = [
        Machine(name, names[index % 4], names[4 + index // 4], 1 + index**2, speed=1 + index % 4)
        for index, name in enumerate(names)
    ]
    jobs = [Job(name, [40 + index, 50 - index]) for index, name in enumerate(names)]
    return scheduled(
        Instance(names[4:6], machines, jobs, name=names[0], time_unit="<b>$t^$", power_unit="$p_$")
    )


def replanned(result, now=60.0):
    """The result as if it had been replanned, with its last machine down from the end of
    its work.
    """
    front = tuple(
        replace(point, machine_changes=3 + n, factory_changes=n)
        for n, point in enumerate(result.front)
    )
    last = len(result.instance.machines) - 1
    ends = account(Shop.of(result.instance), front[0].machine, front[0].start).end
    outage = Outage(
        machine=result.instance.machines[last].name,
        start=ends[front[0].machine == last].max(initial=now),
    )
    return replace(result, front=front[:1], replan=Replan(now=now, outages=(outage,)))
