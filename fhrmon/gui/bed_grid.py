"""The tiles of a ward, as large as the window allows."""

import math
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from fhrmon.gui import theme
from fhrmon.gui.bed_tile import SMALLEST, BedTile
from fhrmon.gui.widgets import Label
from fhrmon.ward.remote_bed import BedView

NO_BEDS = "No bed is here yet. Start one with: fhrmon monitor SOURCE --ward URL --bed NAME"
_ASPECT = 2.0
"""A tile reads best when it is about this much wider than high."""
_SPACING = 6


class BedGrid(QScrollArea):
    """It scrolls only when the tiles could be no smaller."""

    opened = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, BedTile] = {}
        self._laid_out: tuple[list[str], int] | None = None
        self._empty = Label(NO_BEDS, theme.MUTED, 16)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._grid = QGridLayout(contents := QWidget())
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(_SPACING)
        self._grid.addWidget(self._empty, 0, 0)
        self.setWidget(contents)
        self.setWidgetResizable(True)

    def show_beds(self, beds: list[BedView]) -> None:
        """Give each bed a tile, and bring it up to date."""
        wanted = ([bed.name for bed in beds], self._columns(len(beds)))
        if wanted != self._laid_out:
            self._laid_out = wanted
            self._lay_out(*wanted)
        for bed in beds:
            self.tiles[bed.name].show_bed(bed)

    def _columns(self, beds: int) -> int:
        def fit(columns: int) -> float:
            return min(self.width() / columns / _ASPECT, self.height() / math.ceil(beds / columns))

        most = min(beds, (self.width() - 2 * _SPACING) // (SMALLEST[0] + _SPACING))
        return max(range(1, most + 1), key=fit, default=1)

    def _lay_out(self, names: list[str], columns: int) -> None:
        grid = self._grid
        for name, tile in list(self.tiles.items()):
            grid.removeWidget(tile)
            if name not in names:
                self.tiles.pop(name).hide()
                tile.deleteLater()
        for place, name in enumerate(names):
            if name not in self.tiles:
                self.tiles[name] = BedTile()
                self.tiles[name].opened.connect(partial(self.opened.emit, name))
            grid.addWidget(self.tiles[name], place // columns, place % columns)
        for column in range(grid.columnCount()):
            grid.setColumnStretch(column, int(column < columns))
        for row in range(grid.rowCount()):
            grid.setRowStretch(row, int(row * columns < len(names)))
        self._empty.setVisible(not names)
