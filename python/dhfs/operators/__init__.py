"""The parts of the genetic algorithms.

Each works on a whole population at once and leaves its input unchanged.
"""
