import os

import pytest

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
    assert list((tmp_path / "a" / "b").iterdir()) == []
    (tmp_path / "file").touch()
    for folder, name in (
        (tmp_path / "file", "x"),
        (tmp_path / "file" / "below", "x"),
        (tmp_path / "a", "b"),
    ):
        with pytest.raises(InputError, match="cannot"):
            require_writable(folder, name)
