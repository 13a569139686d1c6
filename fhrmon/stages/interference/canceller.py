"""The stage that watches for machines, and takes their pulses out of the leads."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages.evidence.identity import SURELY_ADULT_HZ
from fhrmon.stages.evidence.shape import shape_at
from fhrmon.stages.interference.clock import LONGEST_SPAN, evenest_run, fit_clock
from fhrmon.stages.interference.machine import FEWEST_PULSES, FITTED, Machine
from fhrmon.stages.interference.peaks import MARGIN, sharpest
from fhrmon.stages.streams import FS, HOP, Array, BeatLog, Signal, samples

LOOK_EVERY = samples(1)
PEAKS_PER_LOOK = 14  # room for both hearts, and for a machine that is fainter than they are
MOST_RUNS = 3  # either heart may run more evenly than chance, too
MOST_MACHINES = 3
TRIALS_AT_ONCE, TRIALS_PER_LOOK = 10, 0.3  # fine timing is costly, so it is rationed
CHANCE_WANDER = 2.0  # times what the scatter of the peaks gives
FINER = 6.0  # the mean pulse gives times at most so much finer than the peaks do
NOTICE = (
    "Electrical interference: pulses at {:.0f} a minute keep the time of a clock, and are left "
    "out. Switch off any stimulator; if there is none, check both hearts by other means."
)


class InterferenceCanceller:
    """`leads` has each pulse fitted and removed. `prompt` has no delay, so it must predict them."""

    delay_s = (HOP + FITTED) / FS

    def __init__(self, leads: Signal, usable: Signal) -> None:
        self.prompt, self.leads = Signal(leads.columns), Signal(leads.columns)
        self.ticks = BeatLog()
        """When the first machine's pulses come."""
        self.found = BeatLog()
        """When each machine was found. What was learnt before that holds its pulses."""
        self._source, self._usable = leads, usable
        self._unfinished = Signal(leads.columns)
        self._unfinished.keep_briefly()
        self._machines: list[Machine] = []
        self._peaks = np.empty(0)
        self._n_trials = 0.0
        self._notices: list[str] = []

    @property
    def present(self) -> bool:
        """Whether a machine's pulses are in the leads."""
        return bool(self._machines)

    def take_notices(self) -> list[str]:
        """Hand over what is to be said of the machines found since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def configure(self, settings: Settings) -> None:
        """There is nothing to set."""

    def advance(self) -> None:
        """Take every hop that is complete: one by one if there is a machine to follow."""
        end = min(self._source.end, self._usable.end) // HOP * HOP
        while (start := self.prompt.end) < end:
            step = HOP if self._machines else LOOK_EVERY
            stop = min(start - start % step + step, end)
            self.prompt.append(self._source.window(start, stop))
            ticks = [machine.subtract_expected(start) for machine in self._machines]
            for tick in ticks[0] if ticks else ():
                self.ticks.add(tick)
            self.ticks.end = stop
            self._unfinished.append(self.prompt.window(start, stop))
            for machine in self._machines:
                machine.correct(self._unfinished)
            self._machines = [machine for machine in self._machines if machine.goes_on]
            self.leads.append(self._unfinished.window(self.leads.end, stop - FITTED))
            if stop % LOOK_EVERY == 0:
                self._look()

    def _look(self) -> None:
        """Add the latest peaks, and try the runs among them."""
        span = self.leads.end - LOOK_EVERY - 2 * MARGIN, self.leads.end
        rows, usable = self.leads.window(*span), self._usable.window(*span)
        fresh, whitener = sharpest(rows, usable, PEAKS_PER_LOOK)
        recent = self._peaks[self._peaks.searchsorted(span[1] - LONGEST_SPAN) :]
        self._peaks = peaks = np.concatenate([recent, fresh + span[0]])
        for machine in self._machines:
            machine.whitener = whitener
        self._n_trials = max(self._n_trials - TRIALS_PER_LOOK, 0.0)
        if len(self._machines) == MOST_MACHINES or self._n_trials > TRIALS_AT_ONCE:
            return
        for _ in range(MOST_RUNS):
            numbers, hits = evenest_run(peaks, span[1] - MARGIN)
            if len(hits) < FEWEST_PULSES:
                return
            if found := self._machine_at(numbers, peaks[hits], whitener):
                if not self._machines:
                    self._notices.append(NOTICE.format(60 * FS / found.clock.period))
                self._machines.append(found)
                self.found.add(self.prompt.end)
                self._peaks = np.empty(0)
                return
            peaks = np.delete(peaks, hits)

    def _machine_at(self, numbers: Array, times: Array, whitener: Array) -> Machine | None:
        """Time the pulses roughly by their peaks, and then finely by their mean."""
        clock = fit_clock(numbers, times, np.ones(len(times)))
        least, by_chance = clock.least_wander_of_a_heart, clock.chance_wander
        if by_chance > FINER * least or clock.wander > least + CHANCE_WANDER * by_chance:
            return None
        self._n_trials += 1
        machine = Machine(self.prompt, self._usable, clock, int(numbers[0]), whitener)
        if not machine.is_proven:
            return None
        shape = shape_at(self.leads, times.tolist(), int(times[0]) - FITTED, self.leads.end)
        # A paced mother keeps time too. Pulses as wide as hers cannot pass for a fetus.
        return machine if shape and shape.centre_hz >= SURELY_ADULT_HZ else None
