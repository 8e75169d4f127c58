"""Which of a recording's channels are analysed, and under what names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import chain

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
    matched: set[str] = set()
    spelt = unnumbered(labels) if (wanted := list(wanted)) else {}
    spellings = [*spelt.items(), *_without_reference(spelt)[0].items()]
    for name in wanted:
        glob, keys = fold(name), {key_of_label(name), key_of_label(name, "mag")}
        matched.update(
            [label for label in labels if fold(label) == glob]
            or [label for label in labels if fnmatchcase(fold(label), glob)]
            or [
                label
                for label, spelling in spellings
                if {key_of_label(spelling), key_of_label(spelling, "mag")} & keys
                or fnmatchcase(fold(tidy_name(spelling, "eeg")), glob)
            ]
        )
    return [label for label in labels if label in matched]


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


def _without_reference(spelt: dict[str, str]) -> tuple[dict[str, str], str]:
    """An ending that most electrodes share, as in Fp1-Cz and O2-Cz, is their common reference.

    Returns the electrodes' names by label, and that ending; or nothing, as for a bipolar chain.
    """
    ends = {k: re.split(r" ?- ?", tidy_name(spelling, "eeg")) for k, spelling in spelt.items()}
    ends = {label: parts for label, parts in ends.items() if any(map(is_named_site, parts))}
    pairs = {label: parts for label, parts in ends.items() if len(parts) == 2}
    for reference in dict.fromkeys(second for _, second in pairs.values()):
        names = {
            k: first for k, (first, second) in pairs.items() if fold(second) == fold(reference)
        }
        if len(set(names.values())) > max(1, len(ends) / 2):
            return names, reference
    return {}, ""


def choose_channels(
    name: str,
    contents: Contents,
    options: Options,
    montage: Collection[str],
    are_copies: Callable[[list[str]], bool],
    *,
    is_plain: bool,
) -> Choice:
    """`montage` holds the keys of the channels that the option of that name places."""
    types = contents.types
    kept = _wanted_labels(types, options)
    channel_type = options.channel_type or usual_type({types[label] for label in kept})

    spelt = unnumbered(types) | contents.names
    electrodes, reference = _without_reference({k: spelt[k] for k in spelt if types[k] == "eeg"})
    spelt |= electrodes
    renamed = _new_names(kept, options)
    not_brain = []
    if options.keep_channels:
        kept = _of_one_scale(kept, types, channel_type)
    elif channel_type != "eeg" and not is_plain:  # a sensor of known type can have any name
        kept = [label for label in kept if types[label] == channel_type]
    else:
        brain = _brain_labels(contents, channel_type, spelt, renamed, montage)
        not_brain = [label for label in kept if types[label] == channel_type and label not in brain]
        kept = [label for label in kept if label in brain]

    names = {k: tidy_name(renamed.get(k, spelt[k]), channel_type) for k in kept}
    names, remarks = _one_for_each_sensor(name, names, are_copies)
    if not names:
        raise _nothing_to_analyse(name, channel_type, types, remarks)
    if electrodes.keys() & names.keys():
        sentence = f"The labels end in -{reference}, which was read as their common reference."
        remarks.append(Note(sentence, place=name))
    return Choice(channel_type, names, not_brain, remarks)


def _wanted_labels(labels: Collection[str], options: Options) -> list[str]:
    kept = matching(options.keep_channels, labels) if options.keep_channels else list(labels)
    dropped = matching(options.drop_channels, labels)
    return [label for label in kept if label not in dropped]


def _of_one_scale(labels: list[str], types: dict[str, str], channel_type: str) -> list[str]:
    """Leave out other kinds of sensor: magnetometers and gradiometers cannot share a scale."""
    if not any(types[label] == channel_type for label in labels):
        return labels
    others = CHANNEL_TYPES.keys() - {channel_type}
    return [label for label in labels if types[label] not in others]


def _new_names(labels: list[str], options: Options) -> dict[str, str]:
    pairs = options.rename_channels.items()
    return {label: new for old, new in pairs for label in matching([old], labels)}


def _brain_labels(
    contents: Contents,
    channel_type: str,
    spelt: dict[str, str],
    renamed: dict[str, str],
    montage: Collection[str],
) -> set[str]:
    """Judge by the file's own names, so that dropping or renaming a channel affects no other."""
    typed = [label for label, kind in contents.types.items() if kind == channel_type]
    placed = contents.placed | {k for k in typed if key_of_label(spelt[k]) in montage}
    brain = brain_channels([spelt[k] for k in typed], channel_type, {spelt[k] for k in placed})
    new = brain_channels(list(renamed.values()), channel_type, renamed.values())
    return {k for k in typed if (renamed[k] in new if k in renamed else spelt[k] in brain)}


def _nothing_to_analyse(
    name: str, channel_type: str, types: dict[str, str], remarks: list[Note]
) -> InputError:
    cause = (
        f"{name} has no {CHANNEL_TYPES[channel_type]} to analyse among {listing(types, most=8)}."
    )
    if remarks:
        return InputError(Note(f"{cause} {remarks[0].text}", remedy=remarks[0].remedy))
    advice = f"{cause} Name those to analyse with the option keep_channels, or set channel_type"
    if others := [
        kind for kind in CHANNEL_TYPES if kind != channel_type and kind in types.values()
    ]:
        return InputError(Note(f"{advice} with", remedy=with_options(channel_type=others[0])))
    return InputError(f"{advice}.")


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
        remarks.append(_differing_note(place, differing))
    gone = set(chain(*differing, *(labels[1:] for labels in copied)))
    return {label: name for label, name in names.items() if label not in gone}, remarks


def _differing_note(place: str, repeats: list[list[str]]) -> Note:
    sentence = (
        "Left out, because the label is repeated with different signals: "
        f"{listing((' = '.join(labels) for labels in repeats), most=6)}. Keep the first with"
    )
    later = [label for labels in repeats for label in labels[1:]]
    return Note(sentence, Weight.WARNING, remedy=with_options(drop_channels=later), place=place)
