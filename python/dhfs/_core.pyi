from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]

__version__: str
ROUNDING: float

class Shop:
    def __init__(
        self,
        *,
        duration: _Floats,
        energy: _Floats,
        visits: NDArray[np.bool_],
        release: _Floats,
        machine_factory: _Ints,
        machine_stage: _Ints,
        available: _Floats,
        idle_power: _Floats,
        idle_rule: _Ints,
        idle_from: _Floats,
        plant: object,
        makespan_floor: float,
    ) -> None: ...
    def can_make(self) -> list[bool]: ...
    @property
    def rules(self) -> list[str]: ...

_Solutions = tuple[_Ints, _Ints, _Ints]

MUTATIONS: list[str]
OBJECTIVES: list[str]
MOST_NARROWED: int
PATHS: list[str]

class GeneError(ValueError): ...

class Evaluator:
    def __init__(self, shop: Shop, path: str | None = None) -> None: ...
    def with_objectives(self, names: Sequence[str]) -> Evaluator: ...
    def decode(
        self,
        order: object,
        factory: object,
        machine: object,
        threads: int,
        by_factory: _Floats | None = None,
        used: _Ints | None = None,
        start: _Floats | None = None,
        partial: bool = False,
    ) -> _Floats | None: ...
    def insertions(
        self,
        order: object,
        factory: object,
        machine: object,
        jobs: Sequence[int],
        by_factory: bool,
        threads: int,
    ) -> _Floats | None: ...
    def timetables(
        self, order: object, factory: object, machine: object, threads: int, partial: bool
    ) -> tuple[_Ints, _Ints, _Floats, _Floats, _Floats, _Floats] | None: ...
    def measure_starts(
        self, machine: object, start: object, level: object, strict: bool, threads: int
    ) -> _Floats | None: ...
    def mutate(
        self, solutions: _Solutions, by_factory: _Floats, used: _Ints, kinds: _Ints, seed: int
    ) -> _Solutions: ...
    def random(self, rows: int, pinned: float, seed: int) -> _Solutions: ...
    def repair(self, solutions: _Solutions, seed: int) -> _Solutions: ...
    def read_keys(self, keys: _Floats, with_machines: bool) -> _Solutions: ...

class Lagrangian:
    def __init__(
        self, shop: Shop, standby: _Floats, multipliers: _Floats, slots: int, parts: int
    ) -> None: ...
    @staticmethod
    def handles(shop: Shop) -> bool: ...
    def ascend(self, deadline: float, rounds: int, step: float, weight: float) -> None: ...
    def bound(self, deadline: float) -> float: ...

_Schedule = tuple[float, float, float, _Ints, _Ints, _Floats]

class Searcher:
    def __init__(
        self,
        shop: Shop,
        parameters: object,
        frequencies: object,
        origin: float,
        typical_duration: float,
    ) -> None: ...
    def fast_path(self, method: str, minds_consumption: bool) -> str | None: ...
    def run(
        self, tasks: Sequence[object], known: _Floats, cap: float, threads: int, seconds: float
    ) -> list[tuple[_Schedule, list[_Schedule], float | None, int]]: ...

def repair(shop: Shop, factory: _Ints, mode: _Ints, start: _Floats, keep_times: bool) -> None: ...
def retime(shop: Shop, schedule: object, how: str, deadline: float) -> _Schedule: ...
def is_within_reach(shop: Shop) -> bool: ...
def balance(
    shop: Shop, order: _Ints, deadline: float, room: _Floats, step: float, multipliers: _Floats
) -> _Ints: ...
def true_front(
    shop: Shop, known: _Floats, threads: int, nodes: int, stopped: Callable[[], object]
) -> list[_Schedule] | None: ...
