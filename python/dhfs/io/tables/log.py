"""What a reader has to tell: all the problems at once, or else its notes."""

from dhfs.errors import InputError
from dhfs.io.wording import WARNING

_MOST_PROBLEMS = 100


class Log:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self._problems: dict[str, None] = {}

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, place: str, sentence: str) -> None:
        self.notes.append(f"{WARNING}{place}: {sentence}.")

    def problem(self, place: str, cause: str) -> None:
        self._problems[f"{place}: {cause}"] = None

    def raise_problems(self) -> None:
        """Raise one error with a line for each problem, if there are any."""
        lines = list(self._problems)
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS:,} more problems"]
        if lines:
            raise InputError("\n".join(lines))
