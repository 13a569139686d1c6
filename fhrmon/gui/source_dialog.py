"""The source chooser: devices that were found, the demos, or a file."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from drivers.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from fhrmon.errors import describe, printable
from fhrmon.gui import theme
from fhrmon.gui.background import Job
from fhrmon.gui.dialogs import Question, ask_file_to_open
from fhrmon.gui.widgets import STRETCH, Paragraph, button, column, row
from fhrmon.live.options import MonitorOptions

if TYPE_CHECKING:
    from drivers.discovery import Found

RECORDINGS = (
    "Recordings (*.edf *.bdf *.hea *.dat *.csv *.tsv *.txt *.mat *.xdf *.npy);;All files (*)"
)
_SOURCE = Qt.ItemDataRole.UserRole

OnChoice = Callable[[str, str | None, float | None], None]
"""Takes the source, its leads and its sample rate."""


def parse_rate(text: str) -> float:
    """Read a sample rate as typed. Raises ValueError with a sentence."""
    try:
        fs = float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        fs = math.nan
    if not MIN_RATE_HZ <= fs <= MAX_RATE_HZ:
        raise ValueError(f"Give the samples a second, from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}.")
    return fs


def rate_question(parent: QWidget, options: MonitorOptions, on_choice: OnChoice) -> Question:
    """Ask for the sample rate of a file. No answer is suggested, as that would be a guess."""

    def start(answer: str) -> None:
        on_choice(options.source, options.channels, parse_rate(answer))

    question = (
        f"{printable(Path(options.source).name)} does not settle its sample rate. How many samples "
        "a second were recorded? A wrong answer makes every heart rate wrong."
    )
    return Question(parent, "Sample rate", question, start)


class SourceDialog(QDialog):
    """Whatever is picked lands in the Source field, where it can be edited before the start."""

    def __init__(
        self,
        parent: QWidget,
        options: MonitorOptions,
        on_choice: OnChoice,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a source")
        self._lsl_network = options.lsl_network
        self._on_choice = on_choice
        self._search = Job(self, self._show_found)
        self._make_list()
        self.source = QLineEdit(options.source)
        self.source.setPlaceholderText("A file, demo, hackeeg:PORT, cyton:PORT or lsl:NAME")
        self.channels = QLineEdit(options.channels or "")
        self.channels.setPlaceholderText("From their labels. Or such as 1-5,6-8:chest")
        self.fs = QLineEdit(f"{options.fs:.12g}" if options.fs else "")
        self.fs.setPlaceholderText("From the source")
        # The last source's rate and leads must never be taken for the next one's.
        self.source.textChanged.connect(self.fs.clear)
        self.source.textChanged.connect(self.channels.clear)
        self.problem = Paragraph(colour=theme.MUTED, pixels=12)
        self.open_file = button("Open a file…", self._ask_for_file)
        self.search_again = button("Search again", self._look_for_devices)
        self.start = button(
            "Start", self.accept, "The present source goes on until this one has opened"
        )
        self.start.setDefault(True)

        form = QFormLayout()
        form.addRow("Source", self.source)
        form.addRow("Leads", self.channels)
        form.addRow("Sample rate (Hz)", self.fs)
        cancel = button("Cancel", self.reject)
        buttons = row(self.open_file, self.search_again, STRETCH, cancel, self.start)
        self.setLayout(column(self.list, form, self.problem, buttons, spacing=8))
        self.setContentsMargins(14, 14, 14, 14)
        self.resize(720, 500)
        self._look_for_devices()

    def _make_list(self) -> None:
        from firmware_sim.scenarios import SCENARIOS

        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setColumnWidth(0, 250)
        self.devices = _heading(self.list, "Devices")
        self.demos = _heading(self.list, "Demos (synthetic)")
        for name, scenario in SCENARIOS.items():
            _entry(self.demos, f"demo:{name}", scenario.description)
        self.list.expandAll()
        self.list.currentItemChanged.connect(self._pick_item)
        self.list.itemDoubleClicked.connect(self._start_item)

    def _look_for_devices(self) -> None:
        network = self._lsl_network

        def search() -> "Found":
            from drivers.discovery import list_devices

            return list_devices(network)

        self.devices.takeChildren()
        self.devices.setText(1, "Searching…")
        self.search_again.setEnabled(False)
        self._search.start(search)

    def _show_found(self, future: "Future[Found]") -> None:
        self.search_again.setEnabled(True)
        if error := future.exception():
            self.devices.setText(1, describe(error))
            return
        found = future.result()
        for device in found.devices:
            _entry(self.devices, device.source, device.description)
        self.devices.setText(1, "" if found.devices else "None found")
        self.problem.setText(" ".join(found.problems[:3]))

    def _pick_item(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and item.data(0, _SOURCE):
            self.source.setText(item.data(0, _SOURCE))

    def _start_item(self, item: QTreeWidgetItem) -> None:
        if item.data(0, _SOURCE):
            self.accept()

    def _ask_for_file(self) -> None:
        def pick(path: Path) -> None:
            self.source.setText(str(path))
            self.start.setFocus()

        ask_file_to_open(self, "Open a recording", RECORDINGS, pick)

    def accept(self) -> None:
        source, fs_text = self.source.text().strip(), self.fs.text().strip()
        try:
            if not source:
                raise ValueError("Pick a source from the list, open a file, or type one in.")
            fs = parse_rate(fs_text) if fs_text else None
        except ValueError as error:
            self.problem.setText(str(error))
            return
        super().accept()
        self._on_choice(source, self.channels.text().strip() or None, fs)


def _heading(tree: QTreeWidget, text: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(tree, [text])
    item.setFont(0, theme.font(13, bold=True))
    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return item


def _entry(heading: QTreeWidgetItem, source: str, description: str) -> None:
    item = QTreeWidgetItem(heading, [printable(source), printable(description)])
    item.setData(0, _SOURCE, source)
