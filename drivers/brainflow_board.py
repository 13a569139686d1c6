"""Any board that BrainFlow can run, and BrainFlow's playback of a file."""

import threading
import time
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from drivers.brainflow_choice import find_board, load_brainflow, refuse_multicast
from drivers.brainflow_frames import COUNTER_PERIOD, CounterGaps, counts_samples
from drivers.link.device import Device
from drivers.link.frames import Frames
from drivers.lsl_stamps import GapFinder
from drivers.source import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, Role, SourceError, SourceInfo

POLL_S = 0.02
BUFFER_S = 60
FIRST_SAMPLES, FIRST_SAMPLES_TIMEOUT_S = 40, 8.0
"""Enough to see what the package numbers count."""
PLAYBACK = "PLAYBACK_FILE"
FIXES = {
    "UNABLE_TO_OPEN_PORT_ERROR": "check the port, see `fhrmon devices`, and close other programs",
    "INVALID_ARGUMENTS_ERROR": "give the options that it needs, such as serial_port or mac_address",
}


class BrainFlowBoard(Device):
    """`parameters` are BrainFlow's own, and `config` is sent to the board before it starts."""

    rate_advice = "give the rate that the board is set to with --fs"

    def __init__(
        self,
        board: str,
        fs: float | None = None,
        *,
        config: str | None = None,
        scale: float | None = None,
        speed: float = 1.0,
        channels: str | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(speed, channels)
        board_id, name = find_board(board)
        refuse_multicast(name, parameters.get("ip_address"))
        self._name = f"BrainFlow {name}"
        self._fs, self._config = fs, config
        self.is_hardware = name not in (PLAYBACK, "SYNTHETIC")
        self.damage_possible = "serial_port" in parameters
        self._rows_in_file: int | None = None
        if name == PLAYBACK:
            if not {"file", "master_board"} <= set(parameters):
                raise SourceError("Give the playback board ,file=FILE,master_board=BOARD too.")
            parameters["master_board"], name = find_board(parameters["master_board"])
        elif {"file", "master_board"} & set(parameters):
            raise SourceError("Only brainflow:playback takes a file and a master_board: omit them.")
        self._layout = _layout(parameters.get("master_board", board_id), name)
        if "file" in parameters:
            self._rows_in_file = _count_rows(parameters["file"], self._layout["num_rows"])
        # Ant Neuro's volts seem to pass through BrainFlow unscaled.
        self._scale_guessed = scale is None and name.startswith("ANT_NEURO")
        self._scale = scale or (1e6 if self._scale_guessed else 1.0)
        given = load_brainflow().BrainFlowInputParams()
        vars(given).update(parameters)
        # One for all connections: a discarded one would end the session of its successor.
        self._board = load_brainflow().BoardShim(board_id, given)

    def connect(self, cancel: threading.Event) -> "BrainFlowLink":
        """Prepare a session and start its stream. BrainFlow's own waits cannot be cancelled."""
        brainflow, board = load_brainflow(), self._board
        with ExitStack() as unless_started:
            unless_started.callback(_release, board)
            try:
                board.prepare_session()
                if self._config:
                    board.config_board(self._config)
                info = self._describe(self._fs or float(board.get_board_sampling_rate()))
                board.start_stream(round(BUFFER_S * info.fs))
                self._latest = BrainFlowLink(board, info, self._layout, self._scale, cancel)
            except brainflow.BrainFlowError as error:
                cause = str(error).partition(":")[0]
                fix = FIXES.get(cause, "check that it is switched on and connected, and try again")
                raise SourceError(f"{self._name} did not start ({cause}): {fix}.") from error
            unless_started.pop_all()
        self.counter_period = self._latest.counter_period
        return self._latest

    def on_long_silence(self) -> None:
        """A playback that was connected anew would start its file again."""
        if self._rows_in_file is None:
            super().on_long_silence()
        elif self._latest.received >= self._rows_in_file:
            self.close()

    def _describe(self, fs: float) -> SourceInfo:
        if not LOWEST_RATE_HZ <= fs <= HIGHEST_RATE_HZ:
            raise SourceError(
                f"{self._name} runs at {fs:g} Hz: set it to {LOWEST_RATE_HZ} to "
                f"{HIGHEST_RATE_HZ} Hz with ,config=COMMAND, or use another board."
            )
        labels = tuple(f"Ch{number}" for number in range(1, len(self._layout["leads"]) + 1))
        roles = (Role.ABDOMINAL,) * len(labels)
        return SourceInfo(self._name, fs, labels, roles, unit_guessed=self._scale_guessed)


class BrainFlowLink:
    """One session that is streaming."""

    def __init__(
        self,
        board: Any,
        info: SourceInfo,
        layout: dict[str, Any],
        scale: float,
        cancel: threading.Event,
    ) -> None:
        self.info = info
        self.received = 0
        self._board, self._leads, self._scale = board, layout["leads"], scale
        deadline = time.monotonic() + FIRST_SAMPLES_TIMEOUT_S
        while board.get_board_data_count() < FIRST_SAMPLES:
            if cancel.wait(POLL_S) or time.monotonic() > deadline:
                raise SourceError(f"{info.name} sends no samples: switch it off and on again.")
        self._place_row = layout["package_num_channel"]
        self._gaps: CounterGaps | GapFinder = CounterGaps(len(self._leads))
        self.counter_period: int | None = COUNTER_PERIOD
        if not counts_samples(board.get_current_board_data(FIRST_SAMPLES)[self._place_row]):
            self._place_row, self.counter_period = layout["timestamp_channel"], None
            self._gaps = GapFinder(info.fs, len(self._leads))

    def receive(self) -> Frames | None:
        """The frames that have arrived."""
        time.sleep(POLL_S)
        try:
            rows = self._board.get_board_data()
        except load_brainflow().BrainFlowError as error:
            raise SourceError(f"{self.info.name} was lost: check its connection.") from error
        self.received += rows.shape[1]
        samples = rows[self._leads].T * self._scale
        samples[np.isinf(samples)] = np.nan
        return self._gaps.feed(samples, rows[self._place_row])

    def close(self) -> None:
        """Stop the stream and end the session."""
        _release(self._board)


def _release(board: Any) -> None:
    with suppress(load_brainflow().BrainFlowError):
        board.release_session()


def _layout(board_id: int, name: str) -> dict[str, Any]:
    """BrainFlow's description of a board's rows, with those of the leads under `leads`."""
    brainflow = load_brainflow()
    try:
        leads = brainflow.BoardShim.get_exg_channels(board_id)
        return {**brainflow.BoardShim.get_board_descr(board_id), "leads": leads}
    except brainflow.BrainFlowError as error:
        raise SourceError(f"BrainFlow's {name} board has no leads: choose another.") from error


def _count_rows(path: str, n_columns: int) -> int:
    """How many samples BrainFlow will play. It passes over lines of any other width."""
    try:
        with open(path, "rb") as file:
            count = sum(len(line.replace(b",", b" ").split()) == n_columns for line in file)
    except OSError as error:
        raise SourceError(f"Cannot play {path} ({error.strerror}): check the path.") from error
    if count < FIRST_SAMPLES:
        raise SourceError(
            f"{path} has {count} rows of {n_columns} columns: give a longer file that BrainFlow "
            "wrote, and as master_board the board that it came from."
        )
    return count
