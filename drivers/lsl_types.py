"""What the types in an LSL description say: senders mix markers and sensors in among the leads."""

import re
from collections.abc import Sequence

from drivers.files.units import is_other_quantity
from drivers.leads import roles_from_labels, stated_role, words_of
from drivers.source import Role

# Beyond what a label can say in a file. They are matched against `words_of(text)`.
_OTHER_LABEL = re.compile(r"^(aux|auxiliary)\b|^(c ?ref|ref|reference)$")
_OTHER_TYPE = re.compile(
    r"\b(aux|auxiliary|misc|sensor|ref|digital|imu|motion|mo ?cap|orientation|position|gaze"
    r"|audio|video|nirs|control)\b"
)
_LEAD_TYPE = re.compile(r"\be[ckemx]g\b")


def is_other_signal(kind: str) -> bool:
    """Whether a stream's or channel's type is no lead's. An unknown one may be."""
    if _LEAD_TYPE.search(words_of(kind.lower())):
        return False
    return stated_role(kind) is Role.IGNORED or bool(_OTHER_TYPE.search(words_of(kind)))


def channel_roles(
    labels: Sequence[str], kinds: Sequence[str], units: Sequence[str]
) -> tuple[Role, ...]:
    """Leave out the channels that are no leads. The labels of the rest decide, as in a file."""
    leads = [
        column
        for column, (label, kind, unit) in enumerate(zip(labels, kinds, units, strict=True))
        if not is_other_quantity(unit) and _may_be_a_lead(label, kind)
    ]
    roles = dict(zip(leads, roles_from_labels([labels[column] for column in leads]), strict=True))
    return tuple(roles.get(column, Role.IGNORED) for column in range(len(labels)))


def _may_be_a_lead(label: str, kind: str) -> bool:
    """An abdominal lead may be plugged into an AUX socket, if its label or its type says so."""
    if stated_role(label) in (Role.ABDOMINAL, Role.CHEST) or kind.upper() in ("ECG", "EKG"):
        return True
    return not is_other_signal(kind) and not _OTHER_LABEL.search(words_of(label))
