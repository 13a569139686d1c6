"""What every method shares: conditioned leads and the mother's beats."""

from collections.abc import Sequence

from fhrmon.settings import Settings
from fhrmon.stages.conditioning.conditioner import Conditioner
from fhrmon.stages.evidence.identity import Yardstick
from fhrmon.stages.hearts.maternal import MaternalTracker
from fhrmon.stages.interference.canceller import InterferenceCanceller
from fhrmon.stages.streams import Signal


class FrontEnd:
    """`wide`, `leads` and `usable` hold the abdominal leads. The mother is sought in all."""

    def __init__(
        self,
        raw: Signal,
        fs: float,
        settings: Settings,
        chest_leads: Sequence[int] = (),
        unit_guessed: bool = False,
    ) -> None:
        self.conditioner = conditioner = Conditioner(raw, fs, settings)
        conditioner.leads.keep_briefly()
        self.interference = interference = InterferenceCanceller(
            conditioner.leads, conditioner.usable
        )
        yardstick = Yardstick(unit_guessed, interference.ticks)
        self.mother = MaternalTracker(interference.prompt, conditioner.usable, yardstick)
        self.maternal = self.mother.beats
        self.delay_s = conditioner.delay_s + self.mother.delay_s
        self.wide, self.leads, self.usable = (
            conditioner.wide,
            interference.leads,
            conditioner.usable,
        )
        self.chest: Signal | None = None
        self._selections: list[tuple[Signal, list[int], Signal]] = []
        if chest_leads:
            abdominal = [lead for lead in range(raw.columns) if lead not in chest_leads]
            self.chest = self._select(self.leads, list(chest_leads))
            self.wide, self.leads, self.usable = (
                self._select(signal, abdominal) for signal in (self.wide, self.leads, self.usable)
            )

    def configure(self, settings: Settings) -> None:
        """Pass the settings on."""
        self.conditioner.configure(settings)

    def advance(self) -> None:
        """Condition what is new, and look for the mother in it."""
        self.conditioner.advance()
        self.interference.advance()
        for source, columns, selection in self._selections:
            selection.append(source.window(selection.end, source.end)[:, columns])
        self.mother.advance()

    def _select(self, source: Signal, columns: list[int]) -> Signal:
        selection = Signal(len(columns), source.end)
        self._selections.append((source, columns, selection))
        return selection
