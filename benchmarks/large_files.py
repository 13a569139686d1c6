"""Memory and time for long recordings, in each format that is read in blocks. Linux only.

python -m benchmarks.large_files [--hours 1 10] [--formats edf bdf wfdb csv] [--analyze]
"""

import argparse
import contextlib
import io
import multiprocessing
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from drivers.files import open_recording
from drivers.source import Samples
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

FS = 500
N_LEADS = 4
LABELS = [f"Abdomen_{number}" for number in range(1, N_LEADS + 1)]
MOST_MEMORY_GROWTH = 1.1
MOST_SLOWING = 1.5  # of the time per hour of signal


def write_edf(path: Path, minute: Samples, minutes: int) -> None:
    """Let edfio write one minute, then repeat its records."""
    import edfio

    is_bdf = path.suffix == ".bdf"
    kind, signal = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    leads = zip(LABELS, minute.T, strict=True)
    kind([signal(x, FS, label=label, physical_dimension="uV") for label, x in leads]).write(path)
    records = path.read_bytes()[256 * (1 + N_LEADS) :]
    with path.open("r+b") as file:
        file.seek(236)  # the number of records
        file.write(f"{60 * minutes:<8}".encode())
        file.seek(0, io.SEEK_END)
        file.writelines([records] * (minutes - 1))


def write_wfdb(path: Path, minute: Samples, minutes: int) -> None:
    """Write a record in format 16."""
    signals = "".join(f"{path.stem}.dat 16 4/uV 16 0 0 0 0 {label}\n" for label in LABELS)
    path.write_text(f"{path.stem} {N_LEADS} {FS} {len(minute) * minutes}\n{signals}")
    with path.with_suffix(".dat").open("wb") as file:
        file.writelines([(4 * minute).astype("<i2").tobytes()] * minutes)


def write_csv(path: Path, minute: Samples, minutes: int) -> None:
    """Write a time column and the leads. Rows repeat but for their whole seconds."""
    ends = [
        f".{n % FS * 1000 // FS:03},{','.join(f'{value:.1f}' for value in row)}\n"
        for n, row in enumerate(minute)
    ]
    with path.open("w") as file:
        file.write(f"time (s),{' (uV),'.join(LABELS)} (uV)\n")
        for second in range(60 * minutes):
            first = second % 60 * FS
            file.write(str(second).join(["", *ends[first : first + FS]]))


FORMATS = {
    "edf": ("long.edf", write_edf),
    "bdf": ("long.bdf", write_edf),
    "wfdb": ("long.hea", write_wfdb),
    "csv": ("long.csv", write_csv),
}


def measure(path: Path, n_samples: int, analyze: bool) -> tuple[float, float]:
    """Go through the file, and return this process's peak memory in MB and the CPU seconds."""
    started_s = time.process_time()
    if analyze:
        from fhrmon.cli.app import app

        with contextlib.redirect_stdout(io.StringIO()):
            complete = not app(["analyze", str(path)], standalone_mode=False)
    else:
        complete = sum(map(len, open_recording(path).blocks())) == n_samples
    if not complete:
        raise RuntimeError(f"{path.name} was not read to its end.")
    cpu_s = time.process_time() - started_s
    # Unlike getrusage, this does not start from the parent's peak.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(peak_kb) / 1000, cpu_s


def run(name: str, minute: Samples, hours: float, analyze: bool) -> tuple[float, float]:
    """Write one file and measure it in a fresh process. Return MB, and seconds per hour."""
    file_name, write = FORMATS[name]
    minutes = max(1, round(60 * hours))
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn) as pool:
        path = Path(folder, file_name)
        write(path, minute, minutes)
        size_mb = sum(file.stat().st_size for file in path.parent.iterdir()) / 1e6
        peak_mb, cpu_s = pool.submit(measure, path, minutes * len(minute), analyze).result()
    print(f"{name:5}{hours:6.3g} h{size_mb:7.0f} MB file{peak_mb:6.0f} MB peak{cpu_s:8.2f} s")
    return peak_mb, cpu_s * 60 / minutes


def main() -> None:
    """Exit with 1 if memory grows with the length, or time grows faster than it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs=2, default=[1, 10])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--analyze", action="store_true", help="run the pipeline too")
    options = parser.parse_args()

    minute = Simulation(SCENARIOS["labour"], 0, FS).read(60 * FS)[:, :N_LEADS]
    minute -= minute.mean(axis=0)  # so that it fits 16 bits
    if options.analyze:
        run("edf", minute, 1 / 60, analyze=True)  # so that no later run pays for compiling
    all_met = True
    for name in options.formats:
        short, long = (run(name, minute, hours, options.analyze) for hours in options.hours)
        growth, slowing = np.divide(long, short)
        met = growth <= MOST_MEMORY_GROWTH and slowing <= MOST_SLOWING
        print(
            f"     memory ×{growth:.2f}, time per hour ×{slowing:.2f}: {'met' if met else 'MISSED'}"
        )
        all_met &= bool(met)
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
