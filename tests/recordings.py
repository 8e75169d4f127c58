"""Recordings with a known signal, in formats that MNE does not write, and following a remedy."""

import re
import shlex

import edfio
import mne
import numpy as np
import scipy.io

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from tests.bids import CHANNELS


def microvolts(seed=0, seconds=40, channels=7, sfreq=100):
    return 20 * np.random.default_rng(seed).standard_normal((channels, seconds * sfreq))


def signal(label, samples, sfreq=100, unit="uV", filters=""):
    return edfio.EdfSignal(
        samples,
        sfreq,
        label=label,
        physical_dimension=unit,
        prefiltering=filters,
        physical_range=(-200, 200),
    )


def write_edf(path, data=None, labels=CHANNELS, *, before=(), marks=(), **settings):
    """At 100 Hz, with the signals `before` in front, and marks as (onset, duration, text)."""
    data = microvolts(channels=len(labels)) if data is None else data
    signals = [signal(label, row, **settings) for label, row in zip(labels, data, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    notes = [edfio.EdfAnnotation(*mark) for mark in marks]
    edfio.Edf([*before, *signals], annotations=notes).write(path)
    return path


def write_set(path, data, events=(), trials=1):
    """EEGLAB's pair of files at 100 Hz, with events as (type, second)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    listed = [(kind, 100.0 * second + 0.5) for kind, second in events]
    length = data.shape[1] // trials
    structure = {
        "data": path.with_suffix(".fdt").name,
        "chanlocs": np.array([(name,) for name in CHANNELS], [("labels", object)]),
        "event": np.array(listed, [("type", object), ("latency", object)]) if events else [],
        "epoch": [],
        "srate": 100.0,
        "xmin": 0.0,
        "xmax": (length - 1) / 100,
    }
    counts = {"nbchan": len(data), "pnts": length, "trials": trials}
    scipy.io.savemat(path, {"EEG": structure | counts}, appendmat=False)
    return path


def write_tsv(path, *lines):
    """Cells are separated by |."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines).replace("|", "\t") + "\n", encoding="utf-8")


def magnetometers(data, references=0):
    names = [f"MEG{index:03}1" for index in range(len(data))]
    kinds = ["mag"] * (len(data) - references) + ["ref_meg"] * references
    return mne.io.RawArray(1e-14 * data, mne.create_info(names, 100, kinds), verbose="error")


def as_stored(cohort, subject=None, seconds=10):
    """A subject's epochs with nothing done to them."""
    settings = {"band": None, "resample": None, "reference": None, "reject": None}
    return Epochs(cohort, seconds=seconds, **settings).load(subject or cohort.participants.index[0])


def in_epochs(data, onsets, seconds=10):
    """What `as_stored` should give for microvolts at 100 Hz."""
    return 1e-6 * np.array([data[:, round(100 * t) :][:, : 100 * seconds] for t in onsets])


def settings_in(message):
    """The options of every --set in a message, as a shell would pass them."""
    found = re.findall(r"""--set (\w+)=("[^"]*"|'[^']*'|\S*\w)""", message)
    return {name: shlex.split(value)[0] for name, value in found}


def by_following(dataset, **options):
    """The cohort, and the options set, after doing what one question says."""
    try:
        load_cohort(dataset, **options)
    except InputError as error:
        options |= settings_in(str(error))
        return load_cohort(dataset, **options), options
    raise AssertionError("nothing was asked")


def all_notes(cohort):
    return " ".join([*cohort.notes, *cohort.warnings])


def lengthened(path, seconds=61):
    """A FIF file played forwards and backwards in turn, which makes no jump."""
    raw = mne.io.read_raw_fif(path, verbose="error")
    more = round(seconds * raw.info["sfreq"]) - raw.n_times
    data = np.pad(raw.get_data(), ((0, 0), (0, more)), "symmetric")
    return mne.io.RawArray(data, raw.info, verbose="error")
