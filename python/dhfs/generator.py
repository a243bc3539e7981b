"""Random instances in the manner of Geng and Li (section 4.1), whose own twenty are not published."""

import random
import re
from dataclasses import replace
from itertools import product

from dhfs.errors import InputError
from dhfs.model.instance import Instance, Job, Machine
from dhfs.model.limits import check_size
from dhfs.model.values import amount, count, suggestion

MACHINES = (2, 5)
TIMES = (1, 99)
POWERS = (4, 16)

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

    Raises
    ------
    InputError
        If the name is unknown, or the size is incomplete, too large or given along with a name.
    """
    idle_share = amount(idle_share, "idle_share")
    if idle_share > 1:
        raise InputError(f"idle_share must be from 0 to 1, but is {idle_share:g}")
    size = {"jobs": jobs, "stages": stages, "factories": factories}
    if name is None:
        if missing := [key for key, value in size.items() if value is None]:
            raise InputError(f"give a name such as paper-01, or a whole size (missing: {', '.join(missing)})")
        jobs, stages, factories = (count(value, key) for key, value in size.items())
        return _draw(jobs, stages, factories, 1 if seed is None else count(seed, "seed", least=0), idle_share)
    if not isinstance(name, str) or name not in PAPER_INSTANCES:
        hint = paper_suggestion(str(name))
        raise InputError(f"unknown instance {name!r}{hint}; the names are paper-01 to paper-20")
    if given := [key for key, value in (size | {"seed": seed}).items() if value is not None]:
        raise InputError(f"{name} has a fixed size and seed, so leave out {', '.join(given)}")
    return replace(_draw(*PAPER_INSTANCES[name], idle_share), name=name)


def paper_suggestion(name: str) -> str:
    """As `suggestion`, but "paper-7" is taken for "paper-07", which by its letters is no nearer than "paper-17"."""
    return suggestion(re.sub(r"(?<!\d)\d$", r"0\g<0>", name), PAPER_INSTANCES)


def _draw(jobs: int, stages: int, factories: int, seed: int, idle_share: float) -> Instance:
    # Python promises to keep the stream of Random.random(). Neither randint nor numpy's Generator does.
    stream = random.Random(seed)

    def between(least: int, most: int) -> int:
        return least + int(stream.random() * (most - least + 1))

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
