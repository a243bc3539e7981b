"""Every value that steers the default solver and that no argument derives.

An ablation is `Memetic(Tuning(x=0))`.
"""

import math
from dataclasses import dataclass

Pair = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Moves:
    """The values that depend on the kind of line.

    Of a pair, the first is for when only the makespan counts.
    """

    curvature: Pair = (
        40,
        14,
    )  # late by a share of the deadline, a tick costs this many times that share more
    two_factories: Pair = (0.7, 0.5)  # the share of rebuilds that involve a second factory
    most_removed: tuple[int, int, int] = (
        4,
        3,
        2,
    )  # jobs: from a factory alone, and from each of two
    guided: float = (
        0.7  # the share of those that remove the jobs which the other factory suits best
    )
    rivals: int = 4  # each of them is the best of this many
    close: float = 0.7  # the share of the other rebuilds whose jobs are close in time
    close_ranks: float = 5  # the ranks that they then come from
    blink: float = (
        0.05  # the share of ranks that an insertion overlooks, so that jobs do not always go back
    )
    overtaking_penalty: float = (
        0.1  # times the temperature; without it, orders are scrambled for nothing
    )
    sweep_interval: Pair = (
        2,
        1 / 3,
    )  # rebuilds between sweeps, for each job: without idle energy, and with it
    sweep_moves: int = 4  # for each operation
    sweep_reach: int = 4  # ranks that count as close
    sweep_kinds: tuple[float, float, float] = (
        0.3,
        0.75,
        0.92,
    )  # cumulative: move, swap, swap a stretch; else a tail
    haste: Pair = (
        0.002,
        0.3,
    )  # under further rules: the range of what it is worth to end an operation sooner
    slack_weight: float = 0.015  # what it is worth to leave slack
    idle_weight: float = 1.0  # the most that idling before a machine's last operation counts for
    dated_horizon: float = (
        1.25  # with due dates, an insertion's latest starts are for this times the makespan
    )
    passed_on: float = (
        1.0  # and at most this share of the late jobs after it is taken to end later too
    )
    overtaking: float = 0.3  # the share of a sweep's moves that let a job overtake, where they may
    general_moves: int = 40  # a sweep counts at most this many operations
    exchange_rivals: int = (
        12  # in a flow shop, the second cut of an exchange of stretches is the best of this many
    )
    exchange_doubt: float = (
        2  # it is timed in full if it seems at most this many temperatures too dear
    )
    longest_run: tuple[int, int] = (
        4,
        12,
    )  # of jobs that a sweep moves: with changeovers, and if no wait can vary
    dated_reach: int = (
        30  # with due dates, a sweep moves and swaps jobs over at most this many ranks
    )
    dated_moves: int = 100  # this many times for each job
    timed_kinds: tuple[float, float, float] = (
        0.35,
        0.7,
        0.85,
    )  # cumulative: shift, exchange, swap jobs; else reroute
    timed_doubt: float = (
        10  # a step is dropped if it is this many temperatures too dear before others give way
    )
    screened: Pair = (
        0.5,
        0.15,
    )  # the share of steps that first try exchanges on paper: for jobs of one stage, or more
    screen_draws: int = 24  # how many
    most_pushed: int = 128  # operations that may give way to one step, at most
    dispatch_between: float = (
        0.4  # the share of changes to the order of entry that involve two factories
    )
    dispatch_swaps: Pair = (
        0.4,
        0.7,
    )  # the share that swap two jobs: in one factory, and between two
    tabu_steps: int = 25  # in a plain flow shop, after each rebuild
    tabu_removed: int = 4  # jobs in such a rebuild, at most

    # The search by insertion for the least makespan. The core reads all but these.
    temperatures: Pair = (0.1, 0.02)  # without dispatching before it
    free_from: Pair = (
        0.05,
        0.05,
    )  # the share of that phase before jobs may overtake; and with ties or due dates
    makespan_aim: float = 0.996  # the deadline, times the fastest
    dated_heat: float = 1  # all temperatures are this many times as high for tardiness
    timed_share: float = 0  # of the short runs are timed ones, where there are no prices


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Long chains at fixed deadlines."""

    share: float = 0.35  # at most
    moves: float = 500  # at most, times the square of the jobs: a small shop's chains settle soon
    chains: tuple[int, int] = (10, 16)  # at least and at most
    temperatures: Pair = (0.12, 0.01)
    heat: float = 0.7  # the first is this share higher for a chain that has `grid_chain_moves`
    places: Pair = (
        0.24,
        0.8,
    )  # the first deadline, in steps; and the share of the stretch that they cover
    weights: Pair = (1.3, 1.3)  # the second is reached late
    free_from: float = 1  # the share of the phase before jobs may overtake


@dataclass(frozen=True, kw_only=True)
class ShortRuns:
    """Pareto local search."""

    temperatures: Pair = (0.05, 0.01)  # each run draws its own, within a factor of e
    weights: Pair = (0.9, 0.9)
    drift: float = 0.07  # how far a run's deadline moves, as a share of the stretch
    free: float = 0.5  # the share of runs in which jobs may overtake, rising from 0


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Temperatures are the first and the last, in typical durations.

    Shares of the budget are relative.

    A weight multiplies what the guide takes energy to be worth against lateness.
    """

    # For the vector line, the permutation line and the general line.
    moves: tuple[Moves, Moves, Moves] = (
        Moves(
            curvature=(40, 35),
            two_factories=(0.7, 0.6),
            most_removed=(2, 2, 1),
            close=0.85,
            sweep_interval=(0.45, 1 / 3),
        ),
        Moves(
            blink=0.02,
            close=0.85,
            close_ranks=1,
            sweep_moves=8,
            temperatures=(0.3, 0.06),
            free_from=(0.6, math.inf),
            dated_heat=7,
        ),
        Moves(
            blink=0.02,
            temperatures=(0.4, 0.08),
            free_from=(0.9, 0.9),
            makespan_aim=0.9,
            timed_share=0.2,
        ),
    )

    # The loop.
    generations: int = 35  # in half of a run
    regrouping: float = (
        0.1  # the share of generations after which chains with one aim go on from the best
    )
    warp: float = 1.4  # above 1, deadlines are densest at the fast end, where there is most to gain
    reach: Pair = (
        0.995,
        1.3,
    )  # deadlines run from the fastest times this, to the last times this if machines idle

    # The rough front.
    rough_points: tuple[int, float] = (10, 1 / 8)  # at least; and for each job
    rough_share: float = 0.7  # of the time, at most
    balance_step: float = (
        4  # what an operation adds to a multiplier: in typical powers, over the root of the jobs
    )
    balance_jobs: int = (
        10_000  # with this many, one pass settles the multipliers; with fewer it takes more
    )
    known_step: float = 0.01  # times that step, from the multipliers of the bounds

    # The least makespan.
    parallel_machines: float = 1.25  # from this mean number at a stage, dispatching beats insertion
    dispatch_shares: Pair = (0.82, 0.55)  # with one factory, and with several
    dispatch_temperatures: tuple[Pair, Pair] = ((0.06, 0.016), (0.4, 0.06))
    dispatch_aim: float = (
        0.95  # times the fastest; factories that end before it have nothing to gain
    )
    polish_temperatures: tuple[Pair, Pair] = (
        (0.015, 0.004),
        (0.04, 0.008),
    )  # of insertion after dispatching
    one_order_share: float = 0.35  # in a plain flow shop, before jobs may overtake
    one_order_temperatures: Pair = (0.08, 0.025)
    overtaking_temperatures: tuple[Pair, Pair] = (
        (0.07, 0.015),
        (0.12, 0.016),
    )  # with one factory, and with several

    # A whole front.
    brief_share: float = (
        0.02  # for a first pass over the whole front, and for the energy of the fastest schedule
    )
    makespan_share: float = 0.16
    grid: Grid = Grid()
    grid_chain_moves: float = (
        150  # for each job; with fewer, a chain runs colder, as it has no time to recover
    )
    grid_least_moves: float = 0.5  # and with fewer than these there is no grid
    pareto: ShortRuns = ShortRuns()
    pareto_cooling: float = 20  # a run ends this many times colder than it began
    pareto_tasks: tuple[int, int] = (
        4,
        16,
    )  # in a generation; shorter runs build sooner on what the others found
    pareto_moves: int = 5  # in a run, for each job, at least
    strict: ShortRuns = ShortRuns(
        temperatures=(0.003, 0.001), weights=(0.25, 0.25)
    )  # only what is on time counts

    # A whole front of makespan and energy, whose near stretch is where planners choose.
    near: float = 1.45  # times as long as the fastest
    near_grid: Grid = Grid(
        share=0.35,
        moves=2000,
        chains=(2, 4),
        temperatures=(0.1, 0.005),
        heat=0,
        places=(0.5, 1),
        weights=(1, 0.3),
        free_from=0.7,
    )
    far_grid: Grid = Grid(share=0.05, moves=100, chains=(5, 8))
    near_pareto: ShortRuns = ShortRuns(
        temperatures=(0.025, 0.004), weights=(0.9, 0.35), drift=0.08, free=1
    )
    far_share: float = 0.15  # of the short runs beyond that stretch

    # One point.
    deadline_shares: Pair = (
        20,
        0.3,
    )  # to meet the deadline; and to see whether ending sooner saves standby
    limit_shares: tuple[float, float, float, float] = (
        0.1,
        0.15,
        2,
        0.75,
    )  # fastest, front, fastest if free, point
    limit_aims: Pair = (
        0.998,
        1.1,
    )  # the deadline over the answer's makespan: within the limit, and above it
    chain_share: float = 0.8  # long chains; strict short runs have the rest
    chain_temperatures: Pair = (0.1, 0.004)
    chain_free_from: float = 0.8  # freed sooner, the orders get scrambled
    chain_last_weight: float = (
        0.3  # lateness gets dearer late in the phase, so that chains end on time
    )

    # Times as decisions. Temperatures are in a typical operation's consumption.
    timed_from: Pair = (
        0.03,
        0.5,
    )  # under prices, the share of a long chain that plans: with one stage, and with more
    priced_grid: Pair = (0.1, 0.4)  # and the share of the grid
    priced_chains: int = 6
    timed_drift: float = 0.7  # of a short run's deadline, over that of the other methods
    timed_temperatures: Pair = (0.04, 0.004)  # of the rest of it
    timed_heat: Pair = (
        0.25,
        0.2,
    )  # of a short run, over that of the other methods: with one stage, and with more
    timed_cooling: float = 4
    timed_steps: float = (
        250  # for each operation; a run with more may be hotter, by that ratio to a random power
    )
    timed_power: float = 4  # at most
    timed_hottest: float = 1.5  # which amounts to starting again
    timed_spread: Pair = (
        -2.5,
        0,
    )  # of the logarithm of a run's weight with tardiness; below 0, it keeps to its aim
    idle_share: float = 0.3  # of the time, machines are taken to idle
    price_reach: Pair = (
        3,
        10,
    )  # times the fastest: a front goes at least so far; and through dated prices at most

    # Tardiness. Its natural scale is that of every job being late by the makespan.
    tardiness_offset: float = 0.02  # of that
    tardiness_stretch: float = 1.5  # the ratio of times over which the front's slope is taken
    least_slope: float = 0.003  # of all consumption over that scale
    rate_spread: Pair = (-1.5, 0.7)  # of the logarithm of a run's weight
    soft_deadline: Pair = (0.93, 1.07)  # times the makespan of its start
    tie_weight: float = 0.02  # of ending after that, at least
    on_time_front_share: float = 0.15  # of a whole front, for the consumption of its first point
    on_time_share: float = 1.5  # against 1 for the cost, while some order is later than it may be

    # The guide. Real schedules lose more time than the relaxation, so multipliers are those of an
    # earlier deadline.
    toward_bound: float = 0.7  # this share of the way to where the bound meets the energy found
    earlier: Pair = (0.96, 0.75)  # times the deadline: until there is a front, and at the least
    fewest_points: int = 30  # that count as a front
    above_bound: float = 1.02  # nor is it earlier than this times the makespan bound
    slope_stretch: float = 1.1  # the ratio of makespans over which the front's slope is taken
    slope_shares: tuple[float, float, float] = (
        0.7,
        0.002,
        0.02,
    )  # of that slope, of energy / time, of idle power
    energy_weight: float = (
        2.0  # above 1, since a search that may be a little late moves more freely
    )

    # `LocalSearch`: the share, whether jobs may overtake, the temperatures and the weight of each
    # round.
    rounds: tuple[tuple[float, bool, Pair, float], ...] = (
        (0.6, False, (0.06, 0.01), 1.0),
        (0.25, True, (0.01, 0.002), 0.5),
        (0.15, True, (0.002, 0.0), 0.05),
    )

    # The bounds.
    exact_share: float = 0.4  # of the time, before branch and bound gives up
    exact_nodes: float = 50  # or this many for each evaluation of the budget
    exact_survey: int = 700  # moves in each of three generations before it
    lagrangian_share: Pair = (0.03, 0.12)  # of the time: for the makespan, and for the energy
    lagrangian_moves: float = (
        0.18  # of a limit on evaluations, a round counts as this many for each job
    )
