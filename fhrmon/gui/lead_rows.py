"""The views of the leads, and the rows that each of them shows."""

from dataclasses import dataclass
from enum import StrEnum

from drivers.source import Role, SourceInfo
from fhrmon.gui import theme
from fhrmon.gui.frozen import Frozen
from fhrmon.gui.strips import without_drift
from fhrmon.gui.trace_plot import Row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Strip


class View(StrEnum):
    """What the rows show."""

    RAW = "Raw"
    ESTIMATE = "Maternal estimate"
    RESIDUAL = "Residual"
    CANCELLER = "Canceller"


_TRACES = {View.ESTIMATE: ("estimate", theme.MATERNAL), View.RESIDUAL: ("residual", theme.FETAL)}
_CANCELLER_ROWS = (
    ("Target", "target", theme.LEAD),
    ("Estimate", "estimate", theme.MATERNAL),
    ("Difference", "residual", theme.FETAL),
)


@dataclass(frozen=True)
class LeadRows:
    """The newest `seconds` of a source's leads. A `lead` counts among the abdominal ones."""

    signals: Session | Frozen
    info: SourceInfo
    seconds: float
    contact: tuple[str, ...]

    def of_view(self, view: View, lead: int) -> list[Row]:
        """Every lead, or in the canceller's view one lead on its way through."""
        if view is View.CANCELLER:
            return [
                Row(name, self._strip(trace), lead, colour)
                for name, trace, colour in _CANCELLER_ROWS
            ]
        if view is View.RAW:
            return self._raw()
        trace, colour = _TRACES[view]
        strip = self._strip(trace)
        return [self._row(each, strip, at, colour) for at, each in enumerate(abdominal(self.info))]

    def of_spectrum(self, lead: int) -> list[Row]:
        """One lead as it arrives, conditioned, and without the mother."""
        return [
            Row("raw", self._strip("raw"), abdominal(self.info)[lead], theme.LEAD),
            Row("filtered", self._strip("target"), lead, theme.MATERNAL),
            Row("residual", self._strip("residual"), lead, theme.FETAL),
        ]

    def _raw(self) -> list[Row]:
        info, strip = self.info, self._strip("raw")
        if strip is not None:
            strip = without_drift(Strip(strip.start_s, strip.fs, strip.values[:, info.used]))
        colours = [theme.MATERNAL if role is Role.CHEST else theme.LEAD for role in info.roles]
        return [self._row(each, strip, at, colours[each]) for at, each in enumerate(info.used)]

    def _row(self, label: int, strip: Strip | None, column: int, colour: str) -> Row:
        contact = self.contact[label] if self.contact else ""
        return Row(self.info.labels[label], strip, column, colour, contact)

    def _strip(self, name: str) -> Strip | None:
        """None also if another source, with other leads, has only just taken over."""
        strip = self.signals.trace(name, self.seconds)
        n_columns = len(self.info.labels if name == "raw" else abdominal(self.info))
        return strip if strip and strip.values.shape[1] == n_columns else None


def abdominal(info: SourceInfo) -> list[int]:
    """The columns of the abdominal leads."""
    return [at for at, role in enumerate(info.roles) if role is Role.ABDOMINAL]


def roles_text(info: SourceInfo) -> str:
    """Say which leads are used for what."""
    count = len(abdominal(info))
    parts = [f"{count} abdominal lead{'' if count == 1 else 's'}"]
    for role in (Role.CHEST, Role.IGNORED):
        labels = [label for label, its in zip(info.labels, info.roles, strict=True) if its is role]
        if labels:
            parts.append(f"{role}: {', '.join(labels)}")
    return "  ·  ".join(parts)
