"""Decides whether a heart is there at all, from beats that the filter has not yet learnt from.

A search finds its best rhythm in pure noise too. So each step of a path adds to or takes from the
odds that the path is a heart, and beats are reported only while those odds are high. Counting by
beat, and not by second, is as fair to a slow heart as to a fast one.
"""

# All of these are natural logarithms of odds.
TO_CONFIRM = 22.0
TO_RESUME = 12.0  # with the mean beat of a heart that was confirmed before
TO_REPORT = 6.0
HIGHEST_ODDS = 14.0  # once present; so low that a few missing beats end it
LOWEST_ODDS = 2.0


class Presence:
    """The running odds of one track."""

    def __init__(self, odds: float = 0.0) -> None:
        self.odds = odds
        self.present = self.confirmed = odds >= TO_CONFIRM
        self.outlook = odds
        """The odds with the beats that are still undecided."""

    def add(self, support: float, support_ahead: float, overdue: bool) -> bool:
        """Count a step, and return whether it may be reported.

        A step is `overdue` if no clear beat came shortly before it: the heart may have stopped.
        """
        self.odds = max(self.odds + support, 0.0)
        self.outlook = self.odds + support_ahead
        if self.outlook >= (TO_RESUME if self.confirmed else TO_CONFIRM):
            self.present = self.confirmed = True
        elif self.odds <= LOWEST_ODDS:
            self.present = False
        if self.present:
            self.odds = min(self.odds, HIGHEST_ODDS)
        return self.present and self.outlook >= (TO_RESUME if overdue else TO_REPORT)
