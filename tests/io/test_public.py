"""The public layouts, on small invented instances."""

import pytest

import dhfs
from dhfs import InputError, Instance
from dhfs.cli import main
from dhfs.io.reading import read_with_notes

TIMES = [[4, 7], [5, 8], [6, 9]]
PAIRS = " 0 4  1 7\n 0 5  1 8\n 0 6  1 9\n"
WANG = (
    "2 2 3\nmachines:\n2,1\n1,1\nspeeds:\n1.5,1.0\n1.1\n1.2\n1.3\npowers:\n9,5\n6\n7\n8\ntimes:\n"
    "4,7\n5,8\n6,9"
)
SETUPS = "3\n2\n4 7\n5 8\n6 9\n0 1 2\n3 0 4\n5 6 0\n0 7 7\n8 0 8\n9 9 0\n"
FILES = {
    "wang": (
        WANG,
        Instance.from_arrays(
            TIMES, [[[9, 5], [6]], [[7], [8]]], speed=[[[1.5, 1], [1.1]], [[1.2], [1.3]]]
        ),
    ),
    "naderi-hfs": (
        "3\n2\n2\t1\t\n4\t7\t\n5\t8\t\n6\t9\t",
        Instance.from_arrays(TIMES, [[[0, 0], [0]]]),
    ),
    "naderi-dpfsp": ("3\n2\n2\n4\t7\n5\t8\n6\t9\n", Instance.from_arrays(TIMES, [[[0], [0]]] * 2)),
    "naderi-flowshop": ("3\n2\n4 7\n5 8\n6 9\n", Instance.from_arrays(TIMES, [[[0], [0]]])),
    "taillard-original": (
        "3 2 77 30 25\n4 5 6\n7 8 9\n",
        Instance.from_arrays(TIMES, [[[0], [0]]]),
    ),
    "naderi-setups": (SETUPS, Instance.from_arrays(TIMES, [[[0], [0]]])),
    "fernandez-viagas": (
        "3 2\n2 1 \n4 5 6 \n7 8 9 \n",
        Instance.from_arrays(TIMES, [[[0, 0], [0]]]),
    ),
    "naderi-ruiz": (f"3  2\n2\n{PAIRS}", Instance.from_arrays(TIMES, [[[0], [0]]] * 2)),
    "taillard": (f"3 2\n{PAIRS}", Instance.from_arrays(TIMES, [[[0], [0]]])),
}


def read(folder, text, **options):
    (folder / "case.txt").write_bytes(text.encode())
    return read_with_notes(folder / "case.txt", **options)


@pytest.mark.parametrize("layout", FILES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n\r\n"])
def test_each_layout_is_recognised(tmp_path, layout, line_end):
    text, expected = FILES[layout]
    instance, notes = read(tmp_path, text.replace("\n", line_end))
    assert (instance.name, instance.machines, instance.jobs) == (
        "case",
        expected.machines,
        expected.jobs,
    )
    assert f"The layout is {layout}." in notes
    assert any("no powers" in note for note in notes) == (layout != "wang")


@pytest.mark.parametrize("layout", list(FILES)[1:])
def test_a_named_layout_needs_no_line_ends(tmp_path, layout):
    text, expected = FILES[layout]
    assert read(tmp_path, " ".join(text.split()), format=layout)[0].jobs == expected.jobs


def test_setups_are_a_table_a_stage_with_a_row_for_the_job_before(tmp_path):
    first, second = read(tmp_path, SETUPS)[0].changeovers
    assert first == dhfs.Changeover(
        ["F1-S1-M1"], ["J1", "J2", "J3"], [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    )
    assert (second.machines, second.times[2]) == (("F1-S2-M1",), (9, 9, 0))


@pytest.mark.parametrize(
    ("flag", "rule"), [("--blocking", {"blocking": True}), ("--no-wait", {"max": 0})]
)
def test_convert_ties_the_stages(tmp_path, flag, rule):
    read(tmp_path, FILES["taillard"][0])
    with pytest.raises(SystemExit, match="0"):
        main(["convert", str(tmp_path / "case.txt"), flag, "--out", str(tmp_path / "case.json")])
    assert dhfs.read(tmp_path / "case.json").waits == (dhfs.Wait("S1", **rule),)


def test_a_file_of_several_instances_with_captions(tmp_path):
    caption = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    text = "".join(
        f"{caption} 3 2 77 30 25\nprocessing times :\n {first} 5 6\n 7 8 9\n" for first in (4, 1)
    )
    instance, notes = read(tmp_path, text)
    assert instance.jobs[0].times == (4, 7)
    assert any(note.startswith("Warning") and "first of 2 instances" in note for note in notes)
    assert read(tmp_path, text, instance=2)[0].jobs[0].times == (1, 7)
    with pytest.raises(InputError, match="no instance 3; the file holds 2"):
        read(tmp_path, text, instance=3)


def test_the_first_line_tells_how_a_square_table_lies(tmp_path):
    assert read(tmp_path, "2\n2\n1 1\n1 2\n3 4")[0].jobs[0].times == (1, 2)
    assert read(tmp_path, "2 2\n1 1\n1 2\n3 4")[0].jobs[0].times == (1, 3)


def test_one_stage_leaves_a_doubt_that_format_settles(tmp_path):
    with pytest.raises(InputError, match="naderi-hfs and naderi-dpfsp; choose one with --format"):
        read(tmp_path, "2\n1\n3\n5\n6\n")
    assert len(read(tmp_path, "2\n1\n3\n5\n6\n", format="naderi-dpfsp")[0].factories) == 3


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("3\n2\n2 1\n4 7\n", None, "no known layout.* the file ends before the times of job 2"),
        ("Plants 2\nOrders 2\nMachines at each\n1 2\nTimes\n4 7\n6 3", None, "no known layout"),
        ("3 2\n4 7\n5 8\n6 9", None, "no known layout"),
        ("3\n2\n2 1\n4 7\n5\n6 9", None, "line 5: the times of job 2 should be 2 numbers"),
        ("3\n2\n2 1\n4 7\n5 8\n6 9\n1 1", None, "line 7: more numbers follow"),
        ("3\n2\n2 1\n4 7\n5 -8\n6 9", None, "line 5: .* must not be negative"),
        ("3\n2\n2 1\n4 7\n5 nan\n6 9", None, "line 5: .*'nan' is not a finite number"),
        ("3\n2\n2 0\n4 7\n5 8\n6 9", "naderi-hfs", "line 3: .* not a whole number from 1"),
        ("2 2\n0 4 1 7\n1 5 0 8", None, "job 2 does not visit the machines 0 to 1 in order"),
        (FILES["fernandez-viagas"][0], "naderi-hfs", "the other way round"),
        (
            SETUPS.replace("8 0 8", "8 0"),
            None,
            "line 10: the setups at S2 after J2 should be 3 numbers",
        ),
        (SETUPS + "1 1 1", None, "line 12: more numbers follow the last table of setups"),
        ("1\n2\n1000000000\n4 7", None, "the limit is"),
        ("99999999999 5\n", None, "the limit is"),
        ("1\n1\n1\n1", "tailard", "did you mean 'taillard'"),
    ],
)
def test_refused(tmp_path, text, layout, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, format=layout)


def test_a_benchmark_file_stands_alone(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(FILES["taillard"][0])
    with pytest.raises(InputError, match="must be the only input"):
        dhfs.read(tmp_path / "a", tmp_path / "b")
