"""The problem, its solutions and the results, as plain immutable data."""
