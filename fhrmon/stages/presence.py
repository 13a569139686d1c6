"""Decides whether a heart is there at all, from beats that the filter has not yet learnt from.

A search finds its best rhythm in pure noise too. So each step of a path adds to or takes from the
odds that the path is a heart, and beats are reported only while those odds are high. Counting by
beat, and not by second, is as fair to a slow heart as to a fast one.
"""

import math

from fhrmon.stages.viterbi import HALF_HEIGHT, RR_SCATTER, RR_SCATTER_AT

# All of these are natural logarithms of odds.
MOST_SUPPORT = 5.0  # from one beat, so that a few artefacts cannot make a rhythm
MOST_DOUBT = 7.0
CHOICE_COST = 1.0  # the path had its pick of noise peaks
TO_CONFIRM = 20.0
TO_RESUME = 14.0  # with the mean beat of a heart that was confirmed before
TO_REPORT = 6.0
HIGHEST_ODDS = 14.0  # once present; so low that a few missing beats end it
RIVAL_WEIGHT = 2.5
LOWEST_EXPECTED = 3.0


def support(height: float, clarity: float, rr: float, rr_cost: float, rival_rate: float) -> float:
    """What one step says for a heart, or against: the least of three views of it.

    `rival_rate` is how many peaks nearly as high lie off the path, per sample.
    """
    leeway = rr * max(rr / RR_SCATTER_AT, 1.0) / RR_SCATTER_AT  # a slow path has more to pick from
    expected_z = min(max(clarity, LOWEST_EXPECTED), 4.5)
    above_noise = expected_z * (height * clarity - expected_z / 2) - math.log(max(leeway, 1.0))
    as_high_as_usual = min(clarity, 6.0) ** 2 * (height - HALF_HEIGHT)
    # Noise that is full of spikes has a high peak wherever a beat is due.
    rare = -math.log(rival_rate * RIVAL_WEIGHT * RR_SCATTER * RR_SCATTER_AT * leeway)
    seen = min(above_noise - CHOICE_COST, as_high_as_usual, rare)
    return min(max(seen - rr_cost, -MOST_DOUBT), MOST_SUPPORT)


class Presence:
    """The running odds of one track."""

    def __init__(self, odds: float = 0.0) -> None:
        self.odds = odds
        self.present = self.confirmed = odds >= TO_CONFIRM
        self.outlook = odds
        """The odds with the beats that are still undecided."""

    def add(self, support: float, support_ahead: float) -> bool:
        """Count a beat, and return whether beats may be reported now."""
        self.odds = max(self.odds + support, 0.0)
        self.outlook = self.odds + support_ahead
        if self.outlook >= (TO_RESUME if self.confirmed else TO_CONFIRM):
            self.present = self.confirmed = True
        elif self.odds == 0 and self.outlook < TO_REPORT:
            self.present = False
        if self.present:
            self.odds = min(self.odds, HIGHEST_ODDS)
        return self.present and self.outlook >= TO_REPORT
