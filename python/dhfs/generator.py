"""Random instances in the manner of Geng and Li (section 4.1), whose own twenty are
not published.
"""

import math
import random
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from dhfs.errors import InputError
from dhfs.model.instance import Instance, Job, Machine
from dhfs.model.limits import check_size
from dhfs.model.rules import Changeover, Closure, Level, Prices, Wait
from dhfs.model.values import amount, count, listed, suggestion

MACHINES = (2, 5)
TIMES = (1, 99)
POWERS = (4, 16)
# Invented hourly prices from 06:00 on, with peaks in the morning and the evening.
_DAY = (22, 30, 32, 24, 16, 9, 5, 4, 7, 14, 24, 34, 40, 38, 30, 23, 19, 16, 14, 13, 12, 12, 13, 16)

# Draws a whole number from one to another, both included.
_Between = Callable[[int, int], int]

# Name -> jobs, stages, factories and seed. Published results rest on these, so they never change.
PAPER_INSTANCES = {
    f"paper-{index + 1:02}": (jobs, stages, 2 + index % 5, index + 1)
    for index, (jobs, stages) in enumerate(product((20, 30, 50, 80, 100), (2, 3, 5, 10)))
}


def generate(
    name: str | None = None,
    *,
    jobs: int | None = None,
    stages: int | None = None,
    factories: int | None = None,
    seed: int | None = None,
    idle_share: float = 0.0,
    rules: Sequence[str] = (),
) -> Instance:
    """Make a random instance of a given size, or one of the twenty of the paper's study.

    A stage has 2 to 5 machines, the same number in every factory. Times are whole numbers from 1
    to 99, and each machine's power is a whole number from 4 to 16. The same arguments give the
    same instance on every platform and in every release.

    Parameters
    ----------
    name
        ``"paper-01"`` to ``"paper-20"``, each of which has a fixed size and seed.
    jobs, stages, factories
        The size, if no name is given.
    seed
        Which instance of that size. The default is 1.
    idle_share
        Each machine's idle power, as a share of its working power, from 0 to 1.
    rules
        Any of "changeovers", "waits", "blocking", "no-wait", "closures", "levels", "due-dates" and
        "prices". They are added to the same jobs and machines; docs/rules.md says what each one
        draws.

    Raises
    ------
    InputError
        If the name or a rule is unknown, or the size is incomplete, too large or given along with a
        name.
    """
    idle_share = amount(idle_share, "idle_share")
    if idle_share > 1:
        raise InputError(f"idle_share must be from 0 to 1, but is {idle_share:g}")
    for rule in (rules := listed(rules, "rules")):
        if not isinstance(rule, str) or rule not in _RULES:
            raise InputError(
                f"unknown rule {rule!r}{suggestion(str(rule), _RULES)}; "
                f"the rules are {', '.join(_RULES)}"
            )
    size = {"jobs": jobs, "stages": stages, "factories": factories}
    if name is None:
        if missing := [key for key, value in size.items() if value is None]:
            raise InputError(
                f"give a name such as paper-01, or a whole size (missing: {', '.join(missing)})"
            )
        jobs, stages, factories = (count(value, key) for key, value in size.items())
        seed = 1 if seed is None else count(seed, "seed", least=0)
        return _with_rules(_draw(jobs, stages, factories, seed, idle_share), rules, seed)
    if not isinstance(name, str) or name not in PAPER_INSTANCES:
        hint = paper_suggestion(str(name))
        raise InputError(f"unknown instance {name!r}{hint}; the names are paper-01 to paper-20")
    if given := [key for key, value in (size | {"seed": seed}).items() if value is not None]:
        raise InputError(f"{name} has a fixed size and seed, so leave out {', '.join(given)}")
    return _with_rules(
        replace(_draw(*PAPER_INSTANCES[name], idle_share), name=name),
        rules,
        PAPER_INSTANCES[name][-1],
    )


def paper_suggestion(name: str) -> str:
    """As `suggestion`, but "paper-7" is taken for "paper-07", which by its letters is no nearer
    than "paper-17".
    """
    return suggestion(re.sub(r"(?<!\d)\d$", r"0\g<0>", name), PAPER_INSTANCES)


def _stream(seed: int | str) -> _Between:
    # Python promises to keep the stream of Random.random(). Neither randint nor numpy's Generator
    # does.
    stream = random.Random(seed)
    return lambda least, most: least + int(stream.random() * (most - least + 1))


def _draw(jobs: int, stages: int, factories: int, seed: int, idle_share: float) -> Instance:
    between = _stream(seed)
    check_size(jobs=jobs, stages=stages, machines=0)
    widths = [between(*MACHINES) for _ in range(stages)]
    check_size(jobs=jobs, stages=stages, machines=factories * sum(widths))
    machines = []
    for factory, (stage, width) in product(range(1, factories + 1), enumerate(widths, 1)):
        for machine in range(1, width + 1):
            power = between(*POWERS)
            place = (f"F{factory}-S{stage}-M{machine}", f"F{factory}", f"S{stage}")
            machines.append(Machine(*place, power, idle_power=round(power * idle_share, 12)))
    return Instance(
        [f"S{stage}" for stage in range(1, stages + 1)],
        machines,
        [Job(f"J{job}", [between(*TIMES) for _ in range(stages)]) for job in range(1, jobs + 1)],
        name=f"{jobs}x{stages}x{factories}-seed{seed}",
    )


def _with_rules(instance: Instance, rules: Sequence[str], seed: int) -> Instance:
    for rule, add in _RULES.items():
        if rule in rules:
            # Each has a stream of its own, so that it draws the same with or without the others.
            instance = replace(
                add(instance, _stream(f"{seed} {rule}")), name=f"{instance.name}-{rule}"
            )
    return instance


def _machines_at(instance: Instance, stages: Sequence[str]) -> list[str]:
    return [machine.name for machine in instance.machines if machine.stage in stages]


def _changeovers(instance: Instance, between: _Between) -> Instance:
    families = [
        f"P{number + 1}" for number in range(min(max(math.isqrt(len(instance.jobs)), 2), 12))
    ]
    tables = [
        Changeover(
            _machines_at(instance, [stage]),
            families,
            [[0 if old == new else between(10, 60) for new in families] for old in families],
        )
        for stage in instance.stages
    ]
    return replace(
        instance,
        changeovers=tables,
        jobs=[
            replace(job, family=families[between(0, len(families) - 1)]) for job in instance.jobs
        ],
        machines=[
            replace(machine, changeover_power=machine.power / 2) for machine in instance.machines
        ],
    )


def _waits(instance: Instance, between: _Between) -> Instance:
    waits = [Wait(stage, min=between(1, 10)) for stage in instance.stages[:-1]]
    waits[::2] = [replace(wait, max=wait.min + between(10, 30)) for wait in waits[::2]]
    return replace(instance, waits=waits)


def _each_wait(instance: Instance) -> Sequence[Wait]:
    return instance.waits or [Wait(stage) for stage in instance.stages[:-1]]


def _blocking(instance: Instance, _: _Between) -> Instance:
    return replace(instance, waits=[replace(wait, blocking=True) for wait in _each_wait(instance)])


def _no_wait(instance: Instance, _: _Between) -> Instance:
    return replace(instance, waits=[replace(wait, max=wait.min) for wait in _each_wait(instance)])


def _closures(instance: Instance, _: _Between) -> Instance:
    pause = Closure(_machines_at(instance, instance.stages), 240, 270, every=480)
    night = Closure(_machines_at(instance, instance.stages[-1:]), 960, 1440, every=1440)
    return replace(instance, closures=[pause, night])


def _levels(instance: Instance, _: _Between) -> Instance:
    machines = [
        replace(
            machine,
            levels=[Level(speed, round(machine.power * speed**2, 12)) for speed in (0.8, 1.25)],
        )
        for machine in instance.machines
    ]
    return replace(instance, machines=machines)


def _due_dates(instance: Instance, between: _Between) -> Instance:
    loads = (
        sum(job.times[number] for job in instance.jobs) / len(_machines_at(instance, [stage]))
        for number, stage in enumerate(instance.stages)
    )
    latest = int(2.5 * max(loads))
    jobs = [
        replace(job, due=2 * sum(job.times) + between(0, latest), weight=between(1, 3))
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


def _prices(instance: Instance, between: _Between) -> Instance:
    hours = range(0, 1440, 60)
    prices = [
        Prices(hours, [usual + between(-6, 6) for usual in _DAY], factories=[factory], every=1440)
        for factory in instance.factories
    ]
    return replace(instance, prices=prices)


_RULES: dict[str, Callable[[Instance, _Between], Instance]] = {
    "changeovers": _changeovers,
    "waits": _waits,
    "blocking": _blocking,
    "no-wait": _no_wait,
    "closures": _closures,
    "levels": _levels,
    "due-dates": _due_dates,
    "prices": _prices,
}
