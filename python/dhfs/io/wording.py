"""Pieces of the sentences that readers say."""

from collections.abc import Iterable

# A note that starts so tells of something that may well be a mistake.
WARNING = "Warning: "


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 job" or "1,200 jobs"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 8) -> str:
    """Join items with commas, counting those beyond the first `most`."""
    items = list(items)
    return ", ".join(items[:most]) + (
        f" and {len(items) - most:,} more" if len(items) > most else ""
    )
