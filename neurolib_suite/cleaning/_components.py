"""Which independent components are artefacts.

Every component holds some brain activity, which leaves with it. So one must look like its artefact,
and must also be large enough to be worth that loss.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, spectrogram

from ._filtering import apply_filter, design_filter

_EVENT_KURTOSIS = 3.0  # excess; ongoing activity has about 0
_RHYTHM_PROMINENCE = 3.0

_EYE_SLOW_SHARE = 0.6  # of the power, below 6 Hz
_EYE_CORRELATION = 0.5
_ONE_SENSOR = 2 / 3  # of a pattern's power, in its strongest sensor
_EYE_SHARE = 0.05  # of the variance over all sensors, without the eyes' own
_EVENT_SIZE = 3.0  # SDs
_SHARED_EVENTS = 0.3  # of a component's variance, during the events of an eye component

_HEART_SHARE = 0.25  # of the variance, in the average beat
_MOSTLY_HEART = 0.5  # likewise; such a component goes even if it holds some alpha
_BEAT_SECONDS = (0.35, 2.0)
_BEAT_JITTER = 0.1  # the median change from one interval to the next, as a share of the interval

_FAST = (19.5, 45.5)  # Hz
_MUSCLE_EXCESS = 3.0  # times the typical sensor's power above 20 Hz
_BRIEF_SHARE = 0.1  # of the time


@dataclass(frozen=True)
class Components:
    patterns: np.ndarray  # channel × component
    sources: np.ndarray  # component × time, each of SD 1
    sfreq: float
    variances: np.ndarray  # of the channels
    freqs: np.ndarray
    power: np.ndarray  # component × frequency
    lasting_power: np.ndarray  # likewise, without each component's strongest seconds
    typical_power: np.ndarray  # by frequency, the lasting power of the median channel

    @classmethod
    def of(
        cls, data: np.ndarray, patterns: np.ndarray, unmixing: np.ndarray, sfreq: float
    ) -> "Components":
        sources = unmixing @ data
        freqs, by_second = _spectra(sources, sfreq)
        typical = np.median([_lasting(_spectra(channel, sfreq)[1]) for channel in data], axis=0)
        power = by_second.mean(axis=-1)
        lasting = np.array([_lasting(source) for source in by_second])
        return cls(patterns, sources, sfreq, data.var(axis=1), freqs, power, lasting, typical)

    def band(self, power: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
        return power[..., (self.freqs >= fmin) & (self.freqs < fmax)]

    def eventful(self) -> np.ndarray:
        """Whether the activity comes as brief events."""
        return np.square(self.sources**2).mean(axis=1) - 3 > _EVENT_KURTOSIS

    def rhythmic(self) -> np.ndarray:
        """Whether the spectrum has a peak at 6–14 Hz: alpha, slowed alpha included."""
        below, above = self.band(self.power, 2.5, 5.5), self.band(self.power, 14.5, 18.5)
        flanks = np.maximum(below.mean(axis=1), above.mean(axis=1))
        return self.band(self.power, 5.5, 14.5).max(axis=1) > _RHYTHM_PROMINENCE * flanks


def eye_components(components: Components, places: np.ndarray, eog: list[np.ndarray]) -> np.ndarray:
    """Slow components that are strongest near the eyes, and follow the EOG or come as events."""
    power, sources, sizes = components.power, components.sources, np.abs(components.patterns)
    slow = components.band(power, 0, 5.5).sum(axis=1) > _EYE_SLOW_SHARE * power.sum(axis=1)
    near, strongest = _near_eyes(places), sizes.argmax(axis=0)
    # Frontal delta is slow too, but does not come as events. A faulty electrode does not spread.
    frontal_events = near[strongest] & components.eventful()
    alike = frontal_events & (sizes.max(axis=0) ** 2 < _ONE_SENSOR * (sizes**2).sum(axis=0))
    could_be_near = near[strongest] | np.isnan(places[strongest, 1]) | ~near.any()
    for lead in eog:
        correlation = sources @ lead / (len(lead) * lead.std())
        alike |= could_be_near & (np.abs(correlation) > _EYE_CORRELATION)
    variances = (sizes**2).sum(axis=0)
    rest = components.variances.sum() - variances[slow & alike].sum()
    eyes = slow & alike & (variances > _EYE_SHARE * rest)

    # The field of a blink changes as the lid moves, so its remainder lies in smaller components.
    events = (np.abs(sources[eyes]) > _EVENT_SIZE).any(axis=0)
    during = (sources[:, events] ** 2).sum(axis=1) / len(events)
    return eyes | (slow & frontal_events & (during > _SHARED_EVENTS))


def _near_eyes(places: np.ndarray) -> np.ndarray:
    """The sensors on the front rim of the array, if the array reaches the front of the head."""
    x, y = np.nan_to_num(places).T
    front = max(y.max(), 0.5)
    return (y > 0.5 * front) & (np.hypot(x, y) > 0.75 * front)


def heart_components(
    components: Components, ecg: list[np.ndarray], *, is_meg: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The components with a large heartbeat, and those of them that are to be removed."""
    sources, sfreq = components.sources, components.sfreq
    shares = np.zeros(len(sources))
    for lead in ecg:
        shares = np.maximum(shares, _beat_shares(components, _beats(lead, sfreq)))
    # In EEG, a regular train of sharp waves can be the brain's own, so it takes an ECG to tell.
    if is_meg:
        for index in np.flatnonzero(components.eventful()):
            if _steady(beats := _beats(sources[index], sfreq)):
                shares[index] = max(shares[index], _beat_shares(components, beats)[index])
    # A trace of the heart locks the phase of a component that is otherwise brain.
    found = shares > _HEART_SHARE
    return found, (shares > _MOSTLY_HEART) | (found & ~components.rhythmic())


def _beats(signal: np.ndarray, sfreq: float) -> np.ndarray:
    """The samples of the R waves; none unless they make a pulse."""
    shortest, longest = (sfreq * seconds for seconds in _BEAT_SECONDS)
    sharp = apply_filter(signal[None], design_filter(sfreq, (5, 30), None))[0]
    sharp *= np.sign((sharp**3).sum())
    span = round(longest)
    usual = np.median(sharp[: len(sharp) // span * span].reshape(-1, span).max(axis=1))
    beats, _ = find_peaks(sharp, height=0.6 * usual, distance=shortest)
    return beats if len(beats) > len(signal) / longest else beats[:0]


def _steady(beats: np.ndarray) -> bool:
    """Any signal resembles the average of its own peaks. Only their timing shows a heart."""
    gaps = np.diff(beats)
    return bool(len(gaps) and np.median(np.abs(np.diff(gaps))) < _BEAT_JITTER * np.median(gaps))


def _beat_shares(components: Components, beats: np.ndarray) -> np.ndarray:
    """By component, the average beat's share of its variance; 0 if that beat is small."""
    sources = components.sources
    if not len(beats):
        return np.zeros(len(sources))
    half = int(np.median(np.diff(beats)) / 2)
    whole_beats = beats[(beats >= half) & (beats < sources.shape[1] - half)]
    pieces = sources[:, whole_beats[:, None] + np.arange(-half, half)]
    beat = pieces.mean(axis=1)
    reach = np.abs(components.patterns).max(axis=0) / np.sqrt(np.median(components.variances))
    return beat.var(axis=1) / pieces.var(axis=(1, 2)) * (reach * np.abs(beat).max(axis=1) > 1)


def muscle_components(components: Components) -> np.ndarray:
    """Components whose power lasts, and rises to beyond the beta band."""
    power, band = components.lasting_power, components.band
    if components.sfreq < 80:  # too slow to show where a beta rhythm has died away
        return np.zeros(len(power), bool)
    top = band(power, 29.5, 40.5).mean(axis=1)
    rising = top > band(power, 6.5, 19.5).mean(axis=1)
    # A beta rhythm can lift the spectrum too, but it has died away at the top of the band.
    broad = band(power, 34.5, 40.5).mean(axis=1) > band(power, 12.5, 25.5).max(axis=1) / 2
    fast = band(power, *_FAST).sum(axis=1)
    mostly_fast = fast > power.sum(axis=1) / 2
    at_strongest = fast * (components.patterns**2).max(axis=0)
    large = at_strongest > _MUSCLE_EXCESS * band(components.typical_power, *_FAST).sum()
    return rising & broad & mostly_fast & large & ~components.rhythmic()


def _spectra(signals: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and power as (..., frequency, second)."""
    freqs, _, power = spectrogram(signals, sfreq, "hann", round(sfreq), noverlap=0, detrend=False)
    return freqs, power


def _lasting(by_second: np.ndarray) -> np.ndarray:
    """The mean spectrum without the seconds of most fast power. A brief burst is better cut out."""
    totals = by_second[round(_FAST[0]) :].sum(axis=0)  # the bins are 1 Hz apart
    return by_second[:, totals <= np.quantile(totals, 1 - _BRIEF_SHARE)].mean(axis=1)
