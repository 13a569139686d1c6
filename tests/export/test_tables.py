import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from fhrmon.export.tables import as_text


@given(st.text('=+-@;,"\t\r\n a1'))
def test_no_text_gives_a_cell_that_starts_a_formula_whatever_the_separator(text):
    line = io.StringIO()
    csv.writer(line).writerow(["1.00", "mark", as_text(text)])
    for separator in ",;\t":
        [cells] = csv.reader([line.getvalue()], delimiter=separator)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_ordinary_text_is_left_alone():
    assert as_text("BP 120/80, dilated 4-5 cm; Größe") == "BP 120/80, dilated 4-5 cm; Größe"
