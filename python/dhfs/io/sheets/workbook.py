"""Workbooks of any kind, recognised by their content and not their name."""

import io
import zipfile

from dhfs.errors import InputError
from dhfs.io.limits import MAX_UNPACKED_BYTES, MEGABYTE
from dhfs.io.sheets.grid import Sheet
from dhfs.io.sheets.ods import read_ods
from dhfs.io.sheets.xls import HAS_PASSWORD, read_xls
from dhfs.io.sheets.xlsx import read_xlsx

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(content: bytes, source: str) -> list[Sheet]:
    """Return the sheets of an xlsx, xls or ods file."""
    try:
        return (
            _read_archive(content, source)
            if content.startswith(_ZIP)
            else read_xls(content, source)
        )
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # On a damaged file the libraries raise all sorts, and a panic in calamine is not even an
        # Exception.
        raise InputError(
            f"the workbook is damaged and cannot be read ({str(error)!r:.100})"
        ) from error


def _read_archive(content: bytes, source: str) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                "unpacked, the workbook is larger than the limit of "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB"
            )
        names = archive.namelist()
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read(
            "META-INF/manifest.xml"
        ):
            raise InputError(HAS_PASSWORD)
        # A part that understates its size fails its checksum here, before calamine unpacks it
        # without a limit.
        if (part := archive.testzip()) is not None:
            raise InputError(f"the workbook is damaged in its part {part!r}")
        if "content.xml" in names:
            return read_ods(archive, source)
        if "xl/workbook.xml" in names:
            return read_xlsx(content, archive, source)
    raise InputError("this is not an xlsx, xls or ods workbook; save it as one of those")
