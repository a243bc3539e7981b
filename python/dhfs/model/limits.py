"""The largest input that dhfs accepts."""

from dhfs.errors import InputError

MAX_JOBS = 100_000
MAX_STAGES = 200
MAX_MACHINES = 20_000
# Jobs x machines, where each further level counts as a machine. The shop's tables take about 50
# bytes for each pair.
MAX_PAIRS = 100_000_000
MAX_FAMILIES = 2_000
# Tables of changeovers x the square of the families in all of them.
MAX_CHANGEOVERS = 25_000_000
# In the list, and for one machine before they all repeat together.
MAX_CLOSURES = 100_000
# The same, summed over the machines whose closures differ.
MAX_ALL_CLOSURES = 2_000_000
# In one list.
MAX_PRICES = 1_000_000
# Of one machine until a plan ends. The cost is added up between them.
MAX_PRICED_CLOSURES = 1_000_000

# Within these, no sum of products of times, speeds and powers comes near the end of float64.
MAX_VALUE = 1e18
MIN_SPEED = 1e-9


def check_size(*, jobs: int, stages: int, machines: int) -> None:
    """Refuse a problem that is too large, before anything of its size is built."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (stages, MAX_STAGES, "stages"),
        (machines, MAX_MACHINES, "machines"),
        (jobs * machines, MAX_PAIRS, "pairs of a job and a machine"),
    ):
        if count > limit:
            raise InputError(f"the instance has {count:,} {what}; the limit is {limit:,}")
