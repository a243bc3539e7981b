"""Number formats, and formulas that no spreadsheet has calculated."""

import zipfile
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import dhfs
from dhfs.io.sheets.grid import Unusable, text_of
from dhfs.io.sheets.workbook import read_workbook


def saved(folder, kind, cells, *, in_1904=False):
    """A workbook with a row of (value, number format) below the headers of a jobs table."""
    path = folder / f"plant.{kind}"
    book = xlsxwriter.Workbook(path, {"date_1904": in_1904}) if kind == "xlsx" else xlwt.Workbook()
    sheet = book.add_worksheet() if kind == "xlsx" else book.add_sheet("Jobs")
    for column, (header, (value, code)) in enumerate(
        zip(("Job", "Cut", "Bend (min)"), cells, strict=False)
    ):
        style = (
            book.add_format({"num_format": code})
            if kind == "xlsx"
            else xlwt.easyxf(num_format_str=code)
        )
        is_formula = kind == "xls" and str(value).startswith("=")
        sheet.write(0, column, header)
        sheet.write(1, column, xlwt.Formula(value[1:]) if is_formula else value, style)
    book.dates_1904 = in_1904
    book.close() if kind == "xlsx" else book.save(path)
    return path


def cell_in(path):
    return read_workbook(path.read_bytes(), "")[0].rows[1][0]


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("value", "code", "expected"),
    [
        *(
            (90 / 1440, code, timedelta(minutes=90))
            for code in ("[mm]", "[h]:mm", "[ss]", '[m] "min"', "h:mm AM/PM")
        ),
        (1 - 2e-15, "h:mm", timedelta(days=1)),
        (26 / 24, "hh:mm", timedelta(hours=26)),
        (1.5, 'd "d" h:mm', timedelta(hours=36)),
        (46447.25, "h:mm", datetime(2027, 3, 1, 6)),
        (46447, "[h]:mm", datetime(2027, 3, 1)),
        (46447, "[$-407]dd.mm.yyyy;@", date(2027, 3, 1)),
        (0.8, "0%", 0.8),
        (1234.5, "#,##0.00_);[Red]\\(#,##0.00\\)", 1234.5),
        (1e5, "0.00E+00", 1e5),
    ],
)
def test_durations_dates_and_plain_numbers(tmp_path, kind, value, code, expected):
    cell = cell_in(saved(tmp_path, kind, [(value, code)]))
    assert cell == expected and isinstance(cell, type(expected))


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("code", "name"),
    [
        ('"WO-"0000', "WO-0012"),
        ("\\A0", "A12"),
        ("00-000", "00-012"),
        ('"No. "General', "No. 12"),
        ("0.00", "12"),
    ],
)
def test_a_format_gives_a_name_its_prefix_and_a_time_its_unit(tmp_path, kind, code, name):
    instance = dhfs.read(saved(tmp_path, kind, [(12, code), (1.5, '0.0 "h"'), (7, '0" min"')]))
    assert instance.jobs == (dhfs.Job(name, [90, 7]),)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (("=3*4", "General"), "never calculated"),
        ((-1 / 48, "h:mm"), "must not be negative"),
        ((90, "yyyy-mm-dd"), "the number 90 shown as a date"),
        ((45000, "h:mm"), "is a date, not a number"),
    ],
)
def test_refused(tmp_path, kind, cell, message):
    with pytest.raises(dhfs.InputError, match=f"cell C2: .*{message}"):
        dhfs.read(saved(tmp_path, kind, [("A", "@"), (1, '0 "min"'), cell], in_1904=True))


@pytest.mark.parametrize(
    ("number", "value", "expected"), [(31, 46447, date(2027, 3, 1)), (32, 0.25, timedelta(hours=6))]
)
def test_built_in_formats_of_east_asia(tmp_path, number, value, expected):
    assert cell_in(saved(tmp_path, "xlsx", [(value, number)])) == expected


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!", "#CALC!"])
def test_an_error_spoils_only_its_own_cell(tmp_path, error):
    with zipfile.ZipFile(saved(tmp_path, "xlsx", [(77, "General"), (5, "General")])) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(tmp_path / "error.xlsx", "w") as new:
        for name, part in parts.items():
            new.writestr(name, part.replace(b"><v>77</v>", b' t="e"><v>%s</v>' % error.encode()))
    (sheet,) = read_workbook((tmp_path / "error.xlsx").read_bytes(), "")
    assert sheet.rows[1] == [Unusable(f"the error {error}"), 5]


def ods_cell(folder, attributes, shown):
    with zipfile.ZipFile(folder / "plant.ods", "w") as archive:
        row = f"<table-row><table-cell {attributes}><p>{shown}</p></table-cell></table-row>"
        archive.writestr("content.xml", f"<table>{row * 2}</table>")
    return cell_in(folder / "plant.ods")


def test_cells_of_an_open_document(tmp_path):
    assert ods_cell(
        tmp_path, 'value-type="date" date-value="1899-12-31T01:30:00"', "31 1:30"
    ) == timedelta(hours=25.5)
    assert ods_cell(
        tmp_path, 'value-type="time" time-value="PT1114734H00M00S"', "6:00"
    ) == datetime(2027, 3, 1, 6)
    assert isinstance(
        ods_cell(tmp_path, 'value-type="date" date-value="1900-03-30"', "30.03.1900"), Unusable
    )
    assert text_of(ods_cell(tmp_path, 'value-type="float" value="12"', "WO-0012")) == "WO-0012"
    scaled = ods_cell(tmp_path, 'value-type="float" value="1500"', "1,5 MW")
    assert (scaled.shown, scaled.affix) == (1.5, "MW")


def test_an_xls_file_with_a_password_is_not_called_damaged(tmp_path):
    path = saved(tmp_path, "xls", [("Mug", "@"), (1, "0")])
    # The record that names the author becomes the one that begins the encryption.
    path.write_bytes(path.read_bytes().replace(b"\x5c\x00\x70\x00", b"\x2f\x00\x70\x00"))
    with pytest.raises(dhfs.InputError, match="has a password"):
        dhfs.read(path)


def test_half_of_a_character_in_a_name_is_refused():
    with pytest.raises(dhfs.InputError, match=r"cell A2: .*half of a Unicode character"):
        dhfs.read(pd.DataFrame({"Job": ["a\ud800"], "Cut": [1]}, dtype=object))
    with pytest.raises(dhfs.InputError, match="a job's name has half of a Unicode character"):
        dhfs.Job("a\ud800", [1])
