"""Fuzz the parsers with atheris.

Bad input may raise InputError; anything else, or a hang, is a failure.

python scripts/fuzz.py {tables,dates,mappings,public} [--seconds 600]

Each input is a valid sample with some of its cells or words replaced, so that it gets past the
first checks.
"""

import argparse
import os
import re
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["dhfs.io"]):
    from dhfs import InputError
    from dhfs.io.public import is_plain_table, read_public
    from dhfs.io.sheets.delimited import read_delimited
    from dhfs.io.sheets.excerpt import excerpt_of
    from dhfs.io.sheets.formats import EPOCH, formatted
    from dhfs.io.sheets.grid import Sheet, cell_of, text_of
    from dhfs.io.sheets.workbook import read_workbook
    from dhfs.io.tables.building import build_instance
    from dhfs.io.tables.detecting import detect
    from dhfs.io.tables.detecting.words import WORDS
    from dhfs.io.tables.inspection import describe, mapping_text
    from dhfs.io.tables.log import Log
    from dhfs.io.tables.mapping import Mapping, parse_mapping
    from dhfs.io.tables.oversize import refuse_too_many_jobs
    from dhfs.io.tables.parsing import dates, numbers
    from dhfs.io.tables.table import FIELDS, Kind
    from dhfs.io.tables.template import EXTRAS, write_template

MACHINES = "Machine,Factory,Stage,Power (kW)\nK1,A,Fire,5\nK2,B,Fire,6\nD,A,Dip,1\nE,B,Dip,1"
START = "Setting,Value\nstart,2027-03-27 06:00\ntime zone,Europe/Berlin"
JOBS = "Job,Colour,Fire (min),Dip (min),Due\nMug,red,3,4,2027-03-29\nPot,blue,5,6,"
PLANTS = [
    {"jobs": JOBS},
    {"jobs": "3,4\n5,6", "stages": "Stage,Machines\nFire,2\nDip,1"},
    {"jobs": "Job,K1,K2,D,E\nMug,1,,2,3", "machines": MACHINES, "ticks": "Job,K1,K2\nMug,x,"},
    {
        "jobs": "Job,Stage,Machine,Seq,Time\nMug,Fire,K1,1,1\nMug,Fire,K2,1,2\nMug,Dip,D,2,1",
        "machines": MACHINES,
    },
    {"jobs": "Order,Qty\nA,2\nB,3", "steps": "Step,Seconds a piece\nFire,2\nDip,3"},
    {
        "jobs": JOBS,
        "machines": MACHINES,
        "settings": START,
        "dip": "from \\ to,red,blue\nred,0,1\nblue,2,0",
    },
    {
        "jobs": JOBS,
        "machines": MACHINES,
        "settings": START,
        "prices": "MTU (CET/CEST),Price (EUR/MWh)\n27/03/2027 06:00 - 28/03/2027 01:00,5\n"
        "28/03/2027 02:00,\n28/03/2027 03:00,-1",
        "shifts": "Stage,Date,Hours\nFire,2027-03-27,06:00-14:00\nDip,Mon-Fri,22:00-06:00",
    },
]
MOMENTS = [
    "2027-03-28 02:30",
    "31.10.2027",
    "3/5/27 2 pm",
    "1901-01-01",
    "9998-12-31 24:00",
    "2027-03-28T06:00+02:00",
]
SPANS = [
    "06:00",
    "24:00",
    "06:00-14:00",
    "Mon-Fri",
    "daily",
    "1d 2h 30m",
    "PT1H",
    "20270305",
    "5 Mar 2027",
]
ODD = [
    "",
    "*",
    "-",
    "0",
    "-1",
    "1e18",
    "1e-12",
    "1e999",
    "1,250",
    "x",
    "no",
    "Total",
    "#N/A",
    'name:""',
    "A, B",
    "[]",
]
UNITS = [" (h)", " (kW)", " (EUR/kWh)", " (%)", " (pcs/h)", " setup", " (UTC)"]
TOKENS = [*MOMENTS, *SPANS, *ODD * 2, *(word for words in WORDS.values() for word in words[:2])]
LAYOUTS = [
    "2 1 2\nm:\n1\n1\ns:\n1\n2\np:\n3\n4\nt:\n5\n6",
    "2\n2\n2 1\n1 2\n3 4",
    "2\n1\n1\n2\n0 1\n2 0",
    "2 2\n2\n0 1 1 2\n0 3 1 4",
    "jobs, machines, seed :\n2 2 7 9 8\ntimes :\n1 2\n3 4\n2 2 7 9 8\n1 2\n3 4",
]


def samples():
    plants = [
        [read_delimited(text, f"{name}.csv") for name, text in plant.items()] for plant in PLANTS
    ]
    with tempfile.TemporaryDirectory() as folder:
        write_template(path := Path(folder, "plant.xlsx"), EXTRAS)
        return [*plants, *[read_workbook(path.read_bytes(), path.name)] * 3]


def changed_text(source, text, tokens):
    parts = re.split(r"""([\s:./"=-])""", text)
    for _ in range(source.ConsumeIntInRange(0, 4)):
        new = (
            source.PickValueInList(tokens)
            if source.ConsumeBool()
            else source.ConsumeUnicodeNoSurrogates(3)
        )
        parts[source.ConsumeIntInRange(0, len(parts) - 1)] = new
    return "".join(parts)


def changed_sheets(source, sheets):
    grids = [[list(cells) for cells in sheet.rows] for sheet in sheets]
    own = [text_of(cell) for rows in grids for cells in rows for cell in cells]
    for _ in range(source.ConsumeIntInRange(0, 5)):
        rows = source.PickValueInList(grids)
        row, column = (source.ConsumeIntInRange(0, size - 1) for size in (len(rows), len(rows[0])))
        match source.ConsumeIntInRange(0, 9):
            case 0:
                rows.insert(row, list(source.PickValueInList([*rows, [""] * len(rows[0])])))
            case 1 if len(rows) > 1:
                del rows[row]
            case 2 if len(rows[0]) > 1:
                rows[:] = [[*cells[:column], *cells[column + 1 :]] for cells in rows]
            case 3:
                rows[:] = [
                    [*cells, cells[column] if at else source.PickValueInList(TOKENS)]
                    for at, cells in enumerate(rows)
                ]
            case 4:
                rows[row][column] = cell_of(
                    text_of(rows[row][column]) + source.PickValueInList(UNITS)
                )
            case kind:
                rows[row][column] = cell_of(source.PickValueInList(own if kind == 5 else TOKENS))
    return [
        Sheet(file=sheet.file, name=sheet.name, rows=rows)
        for sheet, rows in zip(sheets, grids, strict=True)
    ]


def read(sheets, mapping):
    """As `dhfs inspect` does. What it saves must be a mapping."""
    layout = detect(sheets, mapping, log := Log())
    with suppress(InputError):
        build_instance(layout, None, log)
    list(describe(layout))
    text = mapping_text(layout, mapping)
    try:
        parse_mapping(text, "saved")
    except InputError as error:
        raise AssertionError(text) from error
    return text


def fuzz_tables(source, shown):
    shown.append(sheets := changed_sheets(source, source.PickValueInList(SAMPLES)))
    if source.ConsumeIntInRange(0, 7) < 7:
        read(sheets, Mapping())
        return
    # As text, and by the way that a very long table takes.
    separator = source.PickValueInList(list(",;\t| "))
    texts = [
        "\n".join(separator.join(map(text_of, cells)) for cells in sheet.rows) for sheet in sheets
    ]
    texts[0] = changed_text(source, texts[0], [*ODD, '"', "\r", "\n\n", "sep=]\n"])
    shown.append(texts)
    excerpts = [
        excerpt_of(text, f"{sheet.name or sheet.file}.csv")
        for text, sheet in zip(texts, sheets, strict=True)
    ]
    refuse_too_many_jobs(excerpts, [], Mapping(), None)


def fuzz_mappings(source, shown):
    sheets, text = source.PickValueInList(MAPPED)
    keys = [
        "turned = true",
        "headers = false",
        'on = "Fire"',
        'only = { Job = "Mug" }',
        "[settings]",
        "[columns]",
    ]
    tokens = [*FIELDS, *(kind.value for kind in Kind), "ignore", "?", "", "Fire", "K1", "Melting"]
    parts = re.split(r'((?<== )"[^"]*"|\n)', text)
    for _ in range(source.ConsumeIntInRange(0, 4)):
        at = source.PickValueInList(list(range(1, len(parts), 2)))
        parts[at] = (
            f"\n{source.PickValueInList(keys)}\n"
            if parts[at] == "\n"
            else f'"{source.PickValueInList(tokens)}"'
        )
    shown.append(
        text := "".join(parts)
        if source.ConsumeIntInRange(0, 4)
        else changed_text(source, text, tokens)
    )
    read(sheets, parse_mapping(text, "mapping"))


def fuzz_dates(source, shown):
    shown.append(
        text := changed_text(
            source, source.PickValueInList([*MOMENTS, *SPANS, '"A-"0.0,', "[h]:mm"]), TOKENS
        )
    )
    for order in ("", *dates.FORMATS):
        dates.date_readings(text, order)
    for parse in (
        dates.halves,
        dates.time_of_day,
        dates.weekdays,
        numbers.rough_number,
        dates.date_order,
    ):
        with suppress(InputError):
            parse(text)
    formatted(source.ConsumeFloat(), text, EPOCH)


def fuzz_public(source, shown):
    shown.append(
        text := changed_text(
            source, source.PickValueInList(LAYOUTS), [*ODD, "1", "2", "99999", "\n"]
        )
    )
    is_plain_table(text)
    read_public(
        text,
        "name",
        source.PickValueInList([None, None, "wang", "naderi-setups", "taillard-original"]),
        1,
    )


SAMPLES = samples()
MAPPED = [(sheets, read(sheets, Mapping())) for sheets in SAMPLES]
TARGETS = {
    "tables": fuzz_tables,
    "dates": fuzz_dates,
    "mappings": fuzz_mappings,
    "public": fuzz_public,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    options, places, runs = parser.parse_args(), set(), iter(range(sys.maxsize))
    end = time.monotonic() + options.seconds

    def try_one(data):
        shown, count = [], next(runs)
        if time.monotonic() > end:
            print(
                f"{options.target}: {count:,} inputs, and failures at {len(places)} places",
                flush=True,
            )
            # libFuzzer has no way back from its loop.
            os._exit(bool(places))
        try:
            TARGETS[options.target](atheris.FuzzedDataProvider(data), shown)
        except InputError:
            pass
        except Exception as error:
            if (place := tuple(traceback.extract_tb(error.__traceback__)[-1][:2])) not in places:
                places.add(place)
                print(traceback.format_exc(), shown, sep="", end="\n\n", flush=True)

    atheris.Setup(
        [sys.argv[0], "-timeout=20", "-max_len=200", "-len_control=0", "-verbosity=0"], try_one
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
