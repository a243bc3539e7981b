"""One evolutionary loop, and the algorithms that are choices of its parts."""
