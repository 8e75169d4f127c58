"""From a table's group labels to ordered groups, the reference first."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from neurolib import InputError, unknown_name

from .._decoding import fold

UNGROUPED = "all"

# Whole labels only: "MCI due to Alzheimer's disease" or "young controls" must not be guessed at.
_COMMON_LABELS = {
    "control": r"((healthy|normal) )?(elderly )?controls?|healthy( elderly)?|normal|hc|cn|nc|"
    r"ctrl|ctl|cognitively (normal|unimpaired)",
    "MCI": r"mci|mild cognitive impairment",
    "AD": r"(probable )?(ad|alzheimers?( disease| dementia)?)",
    "FTD": r"ftd|fronto ?temporal dementia",
}
_FILLER = {"group", "patient", "patients", "subject", "subjects", "participants", "with"}
_BLANK = r"[\W_]*|n[/.\\]?[ad]\.?|nan|null|unknown|missing|tbd"
_MOST_BY_LETTERS = 4


def is_blank(cell: str) -> bool:
    """Whether it is what people type for a value that they lack."""
    return bool(re.fullmatch(_BLANK, fold(cell)))


def without_blanks(labels: pd.Series, chosen: Iterable[str]) -> pd.Series:
    """With what people type for "no group" as missing, unless the option groups names it."""
    kept = set(map(fold, chosen))
    if "+" in set(map(fold, labels.dropna())):  # a marker's status, beside which "-" is one too
        kept |= {"+", "-", "−", "–"}
    blanks = {label for label in labels.dropna() if is_blank(label) and fold(label) not in kept}
    return labels.mask(labels.isin(blanks))


def groups_in_labels(subjects: Iterable[str]) -> dict[str, str]:
    """By subject, where all are called like "AD01" or "sub-hc1"; otherwise nothing."""
    letters = {s: re.sub(r"^sub-|[\W_]*\d.*", "", s) for s in subjects}
    groups = {subject: recognise(own) or own for subject, own in letters.items()}
    names = set(map(fold, groups.values()))
    beside_controls = "control" in names and len(names) <= _MOST_BY_LETTERS
    numbered = all(own and re.search(r"\d", s) for s, own in letters.items())
    return groups if all(map(recognise, letters.values())) or (beside_controls and numbered) else {}


def assign_groups(
    labels: pd.Series, levels: Mapping[str, str], chosen: Mapping[str, str | None] | None
) -> tuple[pd.Series, list[str]]:
    """Each subject's group as an ordered categorical (missing if none), and notes on the choice."""
    spellings: dict[str, str] = {}
    for label in sorted(labels.dropna(), key=lambda label: not label.isascii()):
        spellings.setdefault(fold(label), label)
    labels = labels.map(lambda label: spellings[fold(label)], na_action="ignore")
    meanings = {fold(code): meaning for code, meaning in levels.items()}
    names = {label: _name(label, meanings.get(key)) for key, label in spellings.items()}

    if chosen:
        names = _choose(names, chosen)
        order = list(dict.fromkeys(names.values()))
    else:
        found = set(names.values())
        order = [name for name in _COMMON_LABELS if name in found]
        order += sorted(found.difference(order), key=str.casefold)

    notes = []
    renamed = [
        f"{label!r} as {name}" for name in order for label in names if names[label] == name != label
    ]
    if renamed:
        notes.append(f"Labels were read as follows: {', '.join(renamed)}.")
    return labels.map(names).astype(pd.CategoricalDtype(order, ordered=True)), notes


def with_recordings(groups: pd.Series, *, chosen: bool) -> tuple[list[str], list[str]]:
    """The groups that these subjects are in, and notes on which is the reference."""
    order = [name for name in groups.cat.categories if (groups == name).any()]
    notes = [
        f"Nobody in the group {name} can be analysed, so it is left out."
        for name in groups.cat.categories
        if name not in order
    ]
    if len(order) > 1:
        notes.append(f"The reference group is {order[0]}.")
        if not chosen and order[0] != "control":
            notes[-1] += " No label was recognised as control: set the option groups to choose."
    return order, notes


def _name(label: str, meaning: str | None) -> str:
    # The dataset's own definition of a code outranks what the code usually means.
    return recognise(meaning or "") or recognise(label) or label


def recognise(text: str) -> str | None:
    words = re.findall(r"[^\W_]+|[+-]$", re.sub("['’]", "", fold(text)))
    plain = " ".join(word for word in words if word not in _FILLER)
    return next((name for name, rule in _COMMON_LABELS.items() if re.fullmatch(rule, plain)), None)


def _choose(names: dict[str, str], chosen: Mapping[str, str | None]) -> dict[str, str]:
    picked: dict[str, str] = {}
    for wanted, new_name in chosen.items():
        matches = [label for label in names if fold(wanted) in (fold(label), fold(names[label]))]
        if not matches:
            refusal = unknown_name("group", wanted, [*names.values(), *names])
            raise InputError(f"The option groups does not fit the participants table. {refusal}")
        picked |= {label: new_name or names[label] for label in matches}
    return picked
