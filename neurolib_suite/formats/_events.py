"""Lines of text that hold an event in place of samples."""

import re

from ._cells import CLOCK, Line, is_number, is_word, split

EVENT_COLUMN = re.compile(r"(element|event|marker|annotation|comment|note)s?", re.I)


def event_lines(lines: list[Line], separator: str) -> dict[int, str]:
    """By line number, the text of those with only a time and, in a column of its own, words."""
    mark = re.escape(separator)
    shape = re.compile(rf'[^{mark}]+{mark}([ "]*{mark})+[ "]*[^{mark}]*[^\W\d]')
    found: dict[int, dict[int, str]] = {}
    for number, line in lines if separator not in " :" else []:
        if not shape.match(line):
            continue
        time, *cells = split(line, separator)
        filled = [n for n, cell in enumerate(cells, 1) if cell]
        if filled and is_word(cells[filled[0] - 1]) and (is_number(time) or CLOCK.fullmatch(time)):
            found.setdefault(filled[0], {})[number] = " ".join(filter(None, cells))
    events: dict[int, str] = {}
    for column, texts in found.items():
        others = [line for number, line in lines[-2000:] if number not in texts][2:]
        used = sum(any(split(line, separator)[column:]) for line in others)
        # Where samples have words too, these lines are samples that went missing.
        if used < len(others) / 10:
            events |= texts
    return events
