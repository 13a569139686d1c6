"""Every export by its name. The libraries behind some are slow to load, so each waits its turn."""

from pathlib import Path

from fhrmon.clinical.sheet import unanalysed
from fhrmon.export.annotations import write_annotations
from fhrmon.export.pages import Printout
from fhrmon.export.tables import write_chart, write_contractions


def export(kind: str, path: Path, printout: Printout, fs: float) -> None:
    """Write "pdf", "png", "csv", "contractions" or "wfdb", the last with samples at `fs`."""
    chart = printout.chart
    if kind == "csv":
        write_chart(path, printout)
    elif kind == "contractions":
        write_contractions(path, chart)
    elif kind == "wfdb":
        gaps = unanalysed(chart, 0, max(chart.end_s, printout.length_s))
        write_annotations(path, chart.fetal.between().times, fs, gaps)
    else:
        from fhrmon.export.printout import write_pdf, write_png

        {"pdf": write_pdf, "png": write_png}[kind](path, printout)
