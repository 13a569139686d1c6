"""Decides when the leads are searched for a fetus, and what the search takes from earlier ones."""

from fhrmon.stages.streams import Array, samples
from fhrmon.stages.tracking.acquisition import Rhythm, Search
from fhrmon.stages.tracking.combiner import Combiner
from fhrmon.stages.tracking.heart_kinds import FETUS

FIRST_SEARCH = samples(4)
SEARCH_EVERY = samples(1)
PATIENCE, LONG_PAUSE = 10, samples(5)  # after so many searches that find only noise
HOPEFUL_SCORE = 25.0  # noise mostly stays below this
HINT_FADING = 0.9  # of its score, at each search


class Scout:
    """A faint fetus shows only now and then, so each search also tries the best recent beat."""

    def __init__(self, combiner: Combiner) -> None:
        self._combiner = combiner
        self._next_search = combiner.start + FIRST_SEARCH
        self._n_hopeless = 0
        self._hint: Array | None = None
        self._hint_score = 0.0

    @property
    def is_due(self) -> bool:
        """Whether the pause since the last search is over."""
        return self._combiner.end >= self._next_search

    def stand_down(self) -> None:
        """Forget the searches so far, as the fetus is found."""
        self._n_hopeless, self._hint, self._hint_score = 0, None, 0.0

    def search(self, maternal: list[float], threshold_db: float) -> Rhythm | None:
        """Return the likeliest rhythm, unless there has long been nothing but noise."""
        rhythm = Search(self._combiner, FETUS, maternal).best(threshold_db, self._hint)
        self._n_hopeless += 1
        self._hint_score *= HINT_FADING
        if rhythm and rhythm.score >= HOPEFUL_SCORE:
            self._n_hopeless = 0
            if rhythm.score > self._hint_score:
                self._hint, self._hint_score = rhythm.mean_beat.copy(), rhythm.score
        resting = self._n_hopeless > PATIENCE
        self._next_search = self._combiner.end + (LONG_PAUSE if resting else SEARCH_EVERY)
        return None if resting else rhythm
