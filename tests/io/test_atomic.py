import os
from unittest.mock import Mock

import pytest

import dhfs
from dhfs import InputError
from dhfs.io.atomic import atomic_file, require_writable, write_atomically


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_atomically(tmp_path / "file", "old")
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "file") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"file": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_an_error_names_the_users_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="cannot be written") as error:
        write_atomically(tmp_path / "file" / "below", "")
    assert error.value.filename == str(tmp_path / "file" / "below")


def test_require_writable(tmp_path):
    require_writable(tmp_path / "a" / "b", "result.json")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "a" / "b").mkdir(parents=True)
    (tmp_path / "file").touch()
    for folder, name in (
        (tmp_path / "file", "x"),
        (tmp_path / "file" / "below", "x"),
        (tmp_path / "a", "b"),
    ):
        with pytest.raises(InputError, match="cannot"):
            require_writable(folder, name)


def test_a_folder_that_denies_access_is_tried_once(tmp_path, monkeypatch):
    """On Windows it looks writable, and tempfile would go on to try two billion names."""
    tried = []

    def deny(path, *_, **__):
        assert not tried
        tried.append(path)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as windows:
        windows.setattr("tempfile._os", Mock(wraps=os, open=deny, path=os.path))
        windows.setattr("tempfile._os.name", "nt")
        windows.setattr("pathlib.Path.open", deny)
        with pytest.raises(InputError, match="cannot write into this folder: Access is denied"):
            require_writable(tmp_path)


@pytest.mark.parametrize("name", ["result.json", "report.html", "plan.xlsx"])
def test_half_a_character_is_refused_and_leaves_no_file(tmp_path, name):
    plant = dhfs.generate(jobs=2, stages=2, factories=1, seed=1)
    result = dhfs.solve(plant, evaluations=10)
    # It may be in any text, so it is put where no check of names can have seen it.
    object.__setattr__(plant.jobs[0], "name", "caf\udce9")
    write = {
        "result.json": dhfs.write,
        "report.html": dhfs.write_report,
        "plan.xlsx": lambda result, path: dhfs.write_schedule(result, result.front[0], path),
    }[name]
    with pytest.raises(InputError, match=rf"{name}: cannot be written: .*caf\\udce9"):
        write(result, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
