"""A peer of the solvers: a sweep of deadlines with OR-Tools' CP-SAT, for the paper's model with
whole times.

It gets the help that a careful user would give: a greedy schedule as a full first hint, each answer
as the hint for the next deadline, redundant limits on each machine's load for its linear
relaxation, and every solution on the way.
"""

import time

import moocore
import numpy as np
from ortools.sat.python import cp_model

DEADLINES = 7
# CP-SAT runs its neighbourhood searches only with several workers.
WORKERS = 8


def solve(instance, *, time_limit, seed=1):
    """Return the non-dominated points found, by rising makespan.

    The first solve is for the makespan alone.
    """
    end = time.perf_counter() + time_limit
    times = np.array([job.times for job in instance.jobs], dtype=int)
    power = np.array([machine.power for machine in instance.machines], dtype=int)
    groups = [[[] for _ in instance.stages] for _ in instance.factories]
    for number, machine in enumerate(instance.machines):
        groups[instance.factories.index(machine.factory)][
            instance.stages.index(machine.stage)
        ].append(number)

    hint, frugal = (_greedy(times, power, groups, frugal) for frugal in (False, True))
    points = [_objectives(times, power, schedule) for schedule in (hint, frugal)]
    deadlines = np.geomspace(points[0][0], points[1][0], DEADLINES + 1)[:-1].astype(int).tolist()
    for done, deadline in enumerate([None, *deadlines]):
        seconds = (end - time.perf_counter()) / (DEADLINES + 1 - done)
        hint = _improve(times, power, groups, hint, deadline, max(seconds, 0), seed, points)
    front = moocore.filter_dominated(np.array(points, dtype=float))
    return front[np.argsort(front[:, 0])]


def _greedy(times, power, groups, frugal):
    """Longest job first, each where it ends first, or where it takes the least energy."""
    machine, start, free = np.zeros_like(times), np.zeros_like(times), np.zeros_like(power)
    for job in np.argsort(-times.sum(axis=1)):
        routes = []
        for stages in groups:
            ready, route = 0, []
            for machines, length in zip(stages, times[job], strict=True):
                chosen = min(
                    machines,
                    key=lambda m: (power[m], 0) if frugal else (max(free[m], ready), power[m]),
                )
                route.append((chosen, max(free[chosen], ready)))
                ready = route[-1][1] + length
            routes.append((power[[m for m, _ in route]] @ times[job] if frugal else ready, route))
        machine[job], start[job] = np.transpose(min(routes)[1])
        free[machine[job]] = start[job] + times[job]
    return machine, start


def _objectives(times, power, schedule):
    machine, start = schedule
    return int((start + times).max()), int((power[machine] * times).sum())


def _improve(times, power, groups, hint, deadline, seconds, seed, points):
    began, model = time.perf_counter(), cp_model.CpModel()
    hinted_makespan = _objectives(times, power, hint)[0]
    horizon = max(deadline or 0, hinted_makespan)
    makespan = model.new_int_var(0, horizon, "")
    model.add_hint(makespan, hinted_makespan)
    start, runs_on, work = {}, {}, [[] for _ in power]
    for job, lengths in enumerate(times.tolist()):
        made_in = [model.new_bool_var("") for _ in groups]
        model.add_exactly_one(made_in)
        for stage, length in enumerate(lengths):
            begins = start[job, stage] = model.new_int_var(
                sum(lengths[:stage]), horizon - sum(lengths[stage:]), ""
            )
            model.add_hint(begins, int(hint[1][job, stage]))
            if stage:
                model.add(begins >= start[job, stage - 1] + lengths[stage - 1])
            for stages, here in zip(groups, made_in, strict=True):
                for machine in stages[stage]:
                    used = runs_on[job, stage, machine] = model.new_bool_var("")
                    model.add_hint(used, bool(hint[0][job, stage] == machine))
                    interval = model.new_optional_fixed_size_interval_var(begins, length, used, "")
                    work[machine].append((interval, used, length))
                model.add(sum(runs_on[job, stage, machine] for machine in stages[stage]) == here)
        for stages, here in zip(groups, made_in, strict=True):
            model.add_hint(here, int(hint[0][job, 0]) in stages[0])
        model.add(makespan >= begins + lengths[-1])

    loads = [sum(used * length for _, used, length in operations) for operations in work]
    for operations, load in zip(work, loads, strict=True):
        model.add_no_overlap([interval for interval, _, _ in operations])
        model.add(load <= makespan)
    model.minimize(
        makespan
        if deadline is None
        else sum(int(p) * load for p, load in zip(power, loads, strict=True))
    )

    class Collector(cp_model.CpSolverSolutionCallback):
        best = hint

        def on_solution_callback(self):
            self.best = np.zeros_like(times), np.zeros_like(times)
            for (job, stage, machine), used in runs_on.items():
                if self.boolean_value(used):
                    self.best[0][job, stage], self.best[1][job, stage] = (
                        machine,
                        self.value(start[job, stage]),
                    )
            points.append(_objectives(times, power, self.best))

    solver, collector = cp_model.CpSolver(), Collector()
    solver.parameters.max_time_in_seconds = max(seconds - (time.perf_counter() - began), 0)
    solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
    # Probing would take the whole of a short limit on the larger models.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.solve(model, collector)
    return collector.best
