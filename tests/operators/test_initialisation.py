import numpy as np

from dhfs import Instance, Job, Machine
from dhfs.evaluator.batch import Decoder
from dhfs.model.encoding import AUTO
from dhfs.model.shop import Shop
from dhfs.operators.initialisation import total_times, with_rules


def first_population(instance):
    return with_rules(Decoder(Shop.of(instance)), 20, np.random.default_rng(1))


def test_the_rules_sort_by_total_time_and_fill_the_least_loaded_factory():
    # By the first stage alone, the longest would be job 0.
    solutions = first_population(
        Instance.from_arrays([[5, 1], [1, 9], [2, 1], [4, 4]], np.ones((2, 2, 1)))
    )
    assert solutions.order[:2].tolist() == [[1, 3, 0, 2], [2, 0, 3, 1]]
    assert solutions.factory[:2].tolist() == [[1, 0, 0, 1], [1, 1, 0, 0]]
    assert (solutions.machine == AUTO).all()
    assert len({tuple(order) for order in solutions.order}) > 10


def test_totals_average_the_permitted_machines_and_jobs_go_where_they_can_be_made():
    machines = [
        Machine("A1", "A", "melt", 1),
        Machine("B1", "B", "melt", 1, speed=2),
        Machine("B2", "B", "form", 1),
    ]
    jobs = [
        Job("free", [4, 0]),
        Job("formed", [8, 1]),
        Job("barred", [6, 0], machine_times={"A1": None}),
    ]
    instance = Instance(["melt", "form"], machines, jobs)
    assert total_times(Shop.of(instance)).tolist() == [3, 7, 3]
    assert (first_population(instance).factory[:, 1:] == 1).all()
