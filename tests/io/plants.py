"""Small invented plants, typed as text, and a way to read them that also tries the mapping that is
saved for them.
"""

from dhfs import InputError
from dhfs.io.inputs import Options
from dhfs.io.reading import read_with_notes
from dhfs.io.tables.inspection import mapping_text

MACHINES = "Machine,Stage,Power (kW) / Kiln 1,Firing,60 / Kiln 2,Firing,50 / Dip,Glazing,6"
JOBS = "Job,Firing (min),Glazing (min) / Mug,30,5 / Vase,50,8"
MONDAY = "Setting,Value / start,2027-03-01 06:00"


def write(folder, **tables):
    """Save each text as a CSV file. " / " parts its rows."""
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return folder


def read(folder, options=None, **tables):
    """Read the plant with some tables added, replaced or (None) left out.

    Its saved mapping must give the same.
    """
    options, seen = options or {}, []
    instance, _ = read_with_notes(
        write(folder, **{"machines": MACHINES, "jobs": JOBS} | tables), seen=seen, **options
    )
    (folder / "saved.toml").write_text(
        mapping_text(seen[0], Options(**options).read_mapping()), encoding="utf-8"
    )
    again, _ = read_with_notes(
        folder, mapping=folder / "saved.toml", start_at=options.get("start_at")
    )
    assert again == instance
    return instance


def refusal(folder, options=None, **tables):
    try:
        read_with_notes(
            write(folder, **{"machines": MACHINES, "jobs": JOBS} | tables), **options or {}
        )
    except InputError as error:
        return str(error)
    raise AssertionError("it was read")
