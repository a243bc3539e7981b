"""Proofs of how little is left: lower bounds on the makespan, and on the energy by each deadline."""

from dhfs.bounds.proof import Proof
from dhfs.bounds.prove import prove

__all__ = ["Proof", "prove"]
