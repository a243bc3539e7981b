"""What a reader is given: files, folders and data frames, and options on how to read them."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath
from dhfs.io.sheets.frames import is_frame, read_frame
from dhfs.io.sheets.grid import Sheet
from dhfs.io.source import Source, open_sources

if TYPE_CHECKING:
    from dhfs.io.tables import mapping as mappings


class Frame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def shape(self) -> tuple[int, int]: ...


Input = AnyPath | Frame | Mapping[str, Frame]
Columns = Mapping[str, str | Sequence[str]]

_TABLE_FILE = re.compile(r"\.(?:csv|tsv|txt|xlsx|xlsm|xls|ods)$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those of `dhfs.read`."""

    format: str | None = None
    columns: Columns | None = None
    encoding: str | None = None
    mapping: AnyPath | None = None
    start_at: datetime | str | None = None
    time_zone: str | None = None
    instance: int | None = None

    def read_mapping(self) -> mappings.Mapping:
        """Return the mapping file, with the other options laid over it."""
        from dhfs.io.tables.mapping import Mapping, parse_mapping

        stated = Mapping()
        if self.mapping is not None:
            if not isinstance(self.mapping, str | os.PathLike):
                raise InputError(
                    f"mapping must be the path of a TOML file, not a {type(self.mapping).__name__}"
                )
            (source,), _ = open_sources([Path(self.mapping)], self.encoding)
            stated = parse_mapping(source.text(), str(source.path))
        return stated.with_flags(self.columns or {}, start=self.start_at, time_zone=self.time_zone)


def open_inputs(
    inputs: Sequence[Input], encoding: str | None
) -> tuple[list[Source], list[Sheet], list[str]]:
    """Return the files, the frames as sheets, and notes on the files' encodings.

    Frames without names are numbered.
    """
    paths, frames = [], []
    for number, given in enumerate(inputs, 1):
        if isinstance(given, str | os.PathLike):
            paths.append(given)
            continue
        for name, frame in given.items() if isinstance(given, Mapping) else [(str(number), given)]:
            if not is_frame(frame):
                raise InputError(
                    f"an input must be a path or a data frame, not a {type(frame).__name__}"
                )
            frames.append(read_frame(frame, str(name)))
    sources, notes = open_sources(input_files(paths) if paths or not frames else [], encoding)
    return sources, frames, notes


def input_files(paths: Sequence[AnyPath]) -> list[Path]:
    """Open up folders, and leave out repeats and the lock files of workbooks that are open."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        inside = [path]
        if path.is_dir():
            inside = sorted(
                file
                for file in path.glob("[!.]*")
                if _TABLE_FILE.search(file.name) and file.is_file()
            )
            if not inside:
                raise InputError(f"{path}: this folder has no workbooks or text tables")
        files |= {file.absolute(): file for file in inside if not file.name.startswith("~$")}
    if not files:
        raise InputError("no input file was given")
    return list(files.values())
