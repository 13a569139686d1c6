"""Names the columns of the OpenBCI GUI and BrainFlow files that have no row of labels."""

import re

import numpy as np

from drivers.files.columns import UNIX_TIMES_S
from drivers.files.table import Table
from drivers.leads import words_of

# BrainFlow writes a packet number, the leads, other sensors, a Unix time and a marker. Only the
# column of the time tells the board: Ganglion, Cyton, Cyton with Daisy (or synthetic), FreeEEG32.
_BRAINFLOW_LEADS = {13: 4, 22: 8, 30: 16, 33: 32}
_GUI_LEADS = (16, 8, 4)


def name_columns(table: Table, preamble: list[str]) -> None:
    """Fill in labels and the unit, if the table comes from one of these programs."""
    from_gui = any("OpenBCI Raw" in line for line in preamble)
    if from_gui:
        table.shared_unit = "uV"
    if "exg channel 0" in map(words_of, table.labels):  # the rest are the board's other inputs
        table.labels = [re.sub("(?i)^analog ", "Other ", label) for label in table.labels]
    if set(table.labels) - {"", "time", "notes"}:
        return
    rows = next(table.chunks(), np.empty((0, 0)))
    largest = np.nan_to_num(rows).max(axis=0) if len(rows) else np.empty(0)
    # The GUI counts milliseconds, BrainFlow seconds.
    times_s = largest / 1000 if from_gui else largest
    is_unix_time = (UNIX_TIMES_S[0] < times_s) & (times_s < UNIX_TIMES_S[1])

    if from_gui:
        n_signals = table.labels.count("") - np.count_nonzero(is_unix_time) - 1
        stated = map(int, re.findall(r"Number of channels = (\d{1,3})\b", "\n".join(preamble)))
        n_leads = next((n for n in (*stated, *_GUI_LEADS) if n <= n_signals), int(n_signals))
    elif (
        is_unix_time[-2:].any() and (time_column := int(is_unix_time.argmax())) in _BRAINFLOW_LEADS
    ):
        n_leads, table.shared_unit = _BRAINFLOW_LEADS[time_column], "uV"
    else:
        return
    names = ["Sample Index", *(f"EXG Channel {lead}" for lead in range(n_leads))]
    for column, is_time in enumerate(is_unix_time):
        name = names[column] if column < len(names) else "Timestamp" if is_time else "Other"
        table.labels[column] = table.labels[column] or name
