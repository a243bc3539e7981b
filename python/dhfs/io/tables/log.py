"""What a reader has to tell: all the problems at once, or else its notes."""

from collections.abc import Iterator
from contextlib import contextmanager

from dhfs.errors import InputError
from dhfs.io.wording import WARNING

_MOST_PROBLEMS = 100
NEXT_STEP = (
    "Correct the tables, or say how to read them: 'dhfs inspect FILES --out mapping.toml' shows "
    "how they were understood, and saves that for you to edit and pass with --mapping."
)


class Log:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self._problems: dict[str, None] = {}

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, place: str, sentence: str) -> None:
        stop = "" if sentence.endswith("?") else "."
        self.notes.append(f"{WARNING}{place}: {sentence}{stop}")

    def problem(self, place: str, cause: str) -> None:
        self._problems[f"{place}: {cause}"] = None

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Take an `InputError` from the block for one more problem."""
        try:
            yield
        except InputError as error:
            self.problem(place, str(error))

    @property
    def warnings(self) -> list[str]:
        return [
            note.removeprefix(WARNING)
            for note in dict.fromkeys(self.notes)
            if note.startswith(WARNING)
        ]

    @property
    def has_problems(self) -> bool:
        return bool(self._problems)

    def raise_problems(self) -> None:
        """Raise one error with a line for each problem, if there are any."""
        lines = list(self._problems)
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS:,} more problems"]
        if lines:
            error = InputError("\n".join(lines))
            error.add_note(NEXT_STEP)
            raise error
