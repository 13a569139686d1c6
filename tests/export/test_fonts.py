from matplotlib.image import imread

from fhrmon.export.fonts import families_for
from fhrmon.export.pages import Printout
from fhrmon.export.printout import write_png
from tests.clinical.traces import steady
from tests.export.charts import chart_of


def test_only_a_lacking_character_brings_in_another_font():
    assert families_for("µV, ward 3, палата") == ("DejaVu Sans",)
    assert families_for("\U0010fffd") == ("DejaVu Sans",)
    assert len(families_for("ward Ⓐ")) == 2


def test_letters_that_the_usual_font_lacks_are_told_apart(tmp_path):
    """Circled letters stand in for Chinese, as matplotlib brings a second font that has them."""
    pictures = []
    for note in "ⒶⒷ":
        write_png(tmp_path / "ctg.png", Printout(chart_of(steady(140), 60, marks=[(30, note)])))
        pictures.append(imread(tmp_path / "ctg.png"))
    assert (pictures[0] != pictures[1]).any()
