"""From the text of a SOURCE argument to a source."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from drivers.discovery import device_source
from drivers.files import Recording, open_recording
from drivers.leads import choose_channels
from drivers.replay import Replay
from drivers.source import (
    LOWEST_RATE_HZ,
    LOWEST_TRUE_RATE_HZ,
    Samples,
    Source,
    SourceError,
    SourceInfo,
)
from fhrmon.store.journal import Journal, read_journal


def is_demo(text: str) -> bool:
    """Whether the text is `demo` or `demo:SCENARIO`."""
    return text.partition(":")[0] == "demo"


@dataclass(frozen=True)
class OpenFile:
    """A file as the monitor sees it: with the chosen leads, and with its log if it has one."""

    recording: Recording
    info: SourceInfo
    journal: Journal = field(default_factory=Journal)

    @property
    def n_samples(self) -> int:
        """The length, without the filling of a recording's last record."""
        return min(self.recording.n_samples, self.journal.end or self.recording.n_samples)

    def blocks(self) -> Iterator[Samples]:
        """Yield all samples."""
        position = 0
        for block in self.recording.blocks():
            end = self.journal.end
            yield block if end is None else block[: max(0, end - position)]
            position += len(block)


def open_file(path: str, fs: float | None, channels: str | None, logged_settings: bool) -> OpenFile:
    """Open a file for replay or analysis."""
    if is_demo(str(path)) and not os.path.exists(path):
        raise SourceError(f"The demo has no end: use `fhrmon monitor {path}`, or give a file.")
    recording = open_recording(path, fs)
    if recording.info.fs < LOWEST_TRUE_RATE_HZ:
        raise SourceError(
            f"{recording.path.name} is sampled at {recording.info.fs:.4g} Hz, too slowly to show "
            f"a fetal beat: give a recording made at {LOWEST_RATE_HZ} Hz or more."
        )
    # Only ours: reading the notes takes a pass over the whole file.
    notes = recording.annotations if recording.is_own else []
    journal = read_journal(notes, recording.path.name)
    info = choose_channels(journal.corrected(recording.info), channels)
    return OpenFile(recording, info, journal if logged_settings else journal.without_settings())


def find_source(
    text: str,
    *,
    fs: float | None = None,
    channels: str | None = None,
    speed: float = 1.0,
    logged_settings: bool = True,
    lsl_network: bool = False,
) -> tuple[Source, OpenFile | None]:
    """Return the source, not yet opened, and its file if it is a replay."""
    if is_demo(text):
        from firmware_sim.demo import Demo

        if fs is not None:
            raise SourceError("The demo gives its own sample rate: leave out --fs.")
        return Demo(text.partition(":")[2] or "labour", speed), None
    if device := device_source(text, fs, lsl_network, channels):
        return device, None
    file = open_file(text, fs, channels, logged_settings)
    return Replay(file.recording, speed), file
