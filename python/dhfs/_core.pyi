import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]

__version__: str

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
        makespan_floor: float,
    ) -> None: ...
