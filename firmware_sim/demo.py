"""The signal model as a source."""

from drivers.replay import Paced
from drivers.source import Block, Notice, NoticeKind, Role, SourceError, SourceInfo
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import N_LEADS

FS = 500
LABELS = tuple(f"Abdomen {number}" for number in range(1, N_LEADS + 1))
_STALL_NOTICES = {
    True: Notice(NoticeKind.STALLED, "The demo has stopped sending, as its scenario says."),
    False: Notice(NoticeKind.RECOVERED, "The demo is sending again."),
}


class Demo(Paced):
    """An endless `Source` that plays a scenario."""

    def __init__(self, name: str = "labour", speed: float = 1.0, seed: int = 0) -> None:
        if name not in SCENARIOS:
            raise SourceError(f"There is no demo {name!r}: choose from {', '.join(SCENARIOS)}.")
        super().__init__(FS, speed)
        self.name = name
        self.simulation: Simulation | None = None
        """Holds the true beats, once open."""
        self._seed = seed
        self._is_open = False
        self._due, self._stalled = 0, False

    def open(self) -> SourceInfo:
        """Start the scenario from its beginning."""
        self.simulation = Simulation(SCENARIOS[self.name], self._seed, FS)
        self._is_open = True
        self._due, self._stalled = 0, False
        return SourceInfo(f"demo:{self.name}", FS, LABELS, (Role.ABDOMINAL,) * N_LEADS)

    def read(self) -> Block | None:
        """Return the samples that are due, or None once closed."""
        if self.simulation is None or not self._is_open:
            return None
        self._due += self.wait_for_due()
        was_stalled, self._stalled = self._stalled, self._in_stall(self._due / FS)
        notices = () if self._stalled == was_stalled else (_STALL_NOTICES[self._stalled],)
        count = 0 if self._stalled else self._due - self.simulation.position
        return Block(self.simulation.read(count), notices)

    def _in_stall(self, time_s: float) -> bool:
        scenario = SCENARIOS[self.name]
        start_s, stop_s = scenario.event_s or (0, 0)
        return scenario.stalls and start_s < time_s < stop_s

    def close(self) -> None:
        """End the stream."""
        self._is_open = False
