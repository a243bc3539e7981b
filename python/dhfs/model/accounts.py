"""What follows from a timed schedule: its ends and changeovers, and the time and energy of each
machine.
"""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhfs.model.calendar import Calendar
from dhfs.model.instance import Instance
from dhfs.model.plant import Plant
from dhfs.model.result import Replan, Result
from dhfs.model.rounding import without_noise
from dhfs.model.schedule import FIGURES, Schedule, modes_of, schedule_of
from dhfs.model.shop import ALWAYS, BETWEEN, SKIPPED, Flags, Floats, Ints, Shop

# Small schedules keep their accounts while they live, as adding up takes them milliseconds and the
# report asks again.
_MOST_KEPT = 1500
_KEPT: dict[int, tuple[Plant, "Accounts"]] = {}


class Draws(NamedTuple):
    """Spans that add up to all the power that is drawn.

    Each is drawn only in open time, unless `when_closed`.
    """

    machine: Ints
    start: Floats
    end: Floats
    power: Floats
    when_closed: Flags


@dataclass(frozen=True, eq=False, kw_only=True)
class Accounts:
    """The figures of one schedule.

    Attributes
    ----------
    end, leaves
        (jobs, stages), NaN at a skipped stage. A job leaves its machine after its end only if it is
        blocked.
    changeover, changeover_start
        (jobs, stages): how much open time the changeover before the operation takes, and when it
        begins.
    before
        (jobs, stages): the job before it on its machine, or -1.
    free, family
        (machines,): when its last job leaves, or minus infinity; and what it is then set up for.
    busy, changing, working_energy, changeover_energy, idle_energy
        (machines,). The first two are the time at work and in changeovers.
    tardiness
        Of the jobs as far as they have come. None without due dates.
    draws, costs
        None without prices. `costs` is (machines,).
    """

    makespan: float
    end: Floats
    leaves: Floats
    changeover: Floats
    changeover_start: Floats
    before: Ints
    free: Floats
    family: Ints
    busy: Floats
    changing: Floats
    working_energy: Floats
    changeover_energy: Floats
    idle_energy: Floats
    tardiness: float | None
    draws: Draws | None
    costs: Floats | None

    @property
    def cost(self) -> float | None:
        return None if self.costs is None else float(self.costs.sum())

    @property
    def job_end(self) -> Floats:
        return np.asarray(np.fmax.reduce(self.end, axis=1, initial=0))

    @property
    def figures(self) -> dict[str, float]:
        """Each objective that the shop defines."""
        return {key: value for key in FIGURES if (value := getattr(self, key)) is not None}

    @property
    def energy(self) -> float:
        return float(
            self.working_energy.sum() + self.changeover_energy.sum() + self.idle_energy.sum()
        )


def scored(
    shop: Shop, mode: Ints, start: Floats, objectives: Sequence[float], **fields: float | None
) -> Schedule:
    """The schedule that has these values of the shop's pair, with all other objectives that the
    shop defines.
    """
    accounts = account(shop, mode, start) if needs_scoring(shop) else None
    figures = (accounts.figures if accounts else {}) | dict(zip(shop.pair, objectives, strict=True))
    schedule = schedule_of(shop, mode, start, **without_noise(shop, figures) | fields)
    if accounts and mode.size <= _MOST_KEPT:
        _KEPT[id(schedule)] = shop.plant, accounts
        weakref.finalize(schedule, _KEPT.pop, id(schedule))
    return schedule


def needs_scoring(shop: Shop) -> bool:
    """Whether it defines more objectives than a search gives."""
    return bool(len(shop.plant.due) or shop.plant.tariffs)


def accounts_of(result: Result, schedule: Schedule) -> Accounts:
    shop = Shop.of(result.instance)
    mode = modes_of(shop, schedule)
    return account(
        shop, mode, schedule.start, blocking(result.instance, result.replan, mode, schedule.start)
    )


def known_accounts(result: Result, schedule: Schedule) -> Accounts:
    """The same, without working them out again if the schedule has just been scored."""
    plant, accounts = _KEPT.get(id(schedule), (None, None))
    return (
        accounts
        if accounts and plant is Shop.of(result.instance).plant
        else accounts_of(result, schedule)
    )


def blocking(instance: Instance, replan: Replan | None, mode: Ints, start: Floats) -> Flags:
    """(jobs, stages): whether the job stays on its machine until its next operation starts.

    A job whose next operation was lost to a breakdown had already left, and does not go back.
    """
    shop = Shop.of(instance)
    blocks = shop.plant.blocking & (shop.next_stage >= 0)
    if replan is None or not replan.restarted or not blocks.any():
        return blocks
    lost = lost_operations(instance, replan, mode, start)
    return blocks & ~np.take_along_axis(lost, shop.next_stage, axis=1)


def lost_operations(instance: Instance, replan: Replan, mode: Ints, start: Floats) -> Flags:
    """(jobs, stages): whether the operation was lost to a breakdown, and so had to start again."""
    if replan.lost is None:
        return _presumably_lost(instance, replan, mode, start)
    rows = {job.name: row for row, job in enumerate(instance.jobs)}
    lost = np.zeros(mode.shape, dtype=bool)
    for job, stage in replan.lost:
        if job in rows and stage in instance.stages:
            lost[rows[job], instance.stages.index(stage)] = True
    return lost


def _presumably_lost(instance: Instance, replan: Replan, mode: Ints, start: Floats) -> Flags:
    """For a result that names only the restarted jobs.

    Each is taken to have lost an operation if a machine that could do it went down between its
    start and that of the operation before it.
    """
    shop = Shop.of(instance)
    is_restarted = np.array([job.name in replan.restarted for job in instance.jobs])
    job, stage = np.nonzero(shop.visits & (shop.next_stage >= 0) & is_restarted[:, None])
    following = shop.next_stage[job, stage]
    factory = shop.mode_factory[mode[job, stage]]
    names = [machine.name for machine in instance.machines]
    lost = np.zeros(mode.shape, dtype=bool)
    for outage in replan.outages:
        down = names.index(outage.machine)
        is_next = (following == shop.machine_stage[down]) & (factory == shop.machine_factory[down])
        had_begun = start < outage.start
        is_lost = is_next & had_begun[job, stage] & ~had_begun[job, following]
        lost[job[is_lost], following[is_lost]] = True
    return lost


def _queue(machine: Ints, start: Floats, leaves: Floats) -> NDArray[np.intp]:
    """The operations by machine, then by start, then by when they leave."""
    # A sort by three keys takes three times as long, so it is kept for ties. 16 bits hold any
    # machine's number.
    queue = np.argsort(start)
    queue = queue[np.argsort(machine[queue].astype(np.uint16), kind="stable")]
    machines, starts = machine[queue], start[queue]
    has_no_ties = ((starts[1:] > starts[:-1]) | (machines[1:] > machines[:-1])).all()
    return queue if has_no_ties else np.lexsort((leaves, start, machine))


def account(shop: Shop, mode: Ints, start: Floats, blocks: Flags | None = None) -> Accounts:
    """Add up a schedule, given as the mode and the start of each job at each stage.

    `blocks` overrules the shop.
    """
    plant, placed, machines = shop.plant, mode != SKIPPED, np.arange(shop.machines, dtype=np.int32)
    (job, stage), modes, starts = np.nonzero(placed), mode[placed], start[placed]
    used, lengths = plant.mode_machine[modes], shop.duration[job, modes]
    ends = plant.finish(used, starts, lengths)
    is_blocked = np.append(job[1:] == job[:-1], False)[: len(job)]
    is_blocked &= plant.blocking[stage] if blocks is None else blocks[placed]
    leaves = np.where(is_blocked, np.maximum(np.roll(starts, -1), ends), ends)

    queue = _queue(used, starts, leaves)
    before = np.full(len(job), -1, dtype=np.int32)
    before[queue[1:]] = np.where(used[queue[1:]] == used[queue[:-1]], job[queue[:-1]], -1)
    family = np.where(before < 0, plant.machine_family[used], plant.job_family[before])
    changeover = plant.changeover(used, family, plant.job_family[job])
    begins = np.minimum(
        plant.on_calendars(Calendar.begin, used, starts - changeover, starts, changeover), starts
    )

    makespan = float(ends.max(initial=shop.makespan_floor))
    first, last = np.full(shop.machines, np.inf), np.full(shop.machines, -np.inf)
    np.minimum.at(first, used, begins)
    np.maximum.at(last, used, leaves)
    last_family = plant.machine_family.copy()
    lasts = queue[np.diff(used[queue], append=-1) != 0]
    last_family[used[lasts]] = plant.job_family[job[lasts]]
    switched_on = np.where(shop.idle_rule == BETWEEN, first, shop.idle_from)
    on = plant.open_time(machines, switched_on)
    time_on = np.where(
        shop.idle_rule == ALWAYS, makespan - shop.idle_from, plant.open_time(machines, last) - on
    )

    def by_machine(values: Floats) -> Floats:
        return np.bincount(used, values, shop.machines).astype(np.float64)

    def by_operation(values: Floats | Ints, skipped: float = np.nan) -> np.ndarray:
        table = np.full(mode.shape, skipped, dtype=values.dtype)
        table[placed] = values
        return table

    busy, changing = by_machine(lengths), by_machine(changeover)
    draws, costs, end = None, None, by_operation(ends)
    if plant.tariffs:
        # A machine draws its idle power all the time that it is on, and work and changeovers add to
        # that.
        idle, is_always = shop.idle_power, shop.idle_rule == ALWAYS
        off = np.where(is_always, makespan, last)
        lit = np.flatnonzero((idle > 0) & (off > switched_on)).astype(np.int32)
        power = np.divide(shop.energy[job, modes], lengths, out=idle[used], where=lengths > 0)
        changed = np.flatnonzero(changeover)
        spans: tuple[tuple[np.ndarray, ...], ...] = (
            (used, starts, ends, power - idle[used], np.zeros(len(used), dtype=bool)),
            (
                used[changed],
                begins[changed],
                starts[changed],
                (plant.changeover_power - idle)[used[changed]],
                changed < 0,
            ),
            (lit, switched_on[lit], off[lit], idle[lit], is_always[lit]),
        )
        draws = Draws._make(np.concatenate(part) for part in zip(*spans, strict=True))
        both = np.tile(draws.machine, (2, 1)), np.stack([draws.start, draws.end])
        paid = np.diff(plant.paid(*both, when_closed=draws.when_closed), axis=0)[0]
        costs = np.bincount(draws.machine, draws.power * paid, shop.machines).astype(np.float64)
    return Accounts(
        tardiness=float(plant.lateness(np.fmax.reduce(end, axis=1, initial=0)) @ plant.weight)
        if len(plant.due)
        else None,
        draws=draws,
        costs=costs,
        makespan=makespan,
        end=end,
        leaves=by_operation(leaves),
        changeover=by_operation(changeover),
        changeover_start=by_operation(begins),
        before=by_operation(before, -1),
        free=last,
        family=last_family,
        busy=busy,
        changing=changing,
        working_energy=by_machine(shop.energy[job, modes]),
        changeover_energy=changing * plant.changeover_power,
        idle_energy=np.maximum(time_on - busy - changing, 0) * shop.idle_power,
    )
