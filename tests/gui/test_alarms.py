"""Alarms as they are seen, heard and answered."""

import miniaudio
import numpy as np
import pytest
from PySide6.QtCore import QObject

from fhrmon.clinical.alarms import Alarm, AlarmKind, Priority
from fhrmon.gui import theme
from fhrmon.gui.rates import DASHES, RateTile
from fhrmon.gui.sound import REPEAT_S, Annunciator, burst
from fhrmon.gui.speaker import RATE_HZ, Speaker
from tests.gui import rig
from tests.gui.rig import click, wait_until

RED = theme.ALARM[Priority.HIGH]


def test_a_bradycardia_flashes_and_sounds_until_it_is_acknowledged(open_window):
    window = open_window("demo:bradycardia")
    strip, speaker = window.banner.strip, window.annunciator.speaker
    wait_until(lambda: strip.headline.text() == "*** Low fetal heart rate: below 110 bpm")
    assert window.rates.fetal.digits.colour == RED
    rig.choose(window.toolbar.replay.speed, "1×")
    wait_until(lambda: speaker.works and speaker.playing)
    wait_until(lambda: strip.fill == RED)
    wait_until(lambda: strip.fill != RED)

    click(window.banner.pause_sound)
    wait_until(lambda: window.banner.pause_sound.text().startswith("Sound paused"))
    assert not speaker.playing
    click(window.banner.pause_sound)
    wait_until(lambda: speaker.playing)

    click(window.banner.acknowledge)
    wait_until(lambda: strip.headline.text().endswith("below 110 bpm  ✓"))
    assert not speaker.playing
    assert (strip.fill, strip.outline) == (theme.PANEL, RED)
    assert not window.banner.acknowledge.isEnabled()
    assert not window.messages.line.no_audio.isVisible()
    wait_until(lambda: "Acknowledged: Low fetal heart rate" in rig.log(window))
    assert "Sound paused for 120 s" in rig.log(window)


def test_without_an_audio_device_it_says_so_and_goes_on(open_window):
    window = open_window("demo:lead-off", backend=miniaudio.Backend.WEBAUDIO)
    wait_until(window.messages.line.no_audio.isVisible)
    wait_until(lambda: window.banner.strip.headline.text() == "* Lead off: check Abdomen 3")
    rig.wait_for_fetus(window)


def test_a_rate_that_is_not_renewed_turns_to_dashes_by_itself(qtbot):
    tile = RateTile("Fetal", theme.FETAL, 1.0)
    qtbot.addWidget(tile)
    tile.show_rate(140.0, 1.0)
    assert tile.digits.text == "140"
    wait_until(lambda: tile.digits.text == DASHES)
    assert tile.quality.lit == 0


@pytest.mark.parametrize(
    ("priority", "pulses"), [(Priority.HIGH, 10), (Priority.MEDIUM, 3), (Priority.LOW, 1)]
)
def test_the_number_of_pulses_tells_the_priority(priority, pulses):
    loud = np.flatnonzero(burst(priority))
    assert 1 + np.sum(np.diff(loud) > 0.05 * RATE_HZ) == pulses


def test_the_sound_repeats_at_its_pace_and_at_once_for_another_alarm(qapp):
    speaker, parent, now = Speaker(), QObject(), [0.0]
    annunciator = Annunciator(parent, speaker, lambda: now[0])

    def sounds(kind, at_s):
        speaker.hush()
        now[0] = at_s
        annunciator.follow(Alarm(kind, "", 0.0))
        return speaker.playing

    pace_s = REPEAT_S[Priority.MEDIUM]
    assert sounds(AlarmKind.HIGH_FHR, 0)
    assert not sounds(AlarmKind.HIGH_FHR, pace_s - 1)
    assert sounds(AlarmKind.HIGH_FHR, pace_s)
    assert sounds(AlarmKind.LOW_FHR, pace_s + 1)
