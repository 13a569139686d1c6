"""From raw leads at any rate to clean leads at `FS`."""

import numpy as np
from scipy.signal import butter

from fhrmon.results import Contact
from fhrmon.settings import Settings
from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.conditioning.mains import MainsCanceller
from fhrmon.stages.conditioning.repair import LeadRepair
from fhrmon.stages.conditioning.resample import Resampler
from fhrmon.stages.streams import FS, Signal, Stage

# The delays are those of a QRS through each filter, in samples.
WIDE_SOS = np.vstack(
    [butter(2, 1, "highpass", fs=FS, output="sos"), butter(4, 100, fs=FS, output="sos")]
)
WIDE_DELAY = 2
# Below 10 Hz there is much motion noise and maternal T wave, and little fetal QRS.
QRS_SOS = butter(2, 10, "highpass", fs=FS, output="sos")
QRS_DELAY = 0


class Conditioner:
    """`wide` spans 1-100 Hz and `leads` 10-100 Hz. Both mean nothing where `usable` is 0."""

    def __init__(self, raw: Signal, fs: float, settings: Settings) -> None:
        self._repair = LeadRepair(raw, fs)
        self._stages: list[Stage] = [self._repair]
        at_fs: LeadRepair | Resampler = self._repair
        if fs != FS:
            at_fs = Resampler(self._repair.output, self._repair.usable, fs)
            self._stages.append(at_fs)
        band_pass = SosFilter(at_fs.output, WIDE_SOS, WIDE_DELAY)
        mains = MainsCanceller(band_pass.output, at_fs.usable, settings)
        high_pass = SosFilter(mains.output, QRS_SOS, QRS_DELAY)
        self._stages += [band_pass, mains, high_pass]
        for inner in (self._repair, at_fs, band_pass):
            inner.output.keep_briefly()
        self.wide, self.leads, self.usable = mains.output, high_pass.output, at_fs.usable
        self.delay_s = sum(stage.delay_s for stage in self._stages)
        self.lookahead_s = self.delay_s - mains.delay_s
        """How far the input must reach beyond a whole number of hops to complete them."""
        self.configure(settings)

    @property
    def contact(self) -> tuple[Contact, ...]:
        """The present condition of each lead."""
        return self._repair.contact

    def configure(self, settings: Settings) -> None:
        """Pass the settings on."""
        for stage in self._stages:
            stage.configure(settings)

    def advance(self) -> None:
        """Advance each step in turn."""
        for stage in self._stages:
            stage.advance()
