"""Encodings, separators and line ends."""

import pytest

import dhfs
from dhfs import InputError
from dhfs.io.reading import read_with_notes
from tests.io.saving import JOBS, MACHINES, changed, same_shop, save

ASCII_MACHINES = [[row[0], row[1].encode("ascii", "ignore").decode(), *row[2:]] for row in MACHINES]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_encodings(tmp_path, encoding):
    assert same_shop(
        dhfs.read(*save(tmp_path, "csv", encoding=encoding, jobs=JOBS, machines=MACHINES))
    )


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Größe ½ – 5 €"),
        ("cp1252", "Garrafão nº 3"),
        ("cp1250", "Słoik żółty"),
        ("cp1250", "Láhev křišťál"),
        ("cp1254", "Şişe büyük"),
        ("cp1251", "Бутылка зелёная"),
        ("gbk", "透明玻璃瓶"),
        ("cp932", "ガラス瓶"),
        ("cp949", "대형 유리병 녹색 맥주용 포장"),
    ],
)
def test_code_pages_are_guessed_and_the_guess_is_told(tmp_path, encoding, name):
    paths = save(
        tmp_path, "csv", encoding=encoding, jobs=changed(JOBS, A4=name), machines=ASCII_MACHINES
    )
    instance, notes = read_with_notes(*paths)
    assert instance.jobs[2].name == name
    assert any("--encoding" in note for note in notes)


def test_an_encoding_can_be_named(tmp_path):
    paths = save(
        tmp_path, "csv", encoding="cp1250", jobs=changed(JOBS, A4="Plzeň"), machines=ASCII_MACHINES
    )
    assert dhfs.read(*paths, encoding="cp1250").jobs[2].name == "Plzeň"
    with pytest.raises(InputError, match="unknown encoding 'czech'"):
        dhfs.read(*paths, encoding="czech")


def test_a_text_that_reads_as_chinese_and_as_korean_is_not_guessed(tmp_path):
    paths = save(
        tmp_path, "csv", encoding="gbk", jobs=changed(JOBS, A4="玻璃瓶"), machines=ASCII_MACHINES
    )
    with pytest.raises(InputError, match=r"could be '玻璃瓶' or .* --encoding gbk"):
        dhfs.read(*paths)


def test_columns_parted_by_spaces(tmp_path):
    assert same_shop(
        dhfs.read(
            *save(
                tmp_path,
                "csv",
                separator=" ",
                jobs=changed(JOBS, D3="-", A4="Bowl, café"),
                machines=MACHINES,
            )
        )
    )


def test_two_encodings_in_one_file(tmp_path):
    paths = save(tmp_path, "csv", machines=MACHINES, jobs=JOBS)
    paths[0].write_bytes(paths[0].read_bytes().replace(b"Pot", b"P\xf6t"))
    with pytest.raises(InputError, match="line 6: the file mixes UTF-8"):
        dhfs.read(*paths)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("separator", ",;\t|")
def test_separators(tmp_path, separator, decimal, line_end):
    style = {"separator": separator, "decimal": decimal, "line_end": line_end}
    assert same_shop(
        dhfs.read(*save(tmp_path, "csv", jobs=changed(JOBS, D3="-"), machines=MACHINES, **style))
    )


def test_a_file_typed_by_hand(tmp_path):
    (tmp_path / "jobs.txt").write_text(
        'sep=,\nOrders; week 12\njob, Melting, Shaping, Cooling\n="0012", 90, 15, 45\n  \n'
        "NA, 60, 7.5\n"
        "1e3 , 7.5E1, 12.0, +33\n",
        encoding="utf-8",
    )
    instance = dhfs.read(tmp_path / "jobs.txt", *save(tmp_path, "csv", machines=MACHINES))
    assert [(job.name, job.times) for job in instance.jobs] == [
        ("0012", (90, 15, 45)),
        ("NA", (60, 7.5, 0)),
        ("1e3", (75, 12, 33)),
    ]


def test_a_folder_with_a_lock_file(tmp_path):
    save(tmp_path, "csv", jobs=JOBS)
    save(tmp_path, "ods", machines=MACHINES)
    (tmp_path / "~$plant.xlsx").write_bytes(b"\x01\x02")
    assert same_shop(dhfs.read(tmp_path))
    assert same_shop(dhfs.read(*tmp_path.iterdir()))


def test_a_markdown_table(tmp_path):
    (tmp_path / "jobs.md").write_text(
        "| job | Melting | Shaping | Cooling |\n|---|--:|--:|:-:|\n| A | 1 | | 2 |\n"
    )
    assert dhfs.read(tmp_path / "jobs.md", *save(tmp_path, "csv", machines=MACHINES)).jobs[
        0
    ].times == (1, 0, 2)
