"""Refusing a plant in which some job finds no time, with the reason."""

import numpy as np

from dhfs import _core
from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.model.shop import Shop


def schedulable(instance: Instance) -> Shop:
    """The shop of an instance, if each job has a route that the repeating closures leave
    room for.
    """
    shop = Shop.of(instance)
    try:
        _ = shop.can_place
    except _core.GeneError as error:
        job = error.args[2]
        reasons = "; ".join(
            _obstacle(instance, job, factory) for factory in np.flatnonzero(shop.can_make[job])[:5]
        )
        raise InputError(
            f"job {instance.jobs[job].name!r}: the plant has no schedule for it ({reasons})"
        ) from None
    if shop.plant.tariffs and shop.plant.calendars:
        # A plan may be as long as all its work, one operation after the other.
        longest = (
            max(shop.release.max(), shop.available.max()) + shop.typical_time * shop.visits.sum()
        )
        shop.plant.paid(np.arange(shop.machines, dtype=np.int32), np.full(shop.machines, longest))
    return shop


def _obstacle(instance: Instance, job: int, factory: int) -> str:
    shop, place = Shop.of(instance), f"in {instance.factories[factory]!r}"
    plant, route = shop.plant, np.flatnonzero(shop.visits[job]).tolist()
    shifts = np.append([calendar.longest_shift for calendar in plant.calendars], np.inf)[
        plant.machine_calendar
    ]
    for stage in route:
        modes = shop.groups[factory][stage]
        modes = modes[np.isfinite(shop.duration[job, modes])]
        machines, durations = plant.mode_machine[modes], shop.duration[job, modes]
        if (~plant.pauses[machines] & (durations > shifts[machines])).all():
            nearest = np.argmin(durations - shifts[machines])
            return (
                f"{place} it takes {durations[nearest]:.12g} on "
                f"{instance.machines[machines[nearest]].name!r}, which may not pause and is open "
                f"for at most {shifts[machines[nearest]]:.12g} at a time"
            )
    tied = " and ".join(
        repr(instance.stages[stage]) for stage in route[:-1] if np.isfinite(plant.most_wait[stage])
    )
    return (
        f"{place} no machines were found that are open at times which keep to the longest wait "
        f"after {tied}"
    )
