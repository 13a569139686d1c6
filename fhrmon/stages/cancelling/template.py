"""Incremental template subtraction: removes each maternal beat with the mean of those before it."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages import spatial
from fhrmon.stages.cancelling import qrs_fit
from fhrmon.stages.cancelling import template_fit as fit
from fhrmon.stages.cancelling.template_fit import AFTER, BEFORE, LENGTH, PAD
from fhrmon.stages.streams import FS, BeatLog, Signal, samples

FIRST_BEATS = samples(3.6)  # the first template is the median beat of this stretch
BOUNDARY = 0.62  # of an RR interval belongs to the beat that starts it, for its T wave
FEWEST_TO_LEARN = 3
MISFITS_TO_RELEARN = 4  # in a row; fewer are ectopic beats
POOR_FIT = 0.5  # the share of a QRS's power that is left
_QRS = slice(fit.CENTRE - fit.QRS, fit.CENTRE + fit.QRS)


class TemplateSubtraction:
    """`estimate` is the mother in `leads`, and `residual` the rest.

    The template is learnt afresh after each of the `changes` in the leads.
    """

    delay_s = (BEFORE + PAD) / FS  # behind the maternal beats

    def __init__(
        self,
        leads: Signal,
        usable: Signal,
        maternal: BeatLog,
        settings: Settings,
        start: int = 0,
        changes: BeatLog | None = None,
    ) -> None:
        self.estimate = Signal(leads.columns, start)
        self.residual = Signal(leads.columns, start)
        self.main_wave = Signal(1, start)
        """The estimate, in the mix of the leads that showed the first template best."""
        self._main_mix, self._mixed_from = np.zeros(leads.columns), start
        self._leads, self._usable, self._maternal = leads, usable, maternal
        self._changes = changes or BeatLog()
        self._start = self._known = start
        self._learnt_since: float = start
        self._template = np.zeros((LENGTH, leads.columns))
        self._scatter = np.zeros(LENGTH)
        self._usual = np.zeros((1, leads.columns, leads.columns))
        """The covariance of what the template leaves."""
        self._n_beats = np.zeros(leads.columns)
        self._canvas = Signal(leads.columns, start)
        self._canvas.keep_briefly()
        self._last: float | None = None
        self._last_from = 0
        self._n_misfits = 0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take the template's length."""
        self._length = settings.template.length

    def advance(self) -> None:
        """Draw the beats that are new, and hand over all that no later beat can reach."""
        known = min(self._maternal.end, min(self._leads.end, self._usable.end) - fit.FIT_REACH)
        if known < self._start + FIRST_BEATS or known <= self._known:
            return
        if self._known == self._start:
            first_beats = self._maternal.between(self._start, self._start + FIRST_BEATS - AFTER)
            self._relearn(first_beats, self._start)
        if self._canvas.end < known + LENGTH:
            self._canvas.extend(known + LENGTH - self._canvas.end)[:] = 0
        for position in self._maternal.between(self._known, known):
            self._cancel(position)
        self._known = known
        span = self.estimate.end, known - BEFORE - PAD
        estimate = self._canvas.window(*span)
        self.estimate.append(estimate)
        np.subtract(self._leads.window(*span), estimate, out=self.residual.extend(len(estimate)))
        wave = self.main_wave.extend(len(estimate))[:, 0]
        np.dot(estimate, self._main_mix, out=wave)
        # In smaller chunks, these rows would have been handed over before there was a mix.
        wave[: max(self._mixed_from - span[0], 0)] = 0

    def _cancel(self, position: float) -> None:
        first = int(position) - BEFORE - PAD
        own_from = first
        if self._last is not None:
            own_from = max(first, round(self._last + BOUNDARY * (position - self._last)))
            self._learn(self._last, own_from)
        earlier = self._maternal.between(self._start, position)[-MISFITS_TO_RELEARN:]
        outdated = earlier and self._changes.between(self._learnt_since, earlier[0])
        if outdated or self._n_misfits >= MISFITS_TO_RELEARN or not self._n_beats.any():
            recent = [at for at in earlier if position - 8 * FS < at < position - AFTER]
            self._relearn(recent, first)
        rows = self._leads.window(first, int(position) + fit.FIT_REACH)
        usable = self._usable.window(int(position), int(position) + 1)[0]
        canvas = self._canvas.window(first, first + LENGTH)
        usual = self._usual[0]
        shift = fit.draw(
            self._template, usual, rows, usable, position % 1, own_from - first, canvas
        )
        left = qrs_fit.adjust(canvas[_QRS], rows[_QRS], usable, usual)
        self._n_misfits = self._n_misfits + 1 if left > POOR_FIT else 0
        self._last, self._last_from = int(position) + shift, own_from

    def _learn(self, position: float, own_until: int) -> None:
        """Add the beat before the present one, now that it is known where it ends."""
        first = int(position) - BEFORE - PAD
        if own_until - first > 8 * FS:
            return
        stop = min(first + LENGTH, own_until)
        rows, usable = self._leads.window(first, stop), self._usable.window(first, stop)
        own_from = max(self._last_from - first, 0)
        rates = fit.count_beat(self._n_beats, usable, self._length)
        fit.learn(self._template, self._scatter, self._usual, rows, rates, position % 1, own_from)

    def _relearn(self, positions: list[float], drawn_from: int) -> None:
        if len(positions) < FEWEST_TO_LEARN:
            return
        firsts = [round(position) - BEFORE - PAD for position in positions]
        beats = np.array([self._leads.window(first, first + LENGTH) for first in firsts])
        self._template[:] = fit.middle_beat(beats, self._usual[0])
        # At a high rate the window holds parts of the neighbouring beats.
        rr = np.median(np.diff(positions))
        self._template[: max(PAD + BEFORE - round((1 - BOUNDARY) * rr), 0)] = 0
        self._template[PAD + BEFORE + round(BOUNDARY * rr) :] = 0
        self._scatter[:], self._n_beats[:], self._n_misfits = 0.8, len(positions), 0
        self._learnt_since = positions[0]
        if not self._main_mix.any():
            self._main_mix = spatial.clearest_mix(self._template, self._usual[0])
            self._mixed_from = drawn_from
