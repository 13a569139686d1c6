"""Names the columns of the OpenBCI GUI and BrainFlow files that have no row of labels."""

import numpy as np

from drivers.files.table import UNIX_TIMES_S, Table

# BrainFlow writes a packet number, the leads, other sensors, a Unix time and a marker. Only the
# number of columns tells the board: Ganglion, Cyton, Cyton with Daisy (or synthetic), FreeEEG32.
_BRAINFLOW_LEADS = {15: 4, 24: 8, 32: 16, 35: 32}
_GUI_LEADS = (16, 8, 4)


def name_columns(table: Table, preamble: list[str]) -> None:
    """Fill in labels and the unit, if the table comes from one of these programs."""
    from_gui = any("OpenBCI Raw" in line for line in preamble)
    if from_gui:
        table.shared_unit = "uV"
    if set(table.labels) - {"", "time", "notes"}:
        return
    first_row = next((rows[0] for rows in table.chunks() if len(rows)), np.empty(0))
    # The GUI counts milliseconds, BrainFlow seconds.
    times_s = first_row / 1000 if from_gui else first_row
    is_unix_time = (UNIX_TIMES_S[0] < times_s) & (times_s < UNIX_TIMES_S[1])

    if from_gui:
        n_signals = table.labels.count("") - np.count_nonzero(is_unix_time) - 1
        n_leads = next((count for count in _GUI_LEADS if count <= n_signals), int(n_signals))
    elif len(first_row) in _BRAINFLOW_LEADS and is_unix_time[-2]:
        n_leads, table.shared_unit = _BRAINFLOW_LEADS[len(first_row)], "uV"
    else:
        return
    names = ["Sample Index", *(f"EXG Channel {lead}" for lead in range(n_leads))]
    for column, is_time in enumerate(is_unix_time):
        name = names[column] if column < len(names) else "Timestamp" if is_time else "Other"
        table.labels[column] = table.labels[column] or name
