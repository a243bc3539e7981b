"""Streaming through the XML inside a workbook."""

from collections.abc import Callable
from xml.parsers import expat
from zipfile import ZipFile

from dhfs.errors import InputError

Attributes = dict[str, str]


def stream(
    archive: ZipFile,
    part: str,
    opened: Callable[[str, Attributes], None],
    closed: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Call the handlers for each tag and each run of text. Names keep their prefixes."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        opened,
        closed,
        text,
    )
    parser.StartDoctypeDeclHandler = _refuse_doctype
    with archive.open(part) as file:
        parser.ParseFile(file)


def elements(archive: ZipFile, part: str, *tags: str) -> list[tuple[str, Attributes]]:
    """Return the tags of a small part that are among `tags`, with no prefixes on names."""
    found = []

    def opened(tag: str, attributes: Attributes) -> None:
        if local(tag) in tags:
            found.append((local(tag), {local(key): value for key, value in attributes.items()}))

    stream(archive, part, opened)
    return found


def local(name: str) -> str:
    """Return a name without its prefix."""
    return name.rpartition(":")[2]


def _refuse_doctype(*_: object) -> None:
    raise InputError("the workbook declares XML entities, which no spreadsheet does")
