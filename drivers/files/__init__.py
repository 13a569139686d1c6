"""Recordings on disk. `open_recording` is the one way in, whatever the format."""

from drivers.files.formats import open_recording
from drivers.files.recording import Annotation, MissingRateError, Recording

__all__ = ["Annotation", "MissingRateError", "Recording", "open_recording"]
