import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhfs.model.pareto import non_dominated
from dhfs.operators.selection.bige import BiGoalSelection, two_goals
from dhfs.operators.selection.front_model import FrontModel
from dhfs.operators.selection.fronts import ranks, tournament
from dhfs.operators.selection.gfm import FrontModelSelection
from dhfs.operators.selection.hyperplane import HyperplaneSelection
from dhfs.operators.selection.nsga2 import CrowdingSelection, crowding_distance

KINDS = [HyperplaneSelection, CrowdingSelection, BiGoalSelection, FrontModelSelection]


def survivors(kind, points, size, share_spent=0.0):
    points = np.array(points, dtype=float)
    return kind(points[:size], size, np.random.default_rng(1)).survive(points, share_spent).tolist()


@pytest.mark.parametrize("seed", range(10))
def test_nsga2_keeps_the_same_survivors_as_pymoo(seed):
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    rng = np.random.default_rng(seed)
    share = rng.random(200)
    points = np.column_stack([share * 300, (1 - share + rng.random(200) * 0.02 * seed) * 9000])
    theirs = RankAndCrowding().do(
        Problem(n_obj=2), Population.new(F=points, row=np.arange(200)), n_survive=100
    )
    rows = theirs.get("row")
    assert survivors(CrowdingSelection, points, 100) == sorted(rows)
    # pymoo averages over the objectives, where the paper sums.
    assert crowding_distance(points, ranks(points))[rows] / 2 == pytest.approx(
        theirs.get("crowding")
    )


def test_a_tournament_prefers_rank_and_then_merit():
    winners = tournament(np.array([1, 0, 0]), np.array([9.0, 1, 2]), 9000, np.random.default_rng(1))
    assert np.bincount(winners) / 1000 == pytest.approx([1, 3, 5], abs=0.15)


def test_bige_goals_of_a_worked_example():
    # The middle points are 0.05 apart, half the radius: sharing is (0.5 * 0.5)^2 and (1.5 * 0.5)^2.
    goals = two_goals(np.array([[0, 1000], [40, 500], [44, 470], [100, 0.0]]), 0.1)
    np.testing.assert_allclose(goals, [[1, 0], [0.9, 0.25], [0.91, 0.75], [1, 0]])


def test_bige_drops_the_worse_of_two_close_points_of_the_critical_front():
    assert survivors(
        BiGoalSelection, [[0, 1000], [44, 470], [40, 500], [100, 0], [50, 2000]], 3
    ) == [0, 2, 3]


def test_bige_mates_by_dominance_in_the_two_goals():
    selection = BiGoalSelection(np.array([[1.0, 1], [0, 0]]), 4000, np.random.default_rng(1))
    assert selection.mate().mean() == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize(
    ("scale", "power"), [((1, 1), (2, 2)), ((1, 1), (0.5, 0.5)), ((2, 0.5), (1.5, 0.7))]
)
def test_the_front_model_recovers_a_known_curve(scale, power):
    share = np.linspace(0.02, 0.98, 25)
    model = FrontModel.fit((np.column_stack([share, 1 - share]) / scale) ** (1 / np.array(power)))
    assert [*model.scale, *model.power] == pytest.approx([*scale, *power], abs=1e-4)


def test_points_are_projected_along_their_rays():
    circle = FrontModel(np.ones(2), np.full(2, 2.0))
    assert circle.stretch(np.array([[3, 4], [0, 0.5], [0, 0]])) == pytest.approx([0.2, 2, 1])
    skewed, points = (
        FrontModel(np.array([3, 0.2]), np.array([0.05, 7])),
        np.random.default_rng(1).random((50, 2)),
    )
    assert (
        points * skewed.stretch(points)[:, None]
    ) ** skewed.power @ skewed.scale == pytest.approx(np.ones(50))


@pytest.mark.parametrize("seed", range(5))
def test_gfm_removes_what_a_full_recount_after_each_removal_would(seed):
    rng = np.random.default_rng(seed)
    share = rng.random(40)
    points = np.column_stack([share * 300, (1 - share + rng.random(40) * 0.03 * seed) * 9000])
    rank = ranks(points)
    critical = np.sort(rank)[19]
    left = [row for row in range(40) if rank[row] <= critical]
    scaled = (points - points.min(axis=0)) / (points[left].max(axis=0) - points.min(axis=0))
    projected = scaled / scaled.sum(axis=1, keepdims=True)

    def fitness(row):
        nearest = sorted(
            np.linalg.norm(projected[row] - projected[other]) for other in left if other != row
        )
        lead = np.linalg.norm(projected[row]) - np.linalg.norm(scaled[row])
        return 0.2 * lead + 0.8 * (nearest[0] + 0.1 * nearest[1])

    while len(left) > 20:
        left.remove(
            min(
                (row for row in left if rank[row] == critical and row not in points.argmin(0)),
                key=fitness,
            )
        )
    assert survivors(FrontModelSelection, points, 20) == left


def test_gfm_refits_after_each_tenth_of_the_budget():
    angle = np.linspace(0, np.pi / 2, 20)
    points = np.column_stack([np.cos(angle) * 50 + 7, np.sin(angle) * 4000 + 900])
    selection = FrontModelSelection(points, 20, np.random.default_rng(1))
    selection.survive(points, 0.09)
    assert selection.model.power.tolist() == [1, 1]
    selection.survive(points, 0.11)
    assert selection.model.power == pytest.approx([2, 2], abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("exponent", [0.5, 2], ids=["ZDT1", "ZDT2"])
def test_each_selection_finds_a_standard_front(kind, exponent):
    def evaluate(variables):
        distance = 1 + 9 * variables[:, 1:].mean(axis=1)
        return np.column_stack(
            [variables[:, 0], distance * (1 - (variables[:, 0] / distance) ** exponent)]
        )

    rng = np.random.default_rng(1)
    population = rng.random((60, 4))
    selection = kind(evaluate(population), 60, rng)
    for generation in range(120):
        parents = population[selection.mate()]
        children = np.where(rng.random(parents.shape) < 0.5, parents, parents[::-1])
        children += rng.normal(0, 0.15, parents.shape) * np.where(
            rng.random(parents.shape) < 0.4, 1, 0.1
        )
        merged = np.concatenate([population, children.clip(0, 1)])
        population = merged[selection.survive(evaluate(merged), generation / 120)]
    share = np.linspace(0, 1, 200)
    # BiGE's proximity is least at the ends of a concave front, so its members gather there.
    limit = 0.08 if (kind, exponent) == (BiGoalSelection, 2) else 0.03
    assert (
        moocore.igd(evaluate(population), ref=np.column_stack([share, 1 - share**exponent])) < limit
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=20),
    st.sampled_from([0, 0.9]),
)
def test_selection_copes_with_ties_and_zero_ranges_and_leaves_its_input_unchanged(
    kind, points, share_spent
):
    points = np.array(points, dtype=float)
    points.flags.writeable = False
    selection = kind(points[:6], 6, np.random.default_rng(1))
    rows = selection.survive(points, share_spent)
    assert 1 <= len(rows) <= 6
    assert (np.diff(rows) > 0).all()
    assert set(selection.mate()) <= set(range(len(rows)))
    dropped = {tuple(point) for point in points} - {tuple(point) for point in points[rows]}
    assert not any((np.array(point) <= points[rows]).all(axis=1).any() for point in dropped)


def test_non_dominated_sorts_and_keeps_the_first_of_equals():
    assert non_dominated(np.array([[3.0, 1], [1, 5], [1, 4], [2, 4], [1, 4]])).tolist() == [2, 0]
