"""The time of day of a moment on a chart.

A start with a time zone is a true moment, and is shown in this computer's zone, through any change
of daylight saving. A start without one is what a file's header says. With none, time is elapsed.
"""

from datetime import UTC, datetime, timedelta


def moment(start_time: datetime, time_s: float) -> datetime:
    """What a clock on the wall showed, `time_s` after the start."""
    if start_time.tzinfo is None:
        return start_time + timedelta(seconds=time_s)
    return (start_time.astimezone(UTC) + timedelta(seconds=time_s)).astimezone()


def elapsed(time_s: float) -> str:
    """Write a length of time as h:mm:ss."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def time_text(start_time: datetime | None, time_s: float) -> str:
    """Hours, minutes and seconds: on the clock if the start is known, else elapsed."""
    return f"{moment(start_time, time_s):%H:%M:%S}" if start_time else elapsed(time_s)
