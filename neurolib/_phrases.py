"""Small pieces of English."""

from collections.abc import Iterable


def listing(items: Iterable[str], most: int = 12) -> str:
    names = list(items)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
