"""What the titles and comments above the samples state."""

import re

# The key opens a line or a cell, so that "original sampling rate" is not taken for it.
_KEY = r"""(?:^|[,;\t|])[\s"]*(?:eeg[ _])?"""
_RATE = re.compile(
    _KEY + r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|sampling|fs|sfreq|srate|rate(?=.*hz))"
    r"""(?:[ _]?[(\[]?hz[)\]]?)?[\s"]*[:=,;\s][\s"]*(?:eeg_)?"""
    r"""(?![1-9][.,]000\b)(\d+(?:\.\d+|,\d+(?=\s*k?hz|\s*$|[;\t"]))?)"""  # 1,000 is ambiguous
    r"""\s*(?:(k?)hz|sps|$|[,;\t|"])""",
    re.I,
)
_NAMES = re.compile(_KEY + r"(?:labels|channels|columns) ?[:=]([^,;\t]+)", re.I)


def stated_rate(titles: list[str]) -> float | None:
    rates = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for title in titles
        for number, kilo in _RATE.findall(title)
    }
    return rates.pop() or None if len(rates) == 1 else None


def stated_names(titles: list[str], width: int) -> list[str]:
    """A list such as 'labels:COUNTER AF3 F7' in the last title, if it names every column."""
    lists = (found.split() for title in titles[-1:] for found in _NAMES.findall(title))
    named = (names for names in lists if all(name[0].isalpha() for name in names))
    return next((names for names in named if len(names) == width > 3), [])
