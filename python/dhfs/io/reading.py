"""Reading instances and results from whatever files a user brings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from dhfs.io.atomic import AnyPath
from dhfs.io.instance_json import decode_instance
from dhfs.io.json_text import check_nesting, parse
from dhfs.io.limits import MAX_RESULT_BYTES
from dhfs.io.result_json import decode_result, decode_result_instance, is_result
from dhfs.io.source import located, read_bytes
from dhfs.model.instance import Instance
from dhfs.model.result import Result

Columns = Mapping[str, str | Sequence[str]]


def read(
    *paths: AnyPath, format: str | None = None, columns: Columns | None = None, encoding: str | None = None
) -> Instance:
    """Read an instance."""
    return read_with_notes(*paths, format=format, columns=columns, encoding=encoding)[0]


def read_with_notes(
    *paths: AnyPath, format: str | None = None, columns: Columns | None = None, encoding: str | None = None
) -> tuple[Instance, list[str]]:
    """Do as `read` does, and also return lines that say what was read and what was ignored."""
    with located(paths[0]):
        content = read_bytes(Path(paths[0]), MAX_RESULT_BYTES)
        check_nesting(content)
        instance = decode_result_instance(content) if is_result(content) else decode_instance(parse(content))
    return instance, [
        f"Read {len(instance.jobs)} jobs, {len(instance.stages)} stages, {len(instance.factories)} factories."
    ]


def read_result(path: AnyPath) -> Result:
    """Read a result file."""
    with located(path):
        content = read_bytes(Path(path), MAX_RESULT_BYTES)
        check_nesting(content)
        return decode_result(content)
