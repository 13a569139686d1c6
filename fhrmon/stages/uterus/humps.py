"""Finds the contractions: humps of the level that stand clear of rest and of what came before.

It takes a few comparisons a second, so there is nothing here to compile.
"""

import math
from dataclasses import replace

from fhrmon.results import Contraction
from fhrmon.stages.uterus.power import LONG_GAP_S

LEAST_HEIGHT = 1.35
"""In log power, over a blend of the hump's own foot and the resting level."""
FOOT_WEIGHT = 0.7
FOOT_S = 90  # the foot is the lowest point within this time before the peak
FALL = 0.5  # a hump is judged once it has lost this share of its rise
EDGE = 0.25  # it starts and stops at this share of its rise
LEAST_S = 30  # from its start until it is judged; a burst of kicks is shorter
LONGEST_FALL_S = 180  # a level that stays up for longer is a new resting level
OPENING_S = 60  # a peak this soon after the start may have had its foot before it


class Humps:
    """Is given each point of the trace in turn, a second apart."""

    def __init__(self, least_height: float = LEAST_HEIGHT) -> None:
        self._least_height = least_height
        self._points: list[tuple[int, float]] = []
        """The recent judged seconds with their levels, back to the end of the last contraction."""
        self._opened_s = 0
        self._peak_s, self._top = 0, -math.inf
        self._foot = self._rest = math.nan
        self._foot_unseen = False
        self._ending: Contraction | None = None

    def add(self, second: int, level: float, rest: float) -> Contraction | None:
        """Return the contraction that this point ends, if any."""
        points = self._points
        if math.isnan(level):
            return self.close() if points and second - points[-1][0] >= LONG_GAP_S else None
        if not points:
            self._opened_s = second
        points.append((second, level))
        del points[: -FOOT_S - LONGEST_FALL_S - 1]
        self._rest = rest
        if self._ending:
            return self._end() if level <= self._edge() or level >= points[-2][1] else None
        if level > self._top:
            self._peak_s, self._top, self._foot = second, level, math.nan
        else:
            self._follow_fall(second - self._peak_s, level)
        return None

    def close(self) -> Contraction | None:
        """End the trace, and return the contraction that was under way, if any."""
        if not self._ending and self._top > -math.inf:
            self._find_foot()
            self._ending = self._judge()
        found = self._end()
        self._points.clear()
        return found

    def _follow_fall(self, since_peak_s: int, level: float) -> None:
        if math.isnan(self._foot):
            self._find_foot()
        if self._foot_unseen:  # then the fall must tell the height
            self._foot, self._rest = min(self._foot, level), min(self._rest, level)
        fallen = self._top - level >= FALL * (self._top - self._foot)
        may_fall_further = self._foot_unseen and since_peak_s < OPENING_S
        if fallen and (found := self._judge()):
            self._ending = found
        elif (fallen and not may_fall_further) or since_peak_s >= LONGEST_FALL_S:
            self._top = -math.inf

    def _find_foot(self) -> None:
        self._foot, self._foot_unseen = self._top, self._peak_s - self._opened_s < OPENING_S
        for second, level in reversed(self._points):
            if second < self._peak_s:
                if level > self._top or second < self._peak_s - FOOT_S:
                    self._foot_unseen = False
                    return
                self._foot = min(self._foot, level)

    def _edge(self) -> float:
        return self._foot + EDGE * (self._top - self._foot)

    def _judge(self) -> Contraction | None:
        """The hump up to the newest point, if it is high, long and mostly seen."""
        ground = FOOT_WEIGHT * self._foot + (1 - FOOT_WEIGHT) * self._rest
        if self._top - ground < self._least_height:
            return None
        edge, points = self._edge(), self._points
        below = (s for s, level in reversed(points) if s < self._peak_s and level <= edge)
        start_s, now_s = next(below, points[0][0]), points[-1][0]
        seen_s = sum(second > start_s for second, _ in points)
        least_s = LEAST_S / 2 if start_s == self._opened_s else LEAST_S  # its start was missed
        if not least_s <= now_s - start_s <= 2 * seen_s:
            return None
        return Contraction(float(start_s), float(self._peak_s), float(now_s))

    def _end(self) -> Contraction | None:
        found = self._ending and replace(self._ending, stop_s=float(self._points[-1][0]))
        self._ending, self._top, self._opened_s = None, -math.inf, -OPENING_S
        del self._points[:-1]
        return found
