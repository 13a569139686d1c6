import numpy as np
import pytest

from drivers.files import open_recording
from tests.drivers.files.samples import leads, refusal, saved, table

SAMPLES = leads(3000, 4)
TIMES = np.repeat(np.arange(3000) / 250, 4)
NUMBERS = np.tile([1, 2, 3, 4], 3000)
NAMES = np.char.add("Abdomen_", NUMBERS.astype(str))
VALUES = SAMPLES.ravel()
KEPT = np.random.default_rng(0).random(len(VALUES)) > 0.05


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("time,channel,value", (TIMES, NUMBERS, VALUES)),
        ("time,channel,value", (TIMES, NAMES, VALUES)),
        ("time,channel,value", (TIMES[KEPT], NAMES[KEPT], VALUES[KEPT])),
        ("time,channel_id,raw,filtered", (TIMES, NUMBERS - 1, VALUES, VALUES)),
        ("lead,uV", (NAMES, VALUES)),
        ("", (TIMES, NUMBERS, VALUES)),
    ],
)
def test_leads_that_take_turns_are_refused(tmp_path, header, columns):
    path = saved(tmp_path, table(header, *columns))
    assert "a column for each lead" in refusal(path)
    assert "a column for each lead" in refusal(path, 250)


def test_so_is_such_a_matrix(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([TIMES, NUMBERS, VALUES]))
    assert "a column for each lead" in refusal(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("packet", np.arange(3000) % 16),
        ("channel", ["Abdomen_1"] * 3000),
        ("posture", (["left"] * 50 + ["right"] * 50) * 30),
    ],
)
def test_other_columns_of_few_values_are_no_reason_to_refuse(tmp_path, name, column):
    text = table(f"time,{name},value", TIMES[::4], column, SAMPLES[:, 0])
    assert open_recording(saved(tmp_path, text)).info.fs == 250
