"""Settling one rate among the option, the file's word and its clocks."""

import numpy as np

from neurolib import InputError

from ._time import Clock


def settled_rate(
    name: str, clocks: list[Clock], titled: float | None, sfreq: float | None
) -> tuple[float, bool]:
    """The rate, and whether it is only an estimate."""
    if sfreq is not None and not 0 < sfreq < np.inf:
        raise InputError(f"{name} cannot have sfreq={sfreq}. Set it to the sampling rate in Hz.")
    if titled:
        clocks = [*clocks, Clock(1 / titled, 1e-9, 1.0, slack=0.5 / titled)]  # it may be rounded
    # The best witness first: the device's own times, then the title, then times of arrival.
    timed = sorted(filter(Clock.rate, clocks), key=lambda clock: (clock.estimated, clock.stamped))
    rate = sfreq or (timed[0].rate() if timed else None)
    if rate is None:
        cause = "has times or counts with no unit" if clocks else "has no time column"
        if any(clock.seconds for clock in clocks):
            cause = "has times that are too few or too uneven"
        raise InputError(
            f"{name} {cause}, so its sampling rate is unknown. Set sfreq to the rate in Hz, "
            "or give it a column headed 'time (s)' or 'time (ms)'."
        )
    for clock in clocks:
        if not clock.allows(rate):
            found = f"steps of {clock.step:g}"
            if clock.seconds:
                found = f"a rate of {clock.rate() or 1 / (clock.step * clock.seconds):g} Hz"
            asked = f"sfreq is {rate:g}" if sfreq else f"also {rate:g} Hz"
            raise InputError(
                f"{name} states {found}, but {asked}. Correct sfreq or the file's times; "
                "times with a unit need no sfreq."
            )
    return float(rate), not sfreq and timed[0].estimated
