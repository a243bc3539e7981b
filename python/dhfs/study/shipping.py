"""A user's modules on a cluster's worker, which outlives their edits.

Each run brings its own sources, so a worker never answers with those of an earlier study.
"""

import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import invalidate_caches
from pathlib import Path


@dataclass
class _Installation:
    """The sources that this process imports from, and how many runs use them now."""

    sources: dict[str, bytes] = field(default_factory=dict)
    folder: tempfile.TemporaryDirectory[str] | None = None
    runs: int = 0

    def replace(self, sources: dict[str, bytes]) -> None:
        # Only whole packages are dropped, so that no old submodule stays behind in a new one.
        names = {Path(path).parts[0].removesuffix(".py") for path in (*self.sources, *sources)}
        for name in [name for name in sys.modules if name.partition(".")[0] in names]:
            del sys.modules[name]
        if self.folder is not None:
            sys.path.remove(self.folder.name)
            self.folder.cleanup()
        self.sources, self.folder = sources, tempfile.TemporaryDirectory(prefix="dhfs-study-")
        for path, content in sources.items():
            (file := Path(self.folder.name, path)).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        sys.path.insert(0, self.folder.name)
        invalidate_caches()


_CURRENT, _TURN = _Installation(), threading.Condition()


@contextmanager
def installed(sources: dict[str, bytes]) -> Iterator[None]:
    """Within the block, imports find these files.

    Runs with other sources, on other threads, take turns.
    """
    with _TURN:
        _TURN.wait_for(lambda: _CURRENT.sources == sources or not _CURRENT.runs)
        if _CURRENT.sources != sources:
            _CURRENT.replace(sources)
        _CURRENT.runs += 1
    try:
        yield
    finally:
        with _TURN:
            _CURRENT.runs -= 1
            _TURN.notify_all()
