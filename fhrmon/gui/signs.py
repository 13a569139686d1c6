"""Text that must not be overlooked, though it is no alarm and so may not have an alarm's colour."""

from fhrmon.gui import theme
from fhrmon.gui.widgets import Label

_LIT = (
    f"QLabel {{ color: {theme.BACKGROUND}; background: {theme.TEXT}; "
    "border-radius: 4px; padding: 2px 6px; }"
)
_PLAIN = f"QLabel {{ color: {theme.TEXT}; }}"


class Sign(Label):
    """Dark on light while it is lit."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text, pixels=12)
        self.is_lit = False
        self.set_lit(True)

    def set_lit(self, is_lit: bool) -> None:
        """Stand out, or be plain text."""
        if is_lit != self.is_lit:
            self.is_lit = is_lit
            self.setFont(theme.font(12, bold=is_lit))
            self.setStyleSheet(_LIT if is_lit else _PLAIN)
