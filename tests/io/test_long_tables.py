"""Far too many jobs are refused from an excerpt of their table. No other long table is."""

import pytest

import dhfs
from dhfs.io.sheets import delimited

MACHINES = "Machine,Stage,Power (kW)\nKiln,Fire,5\nTub,Dip,1\n"
ORDERS = "Order,Product,Qty\nA,P2500,2\nB,P4000,3\n"


def rows(count: int, pattern: str) -> str:
    return "".join(pattern.format(number) + "\n" for number in range(1, count + 1))


def read(folder, **files: str) -> dhfs.Instance:
    for name, text in {"machines": MACHINES, **files}.items():
        (folder / f"{name}.csv").write_bytes(text.encode())
    return dhfs.read(folder)


@pytest.fixture
def cells_read(monkeypatch) -> list[str]:
    fields, cell = [], delimited._cell
    monkeypatch.setattr(delimited, "_cell", lambda field: fields.append(field) or cell(field))
    return fields


@pytest.fixture
def limit_of_1000(monkeypatch) -> None:
    monkeypatch.setattr("dhfs.model.limits.MAX_JOBS", 1000)
    monkeypatch.setattr("dhfs.io.tables.oversize.MAX_JOBS", 1000)
    monkeypatch.setattr("dhfs.io.tables.oversize.SURELY_TOO_MANY", 1100)


def test_a_million_jobs_are_refused_unread(tmp_path, cells_read):
    with pytest.raises(
        dhfs.InputError,
        match=r"jobs\.csv: the table has more than 100,000 jobs, which is the limit",
    ):
        read(tmp_path, jobs="Job,Fire,Dip\n" + rows(1_000_000, "J{},3,4"))
    assert len(cells_read) < 1000


@pytest.mark.usefixtures("limit_of_1000")
@pytest.mark.parametrize(
    "files",
    [
        {
            "jobs": "Week's plan\n\nJob;Fire;Dip\n"
            + rows(5000, '"Mug; {} cm";3,5;4')
            + "\nPrinted by Ann\n"
        },
        {"jobs": ("Job,Fire,Dip\n" + rows(5000, "J{},3,4")).replace("\n", "\r")},
        {"jobs": "Job,Fire,Dip,Note\n" + rows(5000, 'J{},3,4,"two\nlines"')},
        {"jobs": rows(5000, "{},4")},
        {"jobs": "Job,Stage,Time\n" + rows(5000, "J{0},Fire,3\nJ{0},Dip,4")},
        {
            "jobs": "Order,Product,Qty\n" + rows(5000, "O{},Mug,2"),
            "routings": "Product,Fire,Dip\nMug,3,4\n",
        },
        {"jobs": "Job,Fire,Dip\n" + rows(5000, "J{},3,4"), "due": "Job,Due\nJ4000,9\n"},
    ],
    ids=[
        "title",
        "CR",
        "line ends in cells",
        "no headers",
        "a row an operation",
        "orders",
        "due dates",
    ],
)
def test_so_is_each_layout(tmp_path, cells_read, files):
    with pytest.raises(dhfs.InputError, match=r"jobs\.csv: the table has more than 1,000 jobs"):
        read(tmp_path, **files)
    assert len(cells_read) < 1000


@pytest.mark.usefixtures("limit_of_1000")
@pytest.mark.parametrize(
    ("files", "jobs"),
    [
        ({"jobs": "Job,Stage,Time\n" + rows(1000, "J{0},Fire,3\nj{0},Dip,4")}, 1000),
        ({"jobs": "Job,Stage,Time\n" + rows(1000, "J{0},Fire,3\nJ{0},Dip,4\nJ{0} Total,,7")}, 1000),
        ({"jobs": "Job,Fire,Dip\n" + rows(1000, "\nWeek {0}\nJ{0},3,4\nSubtotal,3,4")}, 1000),
        ({"routings": "Product,Fire,Dip\n" + rows(5000, "P{},3,4"), "orders": ORDERS}, 2),
        (
            {
                "routings": "Item,Stage,Time\n" + rows(5000, "P{0},Fire,3\nP{0},Dip,4"),
                "orders": ORDERS,
            },
            2,
        ),
        ({"both": "Routings\n\nProduct,Fire,Dip\n" + rows(5000, "P{},3,4") + "\n" + ORDERS}, 2),
        ({"jobs": "Job,Fire,Dip\nJ7,3,4\n", "due": "Job,Due\n" + rows(5000, "J{},9")}, 1),
        (
            {
                "jobs": "Job,Fire (min),Dip\nA,3,4\n",
                "prices": "From (min),Price (EUR/kWh)\n0,1\n" + rows(5000, "{},2"),
            },
            1,
        ),
    ],
    ids=[
        "operations",
        "totals",
        "headings",
        "products",
        "their operations",
        "orders below",
        "due dates",
        "prices",
    ],
)
def test_other_long_tables_are_read(tmp_path, files, jobs):
    assert len(read(tmp_path, **files).jobs) == jobs


@pytest.mark.usefixtures("limit_of_1000")
def test_only_the_rows_that_a_mapping_chooses_count(tmp_path):
    (tmp_path / "jobs.csv").write_text(
        "Job,Fire,Dip,Week\nA,1,2,now\n" + rows(5000, "J{},3,4,past") + "B,1,2,now\n"
    )
    (tmp_path / "map.toml").write_text(
        '[[table]]\nfile = "jobs.csv"\nkind = "jobs"\nonly = { Week = "now" }\n'
    )
    (tmp_path / "machines.csv").write_text(MACHINES)
    assert len(dhfs.read(tmp_path, mapping=tmp_path / "map.toml").jobs) == 2
