"""Settles a table's rate, and which of its columns show gaps, from its first rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.files import limits
from drivers.files.clock import USUAL_RATES_HZ, Clock, TimeColumn, fit_clock
from drivers.files.columns import UNIX_TIMES_S, Kind
from drivers.files.counter import Counter, Counts, unplaced_loss
from drivers.files.counter_fit import fit_counter
from drivers.files.recording import MissingRateError
from drivers.files.repeats import is_twin
from drivers.files.timeline import Timeline, without_empty_rows
from drivers.files.units import seconds_per
from drivers.source import Samples

_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86400.0)
WORST_CRYSTAL = 0.03  # how far a board's true rate may be from the one it aims for
SHORT_PERIOD = 64  # counts; a radio drops this many at once, and the gap may be too short to see
FEWEST_LONG_SKIPS = 3  # of half a period or more; with this many, some will have been longer


@dataclass(frozen=True)
class Timing:
    """The first rows of a table, with what the file and the user say of its rate."""

    path: Path
    head: Samples
    kinds: list[Kind]
    units: list[str]
    stated_fs: float | None
    given_fs: float | None
    rate_is_nominal: bool
    warnings: list[str]

    def timeline(self) -> Timeline:
        """Raises `SourceError` if the rate is unknown, or if loss cannot be placed."""
        rows = without_empty_rows(self.head)
        counter = self._counter(rows)
        kept, numbers = counter.number(rows) if counter else (np.arange(len(rows)), None)
        times = (self._time(rows[kept], numbers, c) for c in self._columns(Kind.TIME))
        time = next(filter(None, times), None)
        timed_fs = time.clock.rate_hz(time.unit_s) if time else None
        if time and numbers is not None and _ignores_skips(time.stamps(rows[kept]), numbers):
            # Such times were made from the row numbers, and hold at most the nominal rate.
            by_row = self._time(rows[kept], None, time.column)
            timed_fs = by_row.clock.rate_hz(by_row.unit_s) if by_row else None
            time, timed_fs = None, timed_fs if timed_fs in USUAL_RATES_HZ else None

        fs = self._rate(timed_fs, counter)
        if self._columns(Kind.TIME) and not time:
            self.warnings.append(f"The time column of {self.path.name} is unfit to show gaps.")
        if counter and numbers is not None:
            self._check_turns(counter, numbers, time)
        elif self._columns(Kind.COUNTER) and not time:
            raise unplaced_loss(self.path, "stands for no fixed number of rows")
        return Timeline(self.path, fs, time, counter, self.warnings)

    def _columns(self, kind: Kind) -> list[int]:
        return [column for column, each in enumerate(self.kinds) if each is kind]

    def _counter(self, rows: Samples) -> Counter | None:
        """Of several, the one that shows most: a plain index may be only the row's number."""

        def shown(counter: Counter) -> tuple[int, int]:
            kept, numbers = counter.number(rows)
            return len(rows) - 2 * len(kept) + int(np.ptp(numbers)), counter.turn

        leads = self._columns(Kind.LEAD)
        found = (fit_counter(self.path, rows, c, leads) for c in self._columns(Kind.COUNTER))
        return max(filter(None, found), key=shown, default=None)

    def _time(self, rows: Samples, numbers: Counts | None, column: int) -> TimeColumn | None:
        is_stamped = np.isfinite(rows[:, column])
        if not len(rows) or is_stamped.mean() < 0.9:
            return None
        leads, stamps = self._columns(Kind.LEAD), rows[is_stamped, column]
        is_shared = np.diff(stamps, prepend=np.nan) == 0
        twins = is_twin(stamps, rows[is_stamped][:, leads])
        is_unique = bool(np.mean(is_shared & ~twins) < 0.001)
        if numbers is None:
            is_new = ~(twins & is_unique)
            stamps = stamps[is_new]
            numbers = np.flatnonzero(is_stamped)[is_new] - np.cumsum(~is_new)[is_new]
        else:
            numbers = numbers[is_stamped]
        known_fs = self.stated_fs or self.given_fs
        clock = fit_clock(stamps, numbers, known_fs)
        if not clock:
            return None
        unit_s = seconds_per(self.units[column]) or _implied_unit_s(clock, stamps[0], known_fs)
        return TimeColumn(column, leads, clock, unit_s, is_unique) if unit_s else None

    def _rate(self, timed: float | None, counter: Counter | None) -> float:
        """A rate that the file states outranks `--fs`, and that outranks the time stamps."""
        path, stated, given = self.path, self.stated_fs, self.given_fs
        if not (timed or stated or given) and self._columns(Kind.TIME):
            raise MissingRateError(
                f"The time column of {path.name} has no unit or no steady step, so it does not "
                "settle the sample rate: give that with --fs."
            )
        if not timed or (stated and limits.rates_agree(stated, timed)):
            return limits.settle_rate(path, stated, given)
        if given and limits.rates_agree(given, timed):
            return limits.settle_rate(path, None, given)
        if given:
            self.warnings.append(
                f"The time column of {path.name} shows {timed:.5g} Hz, but --fs {given:g} is "
                f"followed; if the column is right, heart rates are {abs(given / timed - 1):.0%} "
                f"too {'high' if given > timed else 'low'}."
            )
            return limits.settle_rate(path, stated, given)
        if stated:
            conflict = f"{path.name} says {stated:g} Hz, but its time stamps show {timed:.5g} Hz"
            is_crystal = counter and counter.turn and abs(timed / stated - 1) <= WORST_CRYSTAL
            if not (self.rate_is_nominal or is_crystal):
                raise MissingRateError(
                    f"{conflict}: give the true rate with --fs, or that of the stamps if "
                    "samples were lost."
                )
            self.warnings.append(f"{conflict}; the time stamps are followed.")
        return limits.settle_rate(path, timed, None)

    def _check_turns(self, counter: Counter, numbers: Counts, time: TimeColumn | None) -> None:
        """A counter cannot show the loss of a whole period. Only stamps can, if fine enough."""
        if not time and counter.stride not in (1, counter.rows_per_count):
            if counter.period or self.stated_fs:
                raise unplaced_loss(self.path, f"goes up by {counter.stride} and has no times")
            self.warnings.append(
                f"The counter in {self.path.name} goes up by {counter.stride}; "
                "that is read as one sample."
            )
        if not counter.period or (time and counter.turn > 2 * time.clock.jitter):
            return
        n_long = np.count_nonzero(np.diff(numbers) > counter.turn / 2)
        if n_long >= FEWEST_LONG_SKIPS and counter.period <= SHORT_PERIOD:
            raise unplaced_loss(self.path, f"starts over after {counter.period} and skips far")
        if n_long:
            self.warnings.append(
                f"The gaps in {self.path.name} may be longer than shown, as its counter "
                f"starts over after {counter.period}."
            )


def _ignores_skips(stamps: np.ndarray, numbers: Counts) -> bool:
    steps = np.diff(stamps)
    return bool(np.any(np.diff(numbers) > 1) and np.ptp(steps) < 0.5 * steps.mean())


def _implied_unit_s(clock: Clock, first_stamp: float, known_fs: float | None) -> float | None:
    """Seconds, unless the stamps are Unix times or the rate is known. Milliseconds are not
    assumed: steps of 1 may count samples, and steps of 0.25 may be the seconds of a CTG."""
    rates = {unit_s: clock.rate_hz(unit_s) for unit_s in _TIME_UNITS_S}
    for unit_s, rate in rates.items():
        if known_fs and limits.rates_agree(rate, known_fs):
            return unit_s
    for unit_s, rate in rates.items():
        is_unix_time = unit_s <= 1 and UNIX_TIMES_S[0] < first_stamp * unit_s < UNIX_TIMES_S[1]
        if limits.MIN_RATE_HZ <= rate <= limits.MAX_RATE_HZ and (is_unix_time or unit_s == 1):
            return unit_s
    # With the rate known from elsewhere, the unit does not matter: a step is a sample.
    return 1 / (clock.step * known_fs) if known_fs else None
