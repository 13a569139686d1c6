"""Looks back from a newly confirmed beat for the beats that led to it."""

from collections.abc import Iterator

import numpy as np

from fhrmon.results import Beat
from fhrmon.stages.evidence.halving import beats_per_step
from fhrmon.stages.evidence.presence import HIGHEST_ODDS, LOWEST_ODDS, TO_REPORT
from fhrmon.stages.evidence.support import Judged, judge
from fhrmon.stages.hearts.reporting import Reporter
from fhrmon.stages.hearts.track import WINDOW, Track, is_high_enough
from fhrmon.stages.streams import HOP, Array, BeatLog
from fhrmon.stages.tracking.candidates import PEAK_REACH, POSITION, find_candidates
from fhrmon.stages.tracking.combiner import Combiner, measure_noise
from fhrmon.stages.tracking.covariance import KEPT_HOPS
from fhrmon.stages.tracking.heart_kinds import FETUS
from fhrmon.stages.tracking.viterbi import best_path


def recover(
    track: Track, combiner: Combiner, maternal: BeatLog, after: float, lowest_z: float
) -> list[Beat]:
    """Return the beats between sample `after` and the track's latest step.

    The odds of a heart are counted backwards in time, as they otherwise are forwards. The beats end
    where those odds were best, so none lies in a stretch without a heart, or beyond one.
    """
    start = max(combiner.end - (KEPT_HOPS - 1) * HOP, combiner.start)
    start += int(max(after - WINDOW / 2 - start, 0)) // HOP * HOP
    odds, total, best = HIGHEST_ODDS, 0.0, 0.0
    steps, n_sure = [], 0
    for step in _steps_back(track, combiner, maternal, combiner.end - start):
        odds, total = min(odds + step.support, HIGHEST_ODDS), total + step.support
        if odds <= LOWEST_ODDS:
            break
        seen = odds >= TO_REPORT and step.z >= lowest_z and is_high_enough(step)
        steps.append(track.as_step(step, combiner.end - step.position, odds, seen))
        if total > best or odds == HIGHEST_ODDS:
            best, n_sure = total, len(steps)
    reporter = Reporter()
    for each in reversed(steps[:n_sure]):
        if each.position > after + FETUS.shortest_rr:
            reporter.add(each, track.usual_rr)
    return reporter.take()


def _steps_back(
    track: Track, combiner: Combiner, maternal: BeatLog, length: int
) -> Iterator[Judged]:
    """The best path from the track's latest step on, with time running back from the present."""
    end, signal, noise = combiner.end, np.empty(length), np.empty(length // HOP)
    combiner.enhance_latest(track.mean_beat, signal)
    measure_noise(signal, noise, len(noise))
    hers = np.array(maternal.between(end - length, end)) - (end - length)
    found = find_candidates(signal, noise, track.typical, hers, track.leftovers)[::-1].copy()
    found[:, POSITION], hers = length - found[:, POSITION], length - hers[::-1]
    path = best_path(found, length, FETUS.shortest_rr, FETUS.longest_rr, track.usual_rr)
    latest = end - track.positions[-1]
    taken = latest - 2 * track.usual_rr, latest - track.usual_rr, latest
    if not (np.abs(path[:, POSITION] - latest) <= PEAK_REACH).any():
        return
    for row in path[path[:, POSITION] > latest + PEAK_REACH]:
        at = float(row[POSITION])
        near = _around(found, at), _around(path, at)
        if beats_per_step(*near, at) > 1:
            return
        mother = hers[np.abs(hers - at) < WINDOW / 2]
        yield judge(row[np.newaxis], taken, track.usual_rr, *near, mother, present=True)[0]
        taken = taken[1], taken[2], at


def _around(table: Array, position: float) -> Array:
    """The rows within a track's window, for which the evidence is scaled."""
    return table[np.abs(table[:, POSITION] - position) < WINDOW / 2]
