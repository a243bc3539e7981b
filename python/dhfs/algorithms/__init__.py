"""Choosing an algorithm and running it: `dhfs.solve`."""
