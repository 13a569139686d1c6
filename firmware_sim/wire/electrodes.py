"""What lies between the skin and the converter: electrodes, jumpers and the lead-off current.

Which fault causes which symptom follows from the circuit. The sizes are guesses: none was measured.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples

Mask = NDArray[np.bool_]

GOOD_OHM = np.array([8, 12, 9, 15, 7, 11, 14, 10]) * 1e3
GOOD_REFERENCE_OHM, POOR_OHM, OPEN_OHM = 6e3, 400e3, 15e6
MAINS_HZ = 49.95
POOR_NOISE_UV, POOR_MAINS_UV = 40.0, 200.0
FLOATING_OFFSET_UV, FLOATING_NOISE_UV, FLOATING_MAINS_UV = 40_000.0, 400.0, 5000.0
UNDRIVEN_MAINS_UV = 1500.0 * np.array([0.4, -1, 0.7, 1.3, -0.5, 0.9, -1.2, 0.6])
"""Without the bias the body swings with the mains, and each lead's imbalance lets some through."""
OPEN_LEVEL, OPEN_SWING = 1.18, 0.2
"""Of the range: an open input rests beyond its rail, and the mains pull it back once a cycle."""


class Jumpers(NamedTuple):
    """The chip's pin that the reference socket leads to, and whether the bias socket is wired."""

    reference: str
    bias: bool


JUMPERS = {
    "srb1": Jumpers("srb1", bias=True),  # JP7 pin 1 wired to pin 3, and JP9 1-2
    "srb2": Jumpers("srb2", bias=True),  # JP8 1-2 and JP9 1-2; a Cyton is wired like this too
    "shipped": Jumpers("srb2", bias=False),  # JP8 1-2 alone
}


@dataclass(frozen=True)
class Contacts:
    """What is wrong on the skin, besides leads that are off."""

    poor_leads: tuple[int, ...] = ()
    poor_reference: bool = False
    open_reference: bool = False
    open_bias: bool = False


@dataclass(frozen=True)
class Switches:
    """What the chip's registers connect. Each mask has an entry per channel."""

    on_srb1: Mask
    """The negative input is on SRB1, so the electrode is on the positive one."""
    on_srb2: Mask
    """The positive input is on SRB2, so the electrode is on the negative one."""
    current_p: Mask
    current_n: Mask
    current_ua: float
    current_hz: float
    """0 for direct current."""
    range_uv: NDArray[np.float64]


class Electrodes:
    """The circuit at the inputs of one board."""

    def __init__(self, jumpers: Jumpers) -> None:
        self._jumpers = jumpers
        self._rng = np.random.default_rng(0)

    def inputs(
        self, body: Samples, times_s: Samples, off: Mask, contacts: Contacts, switches: Switches
    ) -> tuple[Samples, Mask, Mask]:
        """Each channel's microvolts, and where its positive and negative inputs are at a rail."""
        times_s = times_s[:, None]
        mains = np.sin(2 * np.pi * MAINS_HZ * times_s)
        on_srb1, on_srb2 = switches.on_srb1, switches.on_srb2
        shared = on_srb1 | on_srb2
        miswired = on_srb2 if self._jumpers.reference == "srb1" else on_srb1
        floating = miswired | shared & contacts.open_reference
        poor = np.isin(np.arange(len(shared)), contacts.poor_leads)
        poor_reference = shared & contacts.poor_reference
        no_bias = contacts.open_bias or not self._jumpers.bias

        own_noise = self._rng.standard_normal(body.shape)
        common_noise = self._rng.standard_normal(times_s.shape)
        microvolts = (
            body
            + poor * (POOR_NOISE_UV * own_noise + POOR_MAINS_UV * mains)
            + poor_reference * (POOR_NOISE_UV * common_noise + POOR_MAINS_UV * mains)
            + floating * (FLOATING_OFFSET_UV + FLOATING_NOISE_UV * common_noise)
            + floating * FLOATING_MAINS_UV * mains
            + no_bias * UNDRIVEN_MAINS_UV * mains
        )
        if switches.current_hz:
            square = np.where(times_s * switches.current_hz % 1 < 0.5, 1, -1)
            ohms = _ohms_under_current(switches, poor, poor_reference, floating)
            microvolts += square * switches.current_ua * ohms
        microvolts = np.where(
            off, switches.range_uv * (OPEN_LEVEL + OPEN_SWING * mains), microvolts
        )

        open_p, open_n = np.where(on_srb2, floating, off), np.where(on_srb2, off, floating)
        high, low = _driven_to_a_rail(switches, open_p, open_n, no_bias)
        return np.where(high | low, 2 * switches.range_uv, microvolts), high, low


def _ohms_under_current(
    switches: Switches, poor: Mask, poor_reference: Mask, floating: Mask
) -> NDArray[np.float64]:
    """What each channel sees. Every current on a shared pin flows through the one reference."""
    on_electrode = np.where(switches.on_srb2, switches.current_n, switches.current_p)
    on_other = np.where(switches.on_srb2, switches.current_p, switches.current_n)
    shared = switches.on_srb1 | switches.on_srb2
    reference_ohm = np.select([floating, poor_reference], [OPEN_OHM, POOR_OHM], GOOD_REFERENCE_OHM)
    currents = np.where(shared, (on_other & shared).sum(), on_other)
    return on_electrode * np.where(poor, POOR_OHM, GOOD_OHM) + currents * reference_ohm


def _driven_to_a_rail(
    switches: Switches, open_p: Mask, open_n: Mask, no_bias: bool
) -> tuple[Mask, Mask]:
    """Direct current charges whatever it cannot leave: an open input, or the whole body."""
    direct = switches.current_hz == 0
    into, out_of = switches.current_p & direct, switches.current_n & direct
    unbalanced = (into & ~open_p).sum(axis=1) != (out_of & ~open_n).sum(axis=1)
    charged = unbalanced[:, None] & no_bias
    return into & (open_p | charged), out_of & (open_n | charged)
