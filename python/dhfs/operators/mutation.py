"""Which of the Rust core's nine moves each child gets (Geng and Li, section 3.6)."""

import numpy as np

from dhfs.evaluator.batch import MUTATIONS, Decoded, Decoder
from dhfs.model.encoding import Solutions
from dhfs.operators.population import Population

_MACHINE_MOVE = MUTATIONS.index("machine")
_JOB_MOVES = np.delete(np.arange(len(MUTATIONS)), _MACHINE_MOVE)


def mutate(children: Population, decoder: Decoder, rng: np.random.Generator) -> Solutions:
    """Give each freshly decoded child one of the eight moves of jobs, drawn uniformly, and then the
    machine move.
    """
    assert children.used is not None
    kinds = np.full((len(children), 2), _MACHINE_MOVE, dtype=np.int32)
    kinds[:, 0] = _JOB_MOVES[rng.integers(len(_JOB_MOVES), size=len(children))]
    return decoder.mutate(
        children.solutions,
        Decoded(children.objectives, children.by_factory, children.used),
        kinds,
        rng,
    )
