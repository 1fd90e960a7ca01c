"""Small helpers for messages."""

from collections.abc import Sequence

_LONGEST = 40


def quoted(text: str) -> str:
    """A user's text in quotes, cut short if it is long."""
    return repr(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first few names in quotes, and a count of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest
