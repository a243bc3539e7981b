"""The evaluator as the algorithms use it: on a `Shop`, with batches of genes that they made
themselves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dhfs import _core
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.shop import SKIPPED, Floats, Ints, Shop

MUTATIONS = tuple(_core.MUTATIONS)
"""The names of the mutations. A kind of mutation is an index into this."""


class Decoded(NamedTuple):
    """What decoding a batch shows.

    Attributes
    ----------
    objectives
        (rows, 2): the makespan and the energy.
    by_factory
        (rows, factories, 2): the same for each factory.
    used
        (rows, jobs, stages): the gene of the machine that each operation ran on, or `AUTO` at a
        skipped stage.
    """

    objectives: Floats
    by_factory: Floats
    used: Ints


class Decoder:
    """Decodes, mutates and draws solutions of one shop.

    `path` forces one of ``_core.PATHS``, for tests.
    """

    def __init__(self, shop: Shop, *, threads: int = 1, path: str | None = None) -> None:
        self.shop = shop
        self.threads = threads
        self.native = _core.Evaluator(shop.native, path)

    def objectives(self, solutions: Solutions) -> Floats:
        """(rows, 2): the makespan and the energy."""
        return self._fill(solutions)

    def decode(self, solutions: Solutions) -> Decoded:
        """The objectives, with all that the mutations need to know."""
        by_factory = np.empty((len(solutions.order), self.shop.factories, 2))
        used = np.empty(solutions.machine.shape, dtype=np.int32)
        return Decoded(self._fill(solutions, by_factory, used), by_factory, used)

    def timetables(self, solutions: Solutions) -> tuple[Ints, Floats]:
        """The mode and the start of each operation, of a batch or of one solution."""
        used, start = (
            np.empty(solutions.machine.shape, dtype=np.int32),
            np.empty(solutions.machine.shape),
        )
        self._fill(solutions, None, used, start)
        shop = self.shop
        group_of = shop.mode_factory * shop.stages + shop.mode_stage
        by_group = np.argsort(group_of, kind="stable")
        first = np.searchsorted(
            group_of[by_group], np.arange(shop.factories * shop.stages)
        ).reshape(-1, shop.stages)
        mode = by_group[first[solutions.factory] + used]
        return np.where(used == AUTO, SKIPPED, mode).astype(np.int32), start

    def mutate(
        self, solutions: Solutions, decoded: Decoded, kinds: ArrayLike, rng: np.random.Generator
    ) -> Solutions:
        """Return mutated copies, guided by `decoded` and without decoding.

        `kinds` indexes `MUTATIONS`: (rows,), or (rows, turns) for several moves in turn.
        """
        figures = np.ascontiguousarray(decoded.by_factory), _packed(decoded.used)
        return Solutions(
            *self.native.mutate(_all_packed(solutions), *figures, _packed(kinds), draw_seed(rng))
        )

    def random(self, rows: int, rng: np.random.Generator, *, pinned: float = 0.0) -> Solutions:
        """Draw valid solutions, whose machine genes are pinned with probability `pinned`."""
        return Solutions(*self.native.random(rows, pinned, draw_seed(rng)))

    def repair(self, solutions: Solutions, rng: np.random.Generator) -> Solutions:
        """Return valid solutions that keep every gene that can be kept."""
        return Solutions(*self.native.repair(_all_packed(solutions), draw_seed(rng)))

    def _fill(
        self,
        solutions: Solutions,
        by_factory: Floats | None = None,
        used: Ints | None = None,
        start: Floats | None = None,
    ) -> Floats:
        objectives = self.native.decode(
            *_all_packed(solutions), self.threads, by_factory, used, start
        )
        if objectives is None:
            raise ValueError(
                f"the shapes {[genes.shape for genes in solutions]} do not fit the shop"
            )
        return objectives


def _packed(genes: ArrayLike) -> Ints:
    return np.ascontiguousarray(genes, dtype=np.int32)


def _all_packed(solutions: Solutions) -> tuple[Ints, Ints, Ints]:
    return _packed(solutions.order), _packed(solutions.factory), _packed(solutions.machine)


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.random_raw())
