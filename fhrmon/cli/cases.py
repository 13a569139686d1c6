"""`fhrmon cases`."""


def cases() -> None:
    """List the cases in the default folder, which FHRMON_CASES overrides."""
    from fhrmon.analysis.case_list import COLUMNS, listed_cases
    from fhrmon.errors import printable
    from fhrmon.store.cases import cases_folder

    rows = [case.cells for case in listed_cases()]
    print(printable(f"{'Cases' if rows else 'There are no cases'} in {cases_folder()}"))
    widths = [max(map(len, cells)) for cells in zip(COLUMNS, *rows, strict=True)]
    for row in (COLUMNS, *rows) if rows else ():
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
