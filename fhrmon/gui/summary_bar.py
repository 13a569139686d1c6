"""The figures above the chart."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fhrmon.clinical.paper import clock, date_and_clock
from fhrmon.clinical.summary import NO_DIAGNOSIS, WITHHELD, Summary
from fhrmon.gui import theme
from fhrmon.gui.widgets import Label, Line, column, row

AT_THE_BEDSIDE = ("Baseline", "Accelerations", "Decelerations", "STV", "Contractions", "Signal")
IN_REVIEW = (*AT_THE_BEDSIDE, "RMSSD", "LF/HF")


class SummaryBar(QWidget):
    """A figure's tooltip says what it covers, or why it is withheld."""

    def __init__(self, for_review: bool = False) -> None:
        super().__init__()
        self._first_time = date_and_clock if for_review else clock
        names = IN_REVIEW if for_review else AT_THE_BEDSIDE
        self.values = {name: Label(WITHHELD, pixels=17, bold=True) for name in names}
        self.span = Line("", theme.MUTED, 11)
        self.notice = Line("", theme.TEXT, 13, bold=True)
        for each in (self.span, self.notice):
            each.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        cells = [
            column(Label(name, theme.MUTED, 11), value, spacing=0)
            for name, value in self.values.items()
        ]
        self._row = row(*cells, column(self.span, self.notice, spacing=0), spacing=16)
        self._row.setStretch(len(cells), 1)
        self.setLayout(self._row)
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
        span = ""
        if summary:
            first = self._first_time(summary.start_s, start_time)
            span = f"{first} to {clock(summary.stop_s, start_time)}"
        self.span.setText("  ·  ".join(filter(None, ["Not a diagnosis", span])))
        self.span.setToolTip(NO_DIAGNOSIS)
        self.notice.setText(summary.notice if summary else "")
        # The figure stands out too, as a narrow window cuts the notice short.
        style = f"QLabel {{ color: {theme.BACKGROUND}; background: {theme.TEXT}; }}"
        self.values["Contractions"].setStyleSheet(style if self.notice.text() else "")
        self._row.activate()  # At once, or a screenshot would cut the figures short.
