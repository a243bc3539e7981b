"""The tuning values of the default solver. `python -m benches.ablation` scores other values.

A *heat* is the temperature at which a long chain begins. On a fast path, and wherever only time
counts, it is in typical durations of an operation. Otherwise it is in typical costs of a job.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Frequencies:
    """How often each move of the timetable is made, for each move of the budget."""

    through_gaps: float = 0
    """A few jobs go back by their cheapest paths through the gaps, and nothing else moves."""
    giving_way: float = 0
    """The same, and other operations give way."""
    in_order: float = 0
    """The same, and no job overtakes another."""
    campaign: float = 0
    """A campaign goes to another factory or day."""
    shift: float = 0
    """One operation starts at another time."""
    exchange: float = 0
    """Two machines, or two times on one machine, exchange a few operations."""
    swap_jobs: float = 0
    """Two jobs take each other's places."""


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The core reads the first three groups, under the same names."""

    # All ruin and recreate.
    most_removed: int = 4
    """The most jobs that one move takes out, but for a campaign."""
    longest_campaign: int = 10
    """The most jobs that move as one stretch."""
    second_site_share: float = 0.7
    """The share of moves that also involve a second place, such as another factory."""
    site_rivals: int = 3
    """The place to ruin is the most promising of so many, drawn at random."""

    # The timetable.
    with_prices: Frequencies = Frequencies(
        through_gaps=0.7, giving_way=0.2, campaign=0.1, shift=1.5, exchange=3, swap_jobs=2
    )
    without_prices: Frequencies = Frequencies(giving_way=0.5, in_order=0.5, exchange=3)
    widest_margin: float = 30
    """How far from where it was a job may go back, in typical durations."""
    most_giving_way: int = 150
    """About so many operations may give way to one move."""
    exchange_draws: int = 8
    """The exchanges that are tried on paper before one is made, at most."""
    most_price_changes: int = 8
    """The changes of price at which a path tries to start or end, in each gap."""
    capacity_bias: float = 1.5
    """The most that a path pays for using up a machine's time, in typical costs of that time."""
    timing_bias: float = 0.1
    """The same for a job's waiting, and for ending early or late."""
    penalty_growth: float = 40
    """A chain that never met its aim would end with e to this power times its first penalty."""
    least_penalty: float = 0.5
    """The penalty stays above this many times what a machine at work costs meanwhile."""
    lateness_heat: float = 0.1
    """The share of the penalty for one typical duration that is added to a job's typical cost."""

    # The fast paths.
    overrun_curvature: float = 35
    """An overrun by some share of the deadline costs this many times that share more a tick."""
    related_share: float = 0.8
    """The share of rebuilds whose jobs are related, by time or by suiting another factory."""
    close_ranks: int = 4
    """Jobs that are this many ranks apart count as close in time."""
    blink: float = 0.04
    """The share of ranks that an insertion overlooks, so that jobs do not always go back."""
    overtaking_cost: float = 0.1
    """What overtaking costs, in temperatures. Without it, orders are scrambled for nothing."""
    vector_sweep_interval: float = 0.4
    """The rebuilds between two sweeps of the vector line, for each job."""
    permutation_sweep_interval: float = 2
    """The same for the permutation line."""
    sweep_tries: int = 8
    """The changes that a sweep tries for each job."""
    cut_rivals: int = 12
    """When two stretches of a flow shop change places, the second cut is the best of so many."""
    tardiness_reach: int = 30
    """In a flow shop with due dates, a sweep moves jobs over at most so many ranks."""
    tabu_steps: int = 25
    """In a plain flow shop, the steps of the search for overtaking after each rebuild."""

    # The search for the least makespan or tardiness.
    dispatch_heat: float = 0.06
    """The heat of dispatching in one factory."""
    distributed_dispatch_heat: float = 0.4
    """The heat of dispatching in several factories."""
    basic_heat: float = 0.09
    """The heat of rebuilding under the basic rules."""
    rules_heat: float = 0.3
    """The heat under further rules."""
    flow_shop_tardiness_heat: float = 2
    """The heat of the permutation line with due dates, where one change delays many jobs."""
    time_cooling: float = 5
    """A chain ends this many times colder than it began."""
    aim_lead: float = 2
    """The deadline lies so many times the heat before the shortest makespan so far."""

    # The search for the least consumption.
    line_heat: float = 0.1
    """The heat of a fast path."""
    timetable_heat: float = 0.3
    """The heat of the timetable."""
    line_cooling: float = 20
    """A long chain on a fast path, and any short run, ends this many times colder than it began."""
    timetable_cooling: float = 150
    """The same for a long chain of the timetable."""
    chain_moves: float = 150
    """The moves for each job that a long chain needs. With fewer it runs colder."""
    drift: float = 0.07
    """How far the aim of a short run moves, as a share of the stretch that is being searched."""
    near_stretch: float = 1.45
    """Planners choose among the schedules that are up to this many times as long as the fastest."""

    # The shares of the budget.
    ordered_share: float = 0.7
    """The share of a long chain before jobs may overtake. Sooner, the orders get scrambled."""
    time_share: float = 0.16
    """The share of a front's budget for its least makespan or tardiness."""
    least_late_share: float = 0.55
    """With due dates, the share for the consumption of the least late schedule."""
    long_chain_share: float = 0.5
    """The share of the search of a stretch that long chains get. Short runs have the rest."""
    far_share: float = 0.2
    """The share for the front beyond the near stretch."""
