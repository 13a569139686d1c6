"""From the paths that a user gives to the recordings that they mean."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fhrmon.store.reference_marks import ENDINGS, FORMAT_SUFFIXES, marks_path, record_name


@dataclass
class Found:
    """What the paths hold."""

    recordings: dict[str, Path] = field(default_factory=dict)
    """By a name that no two share."""
    unmarked: list[Path] = field(default_factory=list)
    """Files in the folders that may be recordings, but have no marks."""
    empty_folders: list[Path] = field(default_factory=list)


def find_recordings(paths: Sequence[Path], marks: str | None) -> Found:
    """Take each file, and each marked recording in or below each folder, once."""
    found = Found()
    chosen: list[Path] = []
    for path in paths:
        if not os.path.isdir(path):
            chosen.append(_header_or_self(path))
            continue
        inside = _recordings_in(path)
        own_marks = {each: marks_path(each, marks) for each in inside}
        all_marks = set(own_marks.values())
        marked = [each for each in inside if own_marks[each] and each not in all_marks]
        chosen += marked
        found.unmarked += [each for each in inside if not own_marks[each] and each not in all_marks]
        found.empty_folders += [] if marked else [path]
    # A wildcard such as `set-a/*` brings in the marks and other annotations as well.
    marks_files = {marks_path(path, marks) for path in chosen} if chosen[1:] else set()
    stems = {
        path.parent / record_name(path) for path in chosen if path.suffix.lower() in FORMAT_SUFFIXES
    }
    distinct = {
        os.path.realpath(path): path
        for path in chosen
        if path not in marks_files and not _annotates(path, stems)
    }
    names = Counter(record_name(path) for path in distinct.values())
    for path in distinct.values():
        found.recordings[record_name(path) if names[record_name(path)] == 1 else str(path)] = path
    return found


def _annotates(path: Path, stems: set[Path]) -> bool:
    return path.suffix.lower() not in FORMAT_SUFFIXES and path.parent / path.stem in stems


def _recordings_in(folder: Path) -> list[Path]:
    recordings = {
        _header_or_self(path)
        for path in folder.rglob("*")
        if path.suffix.lower() in FORMAT_SUFFIXES
        and not path.name.lower().endswith(ENDINGS)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and os.path.isfile(path)
    }
    return sorted(recordings)


def _header_or_self(path: Path) -> Path:
    """A WFDB record goes by its header, whichever of its names was given."""
    stem = str(path).removesuffix(".dat")
    return Path(f"{stem}.hea") if os.path.isfile(f"{stem}.hea") else path
