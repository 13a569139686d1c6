"""Scoring one recording with one preset, or one value of a sweep."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fhrmon.analysis.effect import Effect
from fhrmon.analysis.sources import OpenFile, open_file
from fhrmon.analysis.trial import effect_on_recording
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, Span, Times, match, within
from fhrmon.errors import MonitorError, describe
from fhrmon.evaluation.measures import Scores, measure
from fhrmon.evaluation.run import Run, run_pipeline
from fhrmon.export.files import is_export
from fhrmon.settings import Settings
from fhrmon.settings.changes import Field, value_text
from fhrmon.settings.knobs import remark
from fhrmon.store.reference_marks import (
    ENDINGS,
    marks_path,
    read_marks,
    record_name,
    unmarked_stretches,
)

_MATERNAL_REACH_S = 0.08  # her QRS is wide, so a mark may lie further from its peak
_MATERNAL_SHARE = 0.7  # chance gives 0.35 at most
_ADULT_BPM = 100


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to score, and how."""

    name: str
    path: Path
    preset: str
    settings: Settings
    guarded: bool = True
    marks: str | None = None
    channels: str | None = None
    fs: float | None = None
    plot: Path | None = None
    swept: Field | None = None

    @property
    def label(self) -> str:
        """What sets it apart from the other jobs on its recording."""
        if self.swept is None:
            return self.preset
        return f"{self.swept.name}={value_text(self.swept.value_in(self.settings))}"


@dataclass(frozen=True)
class Result:
    """How a job went. It has scores, an error, or both if only its plot failed."""

    job: Job
    scores: Scores | None = None
    notes: tuple[str, ...] = ()
    unmarked_s: tuple[Span, ...] = ()
    marks_look_maternal: bool = False
    error: str | None = None
    effect: Effect | None = None
    """Of a job in a sweep. It needs no marks, so it may come without scores."""
    remark: str = ""
    """Why the swept setting does little, if that is known."""


def run_job(job: Job) -> Result:
    """Score a recording. Whatever goes wrong is in the result, so that the others go on."""
    try:
        file = open_file(str(job.path), job.fs, job.channels, logged_settings=False)
        return _swept(job, file, job.swept) if job.swept else _scored(job, file)
    except Exception as error:
        sentence = describe(error)
        named = record_name(job.path) in sentence and job.name != str(job.path)
        return Result(job, error=sentence if named else f"{job.path}: {sentence}")


def _swept(job: Job, file: OpenFile, field: Field) -> Result:
    if job.marks or job.plot or marks_path(job.path, None):
        result = _scored(job, file)
    else:
        result = Result(job, notes=(*file.recording.warnings, "It has no marks, and so no F1."))
    effect = effect_on_recording(file.info, file.blocks(), job.settings, job.guarded)
    if scores := result.scores:
        effect = replace(effect, f1=scores.f1, time_with_rate=scores.time_with_rate)
    why = remark(field.section, job.settings, bool(file.info.chest_leads))
    return replace(result, effect=effect, remark=why)


def _scored(job: Job, file: OpenFile) -> Result:
    info, source = file.info, marks_path(job.path, job.marks)
    if source is None:
        wanted = job.marks or ", ".join(ENDINGS)
        raise MonitorError(f"{job.path} has no marks beside it ({wanted}): name them with --marks.")
    marks = read_marks(source, info.fs)
    blocks = (block[:, info.used] for block in file.blocks())
    run = run_pipeline(
        blocks,
        info.fs,
        len(info.used),
        job.settings,
        info.chest_leads,
        guarded=job.guarded,
        unit_guessed=info.unit_guessed,
    )
    reference = marks[marks <= run.duration_s]
    if not len(reference):
        raise MonitorError(f"The marks in {source.name} all lie after the end: check --marks.")
    unmarked = unmarked_stretches(reference, run.duration_s)
    maternal = maternal_note(reference, run)
    notes = [*file.recording.warnings, *filter(None, [maternal, _unmarked_note(unmarked, run)])]
    if late := len(marks) - len(reference):
        notes.append(f"{late} marks after the end are left out: check that they belong to it.")
    if run.duration_s <= WARM_UP_S + TAIL_S:
        notes.append("It is too short to score after the warm-up.")
    if is_export(source):
        notes.append(f"{source.name} was exported by fhrmon, so it is no independent reference.")
    error = None
    if job.plot:
        from fhrmon.evaluation.plot import plot_errors

        try:
            plot_errors(job.plot, f"{job.name} ({job.label})", file, reference, run, unmarked)
        except (OSError, MonitorError) as failure:
            error = describe(failure)
    scores = measure(reference, run, unmarked)
    return Result(job, scores, tuple(notes), tuple(unmarked), maternal is not None, error)


def maternal_note(reference: Times, run: Run) -> str | None:
    """Say why the marks seem to be the mother's beats, if they do."""
    on_mother, on_fetus = (
        match(reference, found, _MATERNAL_REACH_S).counts(min(WARM_UP_S, run.duration_s / 2))
        for found in (run.maternal_times, run.fetal_times)
    )
    if on_mother.sensitivity >= _MATERNAL_SHARE and on_mother.hits > on_fetus.hits:
        reason = f"{on_mother.sensitivity:.0%} of them lie on the beats taken for the mother's"
    elif run.maternal_beats or on_fetus.sensitivity >= _MATERNAL_SHARE or len(reference) < 2:
        return None
    elif (bpm := 60 / np.median(np.diff(reference))) < _ADULT_BPM:
        reason = f"their rate is {bpm:.0f} bpm"
    else:
        return None
    return f"The marks look maternal ({reason}); if they are, these scores mean nothing."


def _unmarked_note(unmarked: list[Span], run: Run) -> str | None:
    if not unmarked:
        return None
    total_s = sum(stop_s - start_s for start_s, stop_s in unmarked)
    spans = ", ".join(f"{start_s:.1f}-{stop_s:.1f} s" for start_s, stop_s in unmarked[:4])
    more = f" and {len(unmarked) - 4} more" if unmarked[4:] else ""
    beats = np.sum(~within(run.fetal_times, -np.inf, np.inf, unmarked))
    return f"{total_s:.1f} s unmarked are left out, with {beats} beats found there: {spans}{more}."
