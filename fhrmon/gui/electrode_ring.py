"""The electrodes as they lie on the abdomen, and their figures as a table."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from drivers.source import Role
from fhrmon.analysis.check.report import figure
from fhrmon.analysis.check.survey import Survey
from fhrmon.analysis.check.verdict import Condition, Verdict
from fhrmon.errors import printable
from fhrmon.gui import theme

RING_HEIGHT, RING_RADIUS, LARGEST_DOT = 216, 82, 17
ROW_HEIGHT = 17
NAME_WIDTH, CONDITION_WIDTH = 82, 52
_CENTRED = Qt.AlignmentFlag.AlignCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class ElectrodeRing(QWidget):
    """An electrode to redo is filled white. A green arc is a lead's share of the fetal signal."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(RING_HEIGHT)
        self.setToolTip("Leads in their order around the navel. R is the reference, B the bias.")
        self.dots: dict[str, tuple[Condition, float]] = {}
        """By name, the condition and the share."""

    def show_check(self, survey: Survey, verdict: Verdict) -> None:
        """Draw the abdominal leads, the reference and the bias."""
        self.dots = {
            str(lead + 1): (verdict.leads[lead], survey.fetal_share[lead])
            for lead, role in enumerate(survey.info.roles)
            if role is Role.ABDOMINAL
        } | {"R": (verdict.reference, math.nan), "B": (verdict.bias, math.nan)}
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = QPointF(self.width() / 2, self.height() / 2)
        leads = list(self.dots)[:-2]
        places = {"R": middle, "B": middle + QPointF(1.6 * RING_RADIUS, RING_RADIUS)}
        for at, name in enumerate(leads):
            angle = 2 * math.pi * at / len(leads)
            places[name] = middle + QPointF(math.sin(angle), -math.cos(angle)) * RING_RADIUS
        radius = min(LARGEST_DOT, 2.4 * RING_RADIUS / max(len(leads), 1))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.BORDER))
            painter.drawEllipse(middle, RING_RADIUS, RING_RADIUS)
            for name, (condition, share) in self.dots.items():
                box = QRectF(-radius, -radius, 2 * radius, 2 * radius).translated(places[name])
                _draw_dot(painter, box, name, condition, share)


def _draw_dot(
    painter: QPainter, box: QRectF, name: str, condition: Condition, share: float
) -> None:
    known = condition is not Condition.UNKNOWN
    painter.setBrush(QColor(theme.TEXT if condition.is_bad else theme.CONTROL))
    painter.setPen(QColor(theme.MUTED if known else theme.BORDER))
    painter.drawEllipse(box)
    if share > 0:
        painter.setPen(QPen(QColor(theme.FETAL), 4, c=Qt.PenCapStyle.FlatCap))
        painter.drawArc(box.adjusted(-3, -3, 3, 3), 90 * 16, -round(360 * 16 * share))
    ink = theme.BACKGROUND if condition.is_bad else theme.TEXT if known else theme.DISABLED
    painter.setPen(QColor(ink))
    painter.setFont(theme.font(round(0.45 * box.height()) + 1, bold=condition.is_bad))
    painter.drawText(box, _CENTRED, name)


class ElectrodeTable(QWidget):
    """A row for each electrode in use."""

    def __init__(self) -> None:
        super().__init__()
        self.setToolTip(
            "Noise and mains are in µV RMS; the reference has what all leads share. "
            "Fetus is a lead's share of the fetal signal."
        )
        self.rows: list[list[str]] = []
        self._is_bad: list[bool] = []

    def show_check(self, survey: Survey, verdict: Verdict) -> None:
        """Show the impedances too, if they were measured."""
        levels, chip = survey.levels, survey.chip
        conditions = [*verdict.leads, verdict.reference, verdict.bias]
        names = [*map(printable, survey.info.labels), "Reference", "Bias"]
        columns = {
            "Noise": [*levels.noise_uv, levels.common_noise_uv, np.nan],
            "Mains": [*levels.mains_uv, levels.common_mains_uv, np.nan],
            "Fetus": [*100 * survey.fetal_share, np.nan, np.nan],
        } | ({"kΩ": [*chip.impedance_kohm, chip.reference_kohm, np.nan]} if chip else {})
        shown = [at for at, each in enumerate(conditions) if each is not Condition.IGNORED]
        self.rows = [["µV RMS", "", *columns]] + [
            [names[at], conditions[at]]
            + [figure(values[at], "%" * (title == "Fetus")) for title, values in columns.items()]
            for at in shown
        ]
        self._is_bad = [False] + [conditions[at].is_bad for at in shown]
        self.setFixedHeight(ROW_HEIGHT * len(self.rows))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for at, (cells, is_bad) in enumerate(zip(self.rows, self._is_bad, strict=True)):
                painter.setFont(theme.font(12, bold=is_bad))
                painter.setPen(QColor(theme.TEXT if is_bad else theme.LEAD if at else theme.MUTED))
                self._draw_row(painter, at * ROW_HEIGHT, cells)

    def _draw_row(self, painter: QPainter, top: int, cells: list[str]) -> None:
        name, condition, *figures = cells
        name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, NAME_WIDTH - 2)
        painter.drawText(QRectF(0, top, NAME_WIDTH, ROW_HEIGHT), _LEFT, name)
        painter.drawText(QRectF(NAME_WIDTH, top, self.width(), ROW_HEIGHT), _LEFT, condition)
        left = NAME_WIDTH + CONDITION_WIDTH
        width = (self.width() - left) / len(figures)
        for at, text in enumerate(figures):
            painter.drawText(QRectF(left + at * width, top, width, ROW_HEIGHT), _RIGHT, text)
