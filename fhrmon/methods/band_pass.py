"""The papers' band-pass filters, on the pipeline's filter stage."""

import numpy as np
from scipy.signal import butter, sosfreqz

from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.streams import FS, Signal


def band_pass(signal: Signal, band_hz: tuple[float, float], start: int) -> SosFilter:
    """Make a Butterworth band-pass, with its group delay in the middle of the band removed."""
    sos = butter(2, band_hz, btype="bandpass", fs=FS, output="sos")
    middle_hz, step_hz = sum(band_hz) / 2, 0.01
    _, (below, above) = sosfreqz(sos, [middle_hz, middle_hz + step_hz], fs=FS)
    delay_s = np.angle(below / above) / (2 * np.pi * step_hz)
    return SosFilter(signal, sos, round(delay_s * FS), start)
