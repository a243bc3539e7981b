"""What each machine gene stands for, as arrays that a user's moves can index."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dhfs.model.instance import Instance
from dhfs.model.shop import Floats, Ints, Shop

NO_GENE = -2
"""In place of the gene of a level that a machine lacks. No method takes it."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def durations_by_gene(shop: Shop) -> Floats:
    """(jobs, factories, stages, genes)."""
    return _by_gene(shop, shop.duration)


def powers_by_gene(instance: Instance) -> Floats:
    """(factories, stages, genes)."""
    shop = Shop.of(instance)
    powers = []
    for number, level in zip(shop.plant.mode_machine, shop.plant.mode_level, strict=True):
        machine = instance.machines[number]
        powers.append(machine.levels[level - 1].power if level else machine.power)
    return _by_gene(shop, np.array(powers))


def genes_of_machines(shop: Shop) -> Ints:
    """(machines, levels)."""
    mode_at = shop.plant.mode_at
    return _read_only(np.where(mode_at < 0, NO_GENE, _genes_of_modes(shop)[mode_at]))


def _genes_of_modes(shop: Shop) -> Ints:
    genes = np.empty(len(shop.mode_stage), dtype=np.int32)
    for groups in shop.groups:
        for modes in groups:
            genes[modes] = np.arange(len(modes))
    return genes


def _by_gene(shop: Shop, by_mode: Floats) -> Floats:
    """Spread a last axis of modes over factories, stages and genes, with infinity in the gaps."""
    genes = _genes_of_modes(shop)
    table = np.full((*by_mode.shape[:-1], shop.factories, shop.stages, genes.max() + 1), np.inf)
    table[..., shop.mode_factory, shop.mode_stage, genes] = by_mode
    return _read_only(table)


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
