"""Every objective of a schedule, found without the Rust core, and instances to find them on."""

import numpy as np
from hypothesis import strategies as st

import dhfs
from dhfs import reference
from dhfs.model.accounts import account
from dhfs.model.schedule import modes_of
from dhfs.model.shop import Shop
from tests.strategies import instances, plants, with_money

EVERY = dhfs.Evaluator.OBJECTIVES
# Lists without the cost leave a plant to the vector decoder, if its other rules do.
objective_lists = st.lists(st.sampled_from(EVERY), min_size=1, unique=True)
pinned_shares = st.sampled_from([0, 0.5, 1])


def any_plant(**sizes):
    """With due dates and prices, and with all rules, those of the vector decoder, or none."""
    vector_rules = plants(rules=("changeovers", "levels"), **sizes)
    return with_money(st.one_of(plants(**sizes), vector_rules, instances(**sizes)))


def accounts_of(instance, schedule):
    shop = Shop.of(instance)
    return account(shop, modes_of(shop, schedule), schedule.start)


def measured(instance, schedule, names):
    shop, accounts = Shop.of(instance), accounts_of(instance, schedule)
    is_made = (schedule.machine >= 0).any(axis=1)
    values = {name: getattr(schedule, name) for name in ("makespan", "energy", "tardiness", "cost")}
    values["flow_time"] = (accounts.job_end - shop.release)[is_made].sum()
    values["max_load"] = accounts.busy.max()
    if "late_jobs" in names:
        values["late_jobs"] = np.count_nonzero(shop.plant.lateness(accounts.job_end)[is_made])
    return [values[name] for name in names]


def by_reference(instance, names, order, factory, machine):
    """The objectives of one solution, which may be partial."""
    if not any(any(instance.jobs[job].times) for job in order):
        return [0] * len(names)
    return measured(instance, reference.decode(instance, order, factory, machine), names)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-6)
