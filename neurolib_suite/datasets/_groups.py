"""From a table's group labels to ordered groups, the reference first."""

import re
from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from .._decoding import fold
from .._notes import Note, Remedy, with_options
from ._options import misspelt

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
    """Treat what people type for "no group" as missing, unless the option groups names it."""
    kept = set(map(fold, chosen))
    if "+" in set(map(fold, labels.dropna())):  # then "-" is a marker's status too
        kept |= {"+", "-", "−", "–"}
    blanks = {label for label in labels.dropna() if is_blank(label) and fold(label) not in kept}
    return labels.mask(labels.isin(blanks))


def groups_in_labels(subjects: Iterable[str]) -> dict[str, str]:
    """Read each subject's group from labels such as "AD01", if all the labels are like that."""
    letters = {s: re.sub(r"^sub-|[\W_]*\d.*", "", s) for s in subjects}
    groups = {subject: recognise(prefix) or prefix for subject, prefix in letters.items()}
    names = set(map(fold, groups.values()))
    has_controls = "control" in names and len(names) <= _MOST_BY_LETTERS
    numbered = all(prefix and re.search(r"\d", s) for s, prefix in letters.items())
    return groups if all(map(recognise, letters.values())) or (has_controls and numbered) else {}


def spelt_alike(labels: pd.Series) -> pd.Series:
    """With one spelling for those that differ only in case, spaces or the width of letters."""
    spellings: dict[str, str] = {}
    for label in sorted(labels.dropna(), key=lambda label: not label.isascii()):
        spellings.setdefault(fold(label), label)
    return labels.map(lambda label: spellings[fold(label)], na_action="ignore")


def assign_groups(
    labels: pd.Series, levels: Mapping[str, str], chosen: Mapping[str, str | None] | None
) -> tuple[pd.Series, list[Note]]:
    """Each subject's group as an ordered categorical (missing if none), and notes on the choice."""
    labels = spelt_alike(labels)
    meanings = {fold(code): meaning for code, meaning in levels.items()}
    names = {label: _name(label, meanings.get(fold(label))) for label in labels.dropna()}
    ranked = [recognise(without_rank(name)) or name for name in names.values()]
    if len(set(ranked)) == len(set(names.values())):  # 1_AD and 2_AD stay two groups
        names = dict(zip(names, ranked, strict=True))

    if chosen:
        names = _choose(names, chosen)
        order = list(dict.fromkeys(names.values()))
    else:
        present = set(names.values())
        order = [name for name in _COMMON_LABELS if name in present]
        order += sorted(present.difference(order), key=str.casefold)

    notes = []
    renamed = [
        f"{label!r} as {name}" for name in order for label in names if names[label] == name != label
    ]
    if renamed:
        notes.append(Note(f"Labels were read as follows: {', '.join(renamed)}."))
    return labels.map(names).astype(pd.CategoricalDtype(order, ordered=True)), notes


def with_recordings(groups: pd.Series, *, chosen: bool) -> tuple[list[str], list[Note]]:
    """The groups that these subjects are in, and notes on which is the reference."""
    order = [name for name in groups.cat.categories if (groups == name).any()]
    notes = [
        Note(f"Nobody in the group {name} can be analysed, so it is left out.")
        for name in groups.cat.categories
        if name not in order
    ]
    if len(order) > 1:
        note = Note(f"The reference group is {order[0]}.")
        if not chosen and order[0] != "control":
            advice = "No label was recognised as control. Put the reference first, for example with"
            note = Note(f"{note} {advice}", remedy=with_options(groups=order))
        notes.append(note)
    return order, notes


def _name(label: str, meaning: str | None) -> str:
    # The dataset's own definition of a code outranks what the code usually means.
    return recognise(meaning or "") or recognise(label) or label


def without_rank(label: str) -> str:
    """Without the number that puts folders in order, as in 1_AD."""
    return re.sub(r"^\d{1,2}[\W_]+", "", label)


def recognise(text: str) -> str | None:
    words = re.findall(r"[^\W_]+|[+-]$", re.sub("['’]", "", fold(text)))
    plain = " ".join(word for word in words if word not in _FILLER)
    return next((name for name, rule in _COMMON_LABELS.items() if re.fullmatch(rule, plain)), None)


def _choose(names: dict[str, str], chosen: Mapping[str, str | None]) -> dict[str, str]:
    picked: dict[str, str] = {}
    for wanted, new_name in chosen.items():
        matches = [label for label in names if fold(wanted) in (fold(label), fold(names[label]))]
        if not matches:
            lead = "The option groups does not fit the participants table. "
            known = [*names.values(), *names]
            raise misspelt("group", wanted, known, partial(_corrected, chosen, wanted), lead)
        picked |= {label: new_name or names[label] for label in matches}
    return picked


def _corrected(chosen: Mapping[str, str | None], wrong: str, right: str) -> Remedy:
    groups = {right if label == wrong else label: name for label, name in chosen.items()}
    if not any(groups.values()):
        return with_options(groups=list(groups))
    return with_options(groups=",".join(f"{k}:{v}" if v else k for k, v in groups.items()))
