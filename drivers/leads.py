"""Which leads are abdominal, which are on the chest, and which stay out of the pipeline."""

import re
from collections.abc import Sequence
from dataclasses import replace

from drivers.source import Role, SourceError, SourceInfo

MAX_LEADS_IN_USE = 32

# The patterns are matched against `words_of(label)`.
_SCALP = re.compile(r"direct|scalp|spiral|\b(fse|d ?f?ecg)\b")
_ABDOMINAL = re.compile(r"abd|belly|bauch|\b(a ?e[ck]g|ab)\b")
_CHEST = re.compile(r"chest|thora|brust|\b(tho|thor|thx|m ?e[ck]g)\b")
_MATERNAL = re.compile(r"\b(e[ck]g|maternal|mother|i{1,3}|mli{1,3}|av[rlf])\b|^v [1-6]$")
_FETAL = re.compile(r"\b(f ?e[ck]g|fo?etal|fetus)\b")
_BOOKKEEPING = re.compile(
    r"accel|gyro|magnet|marker|annot|counter|timestamp|trigger|battery|impedance|resistance"
    r"|\b(acc[xyz]?|time|index|idx|count|packet|package|seq|sequence|events?|marks?|trig|stim|sti"
    r"|status|sync|saw|not used|unused|notes?|comments?|labels?|[fm]?qrs|leads? ?off|loff"
    r"|nseq|cnt|ctr|pkt|digital|dio|button|flags?|checksum|crc|rssi|batt?)\b"
    r"|^lo( ?(p|m|n|plus|minus|pos|neg|\d))?$"
    r"|^(samples?|frame|row)( (no|nr|num|number|id))?$|^(t|n|no|nr|min|max|[ag] ?[xyz])$"
    r"|^other channel|^other( \d+)?$|\bid$|^(patient|subject)$"
)
_OTHER_SIGNAL = re.compile(
    r"resp|rsp\b|toco|pleth|pressure|temperature|doppler"
    r"|\b([fm]?hr|bpm|rr|uc|ua|ehg|spo|sao|ppg|pcg|eda|gsr|temp|abp)\b"
)
_ROLE_SUFFIX = re.compile(r"(.+):\s*(abdominal|chest)", re.IGNORECASE)
_NUMBERS = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?")


def words_of(label: str) -> str:
    """Spell a label as lower-case words and numbers: `uni_abd12` is `uni abd 12`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted.casefold()))


def is_bookkeeping(label: str) -> bool:
    """Whether a label names a time, index, counter, accelerometer or marker column."""
    words = words_of(label)
    return bool(_BOOKKEEPING.search(words)) and not _ABDOMINAL.search(words)


def roles_from_labels(labels: Sequence[str]) -> tuple[Role, ...]:
    """Give each lead its role. Labels that say nothing are abdominal, unless others say so."""
    names = [words_of(label) for label in labels]
    stated = [stated_role(label) for label in labels]
    if Role.ABDOMINAL in stated:
        roles = [role or _role_beside_abdominal(n) for role, n in zip(stated, names, strict=True)]
    else:
        roles = [role or Role.ABDOMINAL for role in stated]
    return _with_an_abdominal_lead(roles)


def choose_channels(info: SourceInfo, spec: str | None) -> SourceInfo:
    """Apply `--channels`: labels, numbers from 1 and ranges, each with an optional `:chest`."""
    if spec is None or not spec.strip():
        return info
    named: dict[int, Role | None] = {}
    for item in filter(None, (part.strip() for part in spec.split(","))):
        suffix = _ROLE_SUFFIX.fullmatch(item)
        role = Role(suffix[2].lower()) if suffix else None
        named |= dict.fromkeys(_columns(suffix[1].strip() if suffix else item, info), role)

    # Naming only chest leads corrects their role; any other list is the whole choice.
    only_chest = set(named.values()) == {Role.CHEST}
    roles = list(info.roles) if only_chest else [Role.IGNORED] * len(info.roles)
    for column, role in named.items():
        on_chest = info.roles[column] is Role.CHEST
        roles[column] = role or (Role.CHEST if on_chest else Role.ABDOMINAL)

    chosen = replace(info, roles=_with_an_abdominal_lead(roles))
    if not 1 <= len(chosen.used) <= MAX_LEADS_IN_USE:
        raise SourceError(
            f"--channels picks {len(chosen.used)} leads: pick from 1 to {MAX_LEADS_IN_USE}."
        )
    return chosen


def stated_role(label: str) -> Role | None:
    """The role that a label gives by itself, or None if that depends on the other leads."""
    words = words_of(label)
    if _SCALP.search(words.replace("indirect", "")) or _OTHER_SIGNAL.search(words):
        return Role.IGNORED
    if _ABDOMINAL.search(words):
        return Role.ABDOMINAL
    if _CHEST.search(words):
        return Role.CHEST
    return Role.IGNORED if is_bookkeeping(label) else None


def _role_beside_abdominal(words: str) -> Role:
    """Beside abdominal leads, a plain ECG is the mother's; the rest could be a scalp lead."""
    return Role.CHEST if _MATERNAL.search(words) and not _FETAL.search(words) else Role.IGNORED


def _with_an_abdominal_lead(roles: list[Role]) -> tuple[Role, ...]:
    """Chest leads are references for other leads. Alone, they are searched like any lead."""
    if Role.ABDOMINAL in roles:
        return tuple(roles)
    return tuple(Role.ABDOMINAL if role is Role.CHEST else role for role in roles)


def _columns(item: str, info: SourceInfo) -> list[int]:
    """The columns that one number, range or label stands for."""
    if numbers := _NUMBERS.fullmatch(item):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if 1 <= first <= last <= len(info.labels):
            return list(range(first - 1, last))
    else:
        exact = [at for at, label in enumerate(info.labels) if label == item]
        alike = [at for at, label in enumerate(info.labels) if words_of(label) == words_of(item)]
        if len(exact or alike) > 1:
            raise SourceError(
                f"Several leads are labelled {item!r}: give --channels their numbers."
            )
        if exact or alike:
            return exact or alike
    leads = ", ".join(f"{number} {label}" for number, label in enumerate(info.labels, 1))
    raise SourceError(f"{info.name} has no lead {item!r}: give --channels some of {leads}.")
