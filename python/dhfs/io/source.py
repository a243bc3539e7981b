"""The one place where users' files are opened."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io import encodings
from dhfs.io.limits import MAX_FILE_BYTES, MAX_RESULT_BYTES, MEGABYTE
from dhfs.io.sheets.delimited import read_delimited
from dhfs.io.sheets.excerpt import Excerpt, excerpt_of
from dhfs.io.sheets.grid import Sheet
from dhfs.io.sheets.workbook import is_workbook, read_workbook


@dataclass(frozen=True)
class Source:
    """The content of a file, with its encoding, which is None for a workbook."""

    path: Path
    content: bytes
    encoding: str | None

    @property
    def name(self) -> str:
        """The file's name without its ending, and without bytes that are no characters."""
        return self.path.stem.encode(errors="surrogateescape").decode(errors="replace")

    def opening(self) -> str:
        return self.content[:4096].decode(self.encoding, "ignore") if self.encoding else ""

    def text(self) -> str:
        if self.encoding is None:
            raise InputError("this is a workbook, where a text file was expected")
        return encodings.decode(self.content, self.encoding)

    def utf8(self) -> bytes:
        return self.content if self.encoding == "utf-8" else self.text().encode()

    def sheets(self) -> list[Sheet]:
        with located(self.path):
            if self.encoding is None:
                return read_workbook(self.content, str(self.path))
            return [read_delimited(self.text(), str(self.path))]

    def excerpt(self, *, if_over: int) -> Excerpt | None:
        """Return an excerpt, if this is a text of more than so many lines."""
        if self.encoding is None or max(map(self.content.count, (b"\n", b"\r"))) <= if_over:
            return None
        with located(self.path):
            return excerpt_of(self.text(), str(self.path))


def open_sources(paths: Sequence[Path], code_page: str | None) -> tuple[list[Source], list[str]]:
    """Read files, and return them with notes on the encodings that had to be guessed."""
    if code_page is not None:
        encodings.check_known(code_page)
    contents, marked = {}, {}
    for path in paths:
        with located(path):
            content = contents[path] = _read_bytes(path)
            if not is_workbook(content):
                if encodings.is_binary(content):
                    raise InputError("this is neither text nor an xlsx, xls or ods workbook")
                marked[path] = encodings.unicode_encoding(content)

    notes = []
    unmarked = [path for path, encoding in marked.items() if encoding is None]
    # Files that were saved together share a code page, and one guess for all keeps their names
    # alike.
    shared = code_page
    if unmarked and shared is None:
        with located(unmarked[0]):
            shared = encodings.guess_code_page([contents[path] for path in unmarked])
    for path in unmarked:
        with located(path):
            if code_page is None:
                encodings.check_not_mixed(contents[path])
            marked[path] = page = shared or encodings.guess_code_page([contents[path]])
            if page is None:
                raise InputError(
                    "the text is not UTF-8, and its encoding is unclear; name it with --encoding"
                )
            word = encodings.first_foreign_word(encodings.decode(contents[path], page))
        if code_page is None:
            notes.append(
                f"Read {path} as {page}; if {word!r} looks wrong, "
                "name its encoding with --encoding."
            )
    return [Source(path, content, marked.get(path)) for path, content in contents.items()], notes


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of an `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        blocks = [file.read(MEGABYTE)]
        # A result may be larger than an instance, and which of the two a file is shows in its first
        # lines.
        limit = MAX_RESULT_BYTES if b'"dhfs-result"' in blocks[0] else MAX_FILE_BYTES
        size = path.stat().st_size
        if len(blocks[0]) < size <= limit:
            file.seek(0)
            blocks = [file.read()]
        # A pipe or a device does not tell its size.
        while size == 0 and blocks[-1] and len(blocks) * MEGABYTE <= limit + MEGABYTE:
            blocks.append(file.read(MEGABYTE))
    if max(size, sum(map(len, blocks))) > limit:
        raise InputError(f"the file is larger than the limit of {limit // MEGABYTE:,} MB")
    if not blocks[0] or blocks[0].isspace():
        raise InputError("the file is empty")
    return b"".join(blocks)
