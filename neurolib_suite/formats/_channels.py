"""Which channels record the brain, and the name under which subjects share one."""

import re
import unicodedata
from collections.abc import Collection, Container
from functools import cache, lru_cache

import mne
import numpy as np

from .._decoding import words_of

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_OTHER_SITES = {"T1", "T2", "SP1", "SP2", "CB1", "CB2"}  # in use, but not in the 10-05 system
_REFERENCE_SUFFIX = re.compile(r"[-_ :]+(ref\d?|le|re|ar|avg?|car|[am][12]|a1\+?a2|a12)$", re.I)
# These tell what a channel is only at the start of its name.
_NOT_BRAIN = re.compile(
    r".*(ecg|ekg|eog|emg).*|[lr]oc|[lr]pa|[hv]eo[lru]?|[ag][xyz]|sample|index|seq|frame|epoch|("
    + "|".join(
        [
            r"exg|pol|dc|ref|gnd|aux(iliary)?|analog|digital|erg|other|not ?used",  # spare inputs
            r"stim?|status|trig(ger)?|markers?|events?|photic|elements|annotations?|ttl|sync",
            r"abd(o|omen)?|chin|flow|hr|heart ?rate|optics?|sc[lr]|sao2|spo2|mot|position",
            r"temp(?![\W_]*[lr])",  # "Temp L" is the temple
            r"mag(netometer)?[\W_]*[xyz]|[xyz][\W_]*(dir|axis|acc(el)?)|ang[\W_]*vel[xyz]?",
            r"(lin(ear)?[\W_]*)?acc[xyz]?|((left|right)[\W_]*)?mastoid",
            r"(unix|original|delta)?times?|dt|bat|count|cnt",
            r"sample[ _]?(index|num(ber)?)|pack(et|age)",
            r"valid(ation)?|interpolated|marker\w+",
            r"headbandon|hsi|[ce]q|rawcq|imp(edance)?|quality",  # how well the headset sits
            r"(delta|theta|alpha|beta|gamma|pow|pm)(?=[_.][a-z])",  # the headset's own results
        ]
    )
    + r")([\W\d_].*)?|(right|left) aux",
    re.I,
)
# These tell it as any word of a name, as in "SkinTemp" or "lsl_timestamp".
_OTHER_SENSOR = re.compile(
    r"resp(irat\w+)?|breath(ing)?|airflow|thor(ax)?|snore|belt|chest|effort|nasal|thermistor"
    r"|puls(e|e?ox\w*)|plet(h|hysmogra\w*)?|ppg|bvp|gsr|eda|skin|temperature"
    r"|(accel(erometer|eration)?|gyro?(scope)?|motion|imu)[xyz]?|quaternion|roll|pitch|yaw|body"
    r"|batt(ery)?(level|percent)?|counter|(original)?timestamps?|clock|elapsed|(photo)?diode"
)
_BARE_EXG = re.compile(r"exg[\W_]*(ch(an(nel)?)?)?[\W_]*\d+", re.I)
_EARS = re.compile(r"[am][12](-[am][12])?", re.I)


@cache
def standard_positions() -> dict[str, np.ndarray]:
    """10-05 electrodes on a sphere about the origin, by upper-case modern name."""
    montage = mne.channels.make_standard_montage("spherical_1005")
    return {name.upper(): place for name, place in montage.get_positions()["ch_pos"].items()}


def tidy_name(label: str, channel_type: str) -> str:
    """A label without its type prefix, reference suffix or padding: 'EEG FP1-REF' is 'Fp1'."""
    if channel_type != "eeg":
        name = re.sub(r"(?<=\d)-\d{3,4}$", "", label)  # CTF appends the site's serial number
        # A sensor whose serial is T3 is not the one whose serial is T7, as those electrodes are.
        return "-".join(f"MEG {p}" if p.upper() in _OLD_NAMES else p for p in name.split("-"))
    name = unicodedata.normalize("NFKC", label).strip(". ")
    name = re.sub(r"^(eeg[ _:.-]*|raw_)(?=[a-z])", "", name, flags=re.I)
    name = _REFERENCE_SUFFIX.sub("", name).strip(". ")
    if channel_key(name) in standard_positions():
        return name.upper().replace("FP", "Fp").replace("Z", "z").replace("H", "h")
    return name


def channel_key(name: str) -> str:
    """A key that is the same for every spelling of one sensor, and for T3 and T7."""
    return "-".join(_OLD_NAMES.get(end, end) for end in name.upper().replace(" ", "").split("-"))


def key_of_label(label: str, channel_type: str = "eeg") -> str:
    return channel_key(tidy_name(label, channel_type))


def brain_channels(labels: list[str], channel_type: str, placed: Container[str]) -> dict[str, str]:
    """Labels of one type mapped to tidy names, less those that only pass for that type.

    `placed` holds the labels that have a position.
    """
    tidied = {label: tidy_name(label, channel_type) for label in labels}
    names = {label: name for label, name in tidied.items() if not _is_other_signal(name)}
    if channel_type != "eeg":
        return names
    # On a cap numbered A1, A2, A3, ... the first two are not ears.
    if not {"A3", "M3"} & {name.upper() for name in names.values()}:
        names = {label: name for label, name in names.items() if not _EARS.fullmatch(name)}
    # Beside a cap, EXG inputs are extras. On an amplifier that has no others, they are the EEG.
    names = names or {label: name for label, name in tidied.items() if _BARE_EXG.fullmatch(name)}
    return _electrodes(names, placed)


def _electrodes(names: dict[str, str], placed: Container[str]) -> dict[str, str]:
    """Clinical systems type every input as EEG. If half are named electrodes, only those count."""
    for is_electrode in (is_named_site, is_bipolar):
        if sum(map(is_electrode, names.values())) >= len(names) / 2:
            return {k: name for k, name in names.items() if is_electrode(name) or k in placed}
    return names


@lru_cache(maxsize=4096)
def _is_other_signal(name: str) -> bool:
    words = [*words_of(name).split(), *re.findall("[a-z]+", name.lower())]  # "GsR" is one word
    return bool(_NOT_BRAIN.fullmatch(name)) or any(map(_OTHER_SENSOR.fullmatch, words))


def is_named_site(name: str) -> bool:
    return channel_key(name) in standard_positions() or name.upper() in _OTHER_SITES


def is_bipolar(name: str) -> bool:
    ends = name.split("-")
    return len(ends) == 2 and all(is_named_site(end.strip()) for end in ends)


def are_bipolar(names: Collection[str]) -> bool:
    return sum(map(is_bipolar, names)) > len(names) / 2
