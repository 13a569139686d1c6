"""Decides whether a heart is there at all, from beats that the filter has not yet learnt from.

A search finds its best rhythm in pure noise too. So each beat of a path adds to or takes from the
odds that the path is a heart, and beats are reported only while those odds are high. Counting by
beat, and not by second, is as fair to a slow heart as to a fast one.
"""

from fhrmon.stages.viterbi import HALF_HEIGHT

# All of these are natural logarithms of odds.
MOST_SUPPORT = 5.0  # from one beat, so that a few artefacts cannot make a rhythm
MOST_DOUBT = 7.0
CHOICE_COST = 1.0  # the path had its pick of noise peaks
RR_COST_SHARE = 0.7
TO_CONFIRM = 22.0
TO_RESUME = 14.0  # with the mean beat of a heart that was confirmed before
TO_REPORT = 6.0
HIGHEST_ODDS = 14.0  # once present; so low that a few missing beats end it


def support(height: float, clarity: float, rr_cost: float) -> float:
    """What one beat of a path says for a heart, or against."""
    expected_z = min(max(clarity, 3.0), 4.5)
    above_noise = expected_z * (height * clarity - expected_z / 2)
    as_high_as_usual = min(clarity, 6.0) ** 2 * (height - HALF_HEIGHT)
    seen = min(above_noise, as_high_as_usual, MOST_SUPPORT + 2 * CHOICE_COST)
    return min(max(seen - CHOICE_COST - RR_COST_SHARE * rr_cost, -MOST_DOUBT), MOST_SUPPORT)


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
