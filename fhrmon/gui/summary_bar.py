"""The figures above the chart."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fhrmon.clinical.summary import NO_DIAGNOSIS, WITHHELD, Summary
from fhrmon.gui import theme
from fhrmon.gui.widgets import Label, Line, clock_text, column, row

SHOWN = ("Baseline", "Accelerations", "Decelerations", "STV", "RMSSD", "LF/HF", "Signal")


class SummaryBar(QWidget):
    """A figure's tooltip says what it covers, or why it is withheld."""

    def __init__(self) -> None:
        super().__init__()
        self.values = {name: Label(WITHHELD, pixels=17, bold=True) for name in SHOWN}
        self.span = Line("", theme.MUTED, 11)
        caution = Line("", theme.MUTED, 11)
        caution.setText("Not a diagnosis")
        caution.setToolTip(NO_DIAGNOSIS)
        for each in (self.span, caution):
            each.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        cells = [
            column(Label(name, theme.MUTED, 11), value, spacing=0)
            for name, value in self.values.items()
        ]
        layout = row(*cells, column(self.span, caution, spacing=0), spacing=16)
        layout.setStretch(len(cells), 1)
        self.setLayout(layout)
        self._shown: Summary | None = None

    def show_summary(self, summary: Summary | None, start_time: datetime | None) -> None:
        """Show the figures, or dashes for None."""
        if summary is self._shown:
            return
        self._shown = summary
        rows = {each.name: each for each in summary.rows()} if summary else {}
        for name, label in self.values.items():
            label.setText(rows[name].value if rows else WITHHELD)
            label.setToolTip(rows[name].note if rows else "")
        if summary is None or start_time is None:
            self.span.setText("")
            return
        powers = (rows["LF power"], rows["HF power"])
        self.values["LF/HF"].setToolTip("\n".join(f"{p.name}: {p.value}, {p.note}" for p in powers))
        ends = (clock_text(start_time, at_s, "%H:%M") for at_s in (summary.start_s, summary.stop_s))
        self.span.setText(" to ".join(ends))
