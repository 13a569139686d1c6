"""The scenarios that `demo:NAME` plays."""

import math
from dataclasses import replace

from firmware_sim.script import (
    ALL_LEADS,
    FETUS,
    MOTHER,
    N_LEADS,
    Contractions,
    Curve,
    Damage,
    Fault,
    Heart,
    Purpose,
    Scenario,
    Stimulator,
    curve,
    steady,
)

FOR_EVER = math.inf
THREE_LEADS = (1, 4, 6)
NARROW = 0.005
"""Little variability, for rates that must stay close to the ends of the monitor's range."""


def _fetus(bpm: Curve, variability: float = FETUS.variability) -> Heart:
    return replace(FETUS, bpm=bpm, variability=variability)


def _three_leads(damage: Damage) -> Scenario:
    return Scenario(
        f"Three of the eight leads are {damage} from 30 s to 70 s",
        event_s=(30, 70),
        faults=(Fault(damage, THREE_LEADS, 30, 40),),
    )


_LABOUR_BPM = curve(
    *((35, 134), (45, 156), (62, 157), (75, 134)),  # an acceleration
    *((150, 135), (168, 104), (178, 102), (200, 136)),  # a deceleration
    *((330, 133), (342, 155), (365, 157), (380, 135)),
    *((520, 136), (530, 157), (548, 156), (562, 134)),
    repeat_s=660,
)
_CONTRACTIONS = Contractions(first_s=125, length_s=85, every_s=220)
_TENSING_UV = curve((130, 2.0), (165, 3.5), (205, 2.0), repeat_s=_CONTRACTIONS.every_s)
_ECTOPIC_MOTHER = replace(MOTHER, premature_share=0.12, ventricular_share=0.6)
_STRONG_MUSCLE_UV = curve((20, 2), (24, 25), (40, 25), (44, 6), (56, 6), (58, 40), (70, 10))

_HARD_CASES = {
    "deceleration": Scenario(
        "The fetal rate falls from 140 to 60 in 12 s, and recovers",
        fetus=_fetus(curve((30, 140), (42, 60), (57, 60), (75, 140))),
        event_s=(30, 75),
    ),
    "steady-70": Scenario("A steady fetal rate of 70", fetus=_fetus(steady(70))),
    "steady-50": Scenario("A steady fetal rate of 50", fetus=_fetus(steady(50), NARROW)),
    "steady-240": Scenario("A steady fetal rate of 240", fetus=_fetus(steady(240), NARROW)),
    "jump-230": Scenario(
        "The fetal rate jumps from 140 to 230, and back 30 s later",
        fetus=_fetus(curve((30, 140), (30.01, 230), (60, 230), (60.01, 140)), NARROW),
        event_s=(30, 60),
    ),
    "sweep": Scenario(
        "The fetal rate sweeps from 50 to 240",
        fetus=_fetus(curve((20, 50), (85, 240)), NARROW),
        event_s=(20, 85),
    ),
    "crossing": Scenario(
        "The fetal rate drifts from 120 to 80, through the mother's 100",
        fetus=_fetus(curve((20, 120), (80, 80))),
        mother=replace(MOTHER, bpm=steady(100)),
        event_s=(20, 80),
    ),
    "fast-mother": Scenario(
        "A mother at 130 with a fetus at 90",
        fetus=_fetus(steady(90)),
        mother=replace(MOTHER, bpm=steady(130)),
    ),
    "large-fetus": Scenario(
        "A fetus larger than the mother",
        fetus=replace(FETUS, size_uv=100),
        mother=replace(MOTHER, size_uv=60),
    ),
    "faint-mother": Scenario(
        "A mother who barely stands out of the noise", mother=replace(MOTHER, size_uv=18)
    ),
    "premature": Scenario(
        "One fetal beat in ten is premature",
        fetus=replace(FETUS, premature_share=0.1),
        event_s=(20, FOR_EVER),
    ),
    "dropped": Scenario(
        "One fetal beat in ten is dropped",
        fetus=replace(FETUS, dropped_share=0.1),
        event_s=(20, FOR_EVER),
    ),
    "turning": Scenario(
        "The fetus turns by 110 degrees in 2 s",
        turn_degrees=curve((38, 0), (40, 110)),
        event_s=(38, 40),
        back_within_s=10,
    ),
    "gap": Scenario(
        "All samples are missing for 20 s",
        faults=(Fault(Damage.MISSING, ALL_LEADS, 30, 20),),
        event_s=(30, 50),
        back_within_s=5,
    ),
    "leads-railed": _three_leads(Damage.RAILED),
    "leads-flat": _three_leads(Damage.FLAT),
    "leads-missing": _three_leads(Damage.MISSING),
    "mains-50": Scenario("Strong mains at 49.6 Hz", mains_hz=49.6, mains_uv=300),
    "mains-60": Scenario("Strong mains at 60.4 Hz", mains_hz=60.4, mains_uv=300),
    "offsets": Scenario("Electrode offsets of up to 100 mV", offset_uv=100_000),
    "low-gain": Scenario("Inverted, and 1000 times too small", gains=(-0.001,) * N_LEADS),
    "high-gain": Scenario("1000 times too large", gains=(1000.0,) * N_LEADS),
    "mixed-gain": Scenario(
        "Each lead has its own gain and polarity", gains=(1, -1, 5, -0.2, -3, 0.5, 1, -10)
    ),
}

_NO_FETUS = {
    "mother-alone": Scenario("A mother and no fetus", Purpose.NO_FETUS, fetus=None),
    "fast-mother-alone": Scenario(
        "A mother at 140 and no fetus",
        Purpose.NO_FETUS,
        fetus=None,
        mother=replace(MOTHER, bpm=steady(140)),
    ),
    "mother-premature": Scenario(
        "A mother with premature beats, and no fetus",
        Purpose.NO_FETUS,
        fetus=None,
        mother=_ECTOPIC_MOTHER,
        event_s=(20, FOR_EVER),
    ),
    "mother-muscle": Scenario(
        "A mother with premature beats and strong muscle noise, and no fetus",
        Purpose.NO_FETUS,
        fetus=None,
        mother=_ECTOPIC_MOTHER,
        muscle_uv=_STRONG_MUSCLE_UV,
        event_s=(20, FOR_EVER),
    ),
    "noise": Scenario(
        "Noise and no heart", Purpose.NO_FETUS, fetus=None, mother=None, muscle_uv=steady(10)
    ),
    "flat": Scenario(
        "Every lead is flat",
        Purpose.NO_FETUS,
        fetus=None,
        mother=None,
        faults=(Fault(Damage.FLAT, ALL_LEADS, 0),),
    ),
    "heart-stops": Scenario(
        "The fetal heart stops at 40 s",
        Purpose.NO_FETUS,
        fetus=replace(FETUS, stops_s=40),
        event_s=(40, FOR_EVER),
    ),
}

_ALARMS = {
    "bradycardia": Scenario(
        "The fetal rate falls to 95 and stays there, with a 2 s gap every 15 s",
        Purpose.ALARM,
        fetus=_fetus(curve((24, 140), (30, 95))),
        mother=replace(MOTHER, bpm=steady(72)),
        faults=(Fault(Damage.MISSING, ALL_LEADS, 40, 2, repeat_s=15),),
        duration_s=150,
        event_s=(28, FOR_EVER),  # the rate passes 110
    ),
    "tachycardia": Scenario(
        "The fetal rate rises to 190 and stays there",
        Purpose.ALARM,
        fetus=_fetus(curve((26, 140), (36, 190))),
        duration_s=150,
        event_s=(30, FOR_EVER),  # the rate passes 160
    ),
    "coincidence": Scenario(
        "The fetal rate locks on the mother's 120",
        Purpose.ALARM,
        fetus=_fetus(curve((20, 140), (30, 120))),
        mother=replace(MOTHER, bpm=steady(120)),
        locked_from_s=30,
        duration_s=150,
        event_s=(30, FOR_EVER),
    ),
    "lead-off": Scenario(
        "The third electrode comes off at 30 s",
        Purpose.ALARM,
        faults=(Fault(Damage.RAILED, (2,), 30),),
        event_s=(30, FOR_EVER),
    ),
    "signal-loss": Scenario(
        "Muscle noise drowns the fetus from 30 s to 150 s",
        Purpose.ALARM,
        muscle_uv=curve((30, 2), (30.5, 150), (149.5, 150), (150, 2)),
        duration_s=180,
        event_s=(30, 150),
    ),
    "stall": Scenario(
        "The source sends nothing from 30 s to 50 s",
        Purpose.ALARM,
        faults=(Fault(Damage.MISSING, ALL_LEADS, 30, 20),),
        event_s=(30, 50),
        stalls=True,
    ),
}

_INTERFERENCE = {
    "reference-noise": Scenario(
        "200 µV of muscle noise at the reference electrode, and so in every lead",
        reference_uv=steady(200),
    ),
    "reference-bursts": Scenario(
        "The same noise at the reference electrode, for 4 s in every 15 s",
        reference_uv=curve((10, 0), (10.3, 200), (14, 200), (14.3, 0), repeat_s=15),
    ),
    "stimulator": Scenario(
        "A nerve stimulator pulses twice a second from 30 s on",
        stimulator=Stimulator(start_s=30),
        duration_s=120,
        event_s=(30, 30),
        back_within_s=20,
    ),
    "stimulator-alone": Scenario(
        "A mother with a nerve stimulator, and no fetus",
        Purpose.DEMO,
        fetus=None,
        stimulator=Stimulator(),
    ),
}


def _pushes(rest: float, push: float) -> Curve:
    """Three pushes of 10 s at the height of each contraction of `_EVERY_3_MIN`."""
    shape = ((0, rest), (1, push), (10, push), (11, rest))
    points = ((start_s + at_s, value) for start_s in (80, 94, 108) for at_s, value in shape)
    return curve(*points, repeat_s=_EVERY_3_MIN.every_s)


_EVERY_3_MIN = Contractions(first_s=60, length_s=80, every_s=180)
_LABOURS = {
    "frequent-contractions": Scenario(
        "Six or seven contractions in 10 minutes",
        Purpose.DEMO,
        contractions=Contractions(first_s=40, length_s=60, every_s=90),
        duration_s=900,
    ),
    "late-decelerations": Scenario(
        "After each contraction's peak the fetal rate sinks, and is lowest 30 s later",
        Purpose.DEMO,
        fetus=_fetus(curve((92, 145), (130, 115), (168, 145), repeat_s=180), variability=0.01),
        contractions=_EVERY_3_MIN,
        duration_s=900,
    ),
    "pushing": Scenario(
        "The mother pushes three times in each contraction, and the fetal rate dips",
        Purpose.DEMO,
        fetus=_fetus(curve((78, 140), (100, 105), (125, 140), repeat_s=180)),
        mother=replace(MOTHER, bpm=curve((70, 85), (105, 100), (150, 85), repeat_s=180)),
        contractions=_EVERY_3_MIN,
        muscle_uv=_pushes(2, 10),
        movement_uv=_pushes(0, 30),
        duration_s=900,
    ),
    "movement": Scenario(
        "The mother moves about from 330 s to 400 s, between two contractions",
        Purpose.DEMO,
        contractions=_EVERY_3_MIN,
        movement_uv=curve((330, 0), (332, 400), (398, 400), (400, 0)),
        duration_s=900,
        event_s=(330, 400),
    ),
}

SCENARIOS: dict[str, Scenario] = {
    "labour": Scenario(
        "An ordinary labour, with contractions, accelerations and a deceleration",
        Purpose.DEMO,
        fetus=_fetus(_LABOUR_BPM),
        muscle_uv=_TENSING_UV,
        contractions=_CONTRACTIONS,
        duration_s=_LABOUR_BPM.repeat_s,
    ),
    **_HARD_CASES,
    **_NO_FETUS,
    **_ALARMS,
    **_INTERFERENCE,
    **_LABOURS,
}
