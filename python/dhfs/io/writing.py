"""Writing instances and results."""

from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath, atomic_file, write_atomically
from dhfs.io.csv_file import write_csv
from dhfs.io.instance_json import encode_instance
from dhfs.io.result_json import encode_result
from dhfs.model.instance import Instance
from dhfs.model.result import Result
from dhfs.model.schedule import FIGURES

_TABLES = (".xlsx", ".csv")


def write(content: Instance | Result, path: AnyPath) -> None:
    """Save an instance or a result, so that reading it gives an equal one.

    Each file is replaced in one step.

    Parameters
    ----------
    path
        A result is always JSON. For an instance, the ending decides: ``plant.json``,
        ``plant.xlsx``, ``plant.csv`` for ``plant-machines.csv``, ``plant-jobs.csv`` and so on, or
        none for a folder of such files. Missing folders are made.

    Raises
    ------
    InputError
        If the ending is none of these.
    """
    path = Path(path)
    if isinstance(content, Result):
        if path.suffix.lower() in _TABLES:
            raise InputError(
                f"{path}: a result is saved as JSON; "
                "dhfs.write_schedule writes a schedule as a table"
            )
        with atomic_file(path) as file:
            encode_result(content, file)
    elif not isinstance(content, Instance):
        raise TypeError(
            f"write takes an Instance or a Result and then a path, not a {type(content).__name__}"
        )
    else:
        write_instance(content, path)


def write_instance(instance: Instance, path: Path) -> list[Path]:
    """Return the files that were written."""
    if _kind(path) == ".json":
        write_atomically(path, encode_instance(instance) + b"\n")
        return [path]
    from dhfs.io.tables.saving import write_csv_tables, write_workbook
    from dhfs.io.tables.writing import tables_of

    if _kind(path) == ".csv":
        return write_csv_tables(tables_of(instance), path)
    write_workbook(tables_of(instance), path)
    return [path]


def instance_paths(path: Path) -> list[Path]:
    """Return the files that `write` may make of an instance."""
    from dhfs.io.tables.saving import csv_paths

    return list(csv_paths(path).values()) if _kind(path) == ".csv" else [path]


def front_table(result: Result) -> tuple[list[str], list[list[object]]]:
    """Return column titles, and a row for each point, numbered from 1 in the order of the front."""
    stated = [
        key for key in FIGURES if all(getattr(point, key) is not None for point in result.front)
    ]
    columns = [*stated, f"{result.pair.consumption}_bound"]
    if result.replan is not None:
        columns += ["machine_changes", "factory_changes"]
    return ["point", *columns], [
        [at, *(getattr(it, key) for key in columns)] for at, it in enumerate(result.front, 1)
    ]


def write_front(result: Result, path: AnyPath) -> None:
    titles, rows = front_table(result)
    write_csv(path, [titles, *rows])


def _kind(path: Path) -> str:
    ending = path.suffix.lower()
    if ending in (".json", *_TABLES):
        return ending
    if path.is_dir() or not (ending or path.exists()):
        return ".csv"
    if not ending:
        # A device such as /dev/stdout.
        return ".json"
    raise InputError(
        f"{path}: an instance is written as .json, .xlsx or .csv, or into a folder, not as {ending}"
    )
