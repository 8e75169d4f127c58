"""Which of a recording's channels are analysed, and under what names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

from neurolib import InputError, listing

from .._decoding import fold
from .._notes import Note, Weight, with_options
from ..formats import (
    Contents,
    brain_channels,
    channel_key,
    is_bipolar,
    is_named_site,
    key_of_label,
    tidy_name,
)
from ._options import CHANNEL_TYPES, Options


@dataclass(frozen=True)
class Choice:
    channel_type: str
    names: dict[str, str]  # by label
    not_brain: list[str]  # labels that a rule left out, and no option
    remarks: list[Note]


def usual_type(types: Collection[str]) -> str:
    # EEG recorded inside an MEG system is the side channel.
    return next((kind for kind in ("mag", "grad") if kind in types), "eeg")


def matching(wanted: Iterable[str], labels: Collection[str]) -> list[str]:
    """The labels that some name or glob stands for: as written or, failing that, as tidied."""
    found: set[str] = set()
    spelt = unnumbered(labels) if (wanted := list(wanted)) else {}
    for name in wanted:
        glob, keys = fold(name), {key_of_label(name), key_of_label(name, "mag")}
        found.update(
            [label for label in labels if fold(label) == glob]
            or [label for label in labels if fnmatchcase(fold(label), glob)]
            or [
                label
                for label, own in spelt.items()
                if {key_of_label(own), key_of_label(own, "mag")} & keys
                or fnmatchcase(fold(tidy_name(own, "eeg")), glob)
            ]
        )
    return [label for label in labels if label in found]


def unnumbered(labels: Collection[str]) -> dict[str, str]:
    """Each label as the file has it: MNE makes "T8-0" and "T8-1" of two called "T8"."""
    stems = {label: re.sub(r"-\d$", "", label) for label in labels}
    counts = Counter(stems.values())

    def is_repeated(stem: str) -> bool:
        if stem in labels or not {f"{stem}-0", f"{stem}-1"} <= stems.keys():
            return False
        name = tidy_name(stem, "eeg")  # "EEG-0", "EEG-1", ... are all the file's own
        return is_named_site(name) or is_bipolar(name) or counts[stem] < len(labels) / 4

    return {label: stem if is_repeated(stem) else label for label, stem in stems.items()}


def choose_channels(
    name: str,
    contents: Contents,
    options: Options,
    montage: Collection[str],
    are_copies: Callable[[list[str]], bool],
) -> Choice:
    """`montage` holds the keys of the channels that the option of that name places."""
    types = contents.types
    kept = matching(options.keep_channels, types) if options.keep_channels else list(types)
    dropped = matching(options.drop_channels, types)
    kept = [label for label in kept if label not in dropped]
    channel_type = options.channel_type or usual_type({types[label] for label in kept})
    typed = [label for label in types if types[label] == channel_type]

    spelt = unnumbered(types) | contents.names
    renamed = {
        label: new
        for old, new in options.rename_channels.items()
        for label in matching([old], kept)
    }
    not_brain = []
    if not options.keep_channels:
        placed = contents.placed | {k for k in typed if key_of_label(spelt[k]) in montage}
        # Judged on the file's own names, so that dropping or renaming some changes no other's fate.
        brain = brain_channels([spelt[k] for k in typed], channel_type, {spelt[k] for k in placed})
        new = brain_channels(list(renamed.values()), channel_type, renamed.values())
        candidates = [label for label in kept if label in typed]
        kept = [k for k in candidates if (renamed[k] in new if k in renamed else spelt[k] in brain)]
        not_brain = [label for label in candidates if label not in kept]
    elif set(kept) & set(typed):  # magnetometers and gradiometers cannot share a scale
        kept = [label for label in kept if label in typed or types[label] not in CHANNEL_TYPES]

    names = {k: tidy_name(renamed.get(k, spelt[k]), channel_type) for k in kept}
    names, remarks = _one_for_each_sensor(name, names, are_copies)
    if not names:
        remedy = "Name those to analyse with the option keep_channels, or set channel_type."
        raise InputError(
            f"{name} has no {CHANNEL_TYPES[channel_type]} to analyse among "
            f"{listing(types, most=8)}. {remarks[0].text if remarks else remedy}"
        )
    return Choice(channel_type, names, not_brain, remarks)


def _one_for_each_sensor(
    place: str, names: dict[str, str], are_copies: Callable[[list[str]], bool]
) -> tuple[dict[str, str], list[Note]]:
    by_key: dict[str, list[str]] = {}
    for label, name in names.items():
        by_key.setdefault(channel_key(name), []).append(label)
    repeated = [labels for labels in by_key.values() if len(labels) > 1]
    copied = [labels for labels in repeated if are_copies(labels)]
    differing = [labels for labels in repeated if labels not in copied]
    remarks = []
    if copied:
        sensors = listing(names[labels[0]] for labels in copied)
        remarks.append(
            Note(f"Repeated with the same signal, and read once: {sensors}.", place=place)
        )
    if differing:
        later = [label for labels in differing for label in labels[1:]]
        sentence = (
            "Left out, because the label is repeated with different signals: "
            f"{listing((' = '.join(labels) for labels in differing), most=6)}. "
            f"To keep the first, {with_options(drop_channels=later)}."
        )
        remarks.append(Note(sentence, place=place, weight=Weight.WARNING))
    gone = {label for labels in repeated for label in labels[labels in copied :]}
    return {label: name for label, name in names.items() if label not in gone}, remarks
