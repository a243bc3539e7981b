"""Writing instances and results."""

from dhfs.io.atomic import AnyPath, atomic_file, write_atomically
from dhfs.io.csv_file import write_csv
from dhfs.io.instance_json import encode_instance
from dhfs.io.result_json import encode_result
from dhfs.model.instance import Instance
from dhfs.model.result import Result


def write(content: Instance | Result, path: AnyPath) -> None:
    """Save an instance or a result."""
    if isinstance(content, Result):
        with atomic_file(path) as file:
            encode_result(content, file)
    else:
        write_atomically(path, encode_instance(content) + b"\n")


def write_front(result: Result, path: AnyPath) -> None:
    """Write a CSV file with a row for each point, numbered from 1 in the order of the front."""
    columns = ["makespan", "energy", "energy_bound"]
    if result.replan is not None:
        columns += ["machine_changes", "factory_changes"]
    rows = ([number, *(getattr(point, key) for key in columns)] for number, point in enumerate(result.front, 1))
    write_csv(path, [["point", *columns], *rows])
