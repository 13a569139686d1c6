"""Alarm limits and delays."""

from dataclasses import dataclass

from fhrmon.settings.fields import Section, setting


@dataclass(frozen=True)
class AlarmSettings(Section):
    """Alarms."""

    # The two ranges do not overlap, so the limits can never cross.
    low_bpm: int = setting(110, "The low fetal rate limit.", unit="bpm", low=60, high=130)
    low_delay_s: int = setting(
        30, "How long the rate must be below the low limit.", unit="s", low=5, high=300
    )
    high_bpm: int = setting(160, "The high fetal rate limit.", unit="bpm", low=135, high=230)
    high_delay_s: int = setting(
        60, "How long the rate must be above the high limit.", unit="s", low=5, high=300
    )
    signal_loss_delay_s: int = setting(
        30, "How long there must be no fetal rate.", unit="s", low=10, high=300
    )
    coincidence_delay_s: int = setting(
        30, "How long the fetal rate must match the mother's.", unit="s", low=5, high=300
    )
    lead_off_delay_s: int = setting(
        5, "How long a lead must be off, flat, railed or missing.", unit="s", low=1, high=60
    )
    audio_pause_s: int = setting(
        120, "How long a pause of the alarm sound lasts.", unit="s", low=10, high=300
    )
    maternal_low_bpm: int = setting(50, "The low maternal rate limit.", unit="bpm", low=30, high=80)
    maternal_high_bpm: int = setting(
        120, "The high maternal rate limit.", unit="bpm", low=90, high=200
    )
    maternal_delay_s: int = setting(
        60, "How long the mother's rate must be beyond a limit.", unit="s", low=5, high=300
    )


def limits_text(limits: AlarmSettings) -> str:
    """The rate limits in a few words."""
    maternal = f"{limits.maternal_low_bpm}-{limits.maternal_high_bpm}"
    return f"fetal {limits.low_bpm}-{limits.high_bpm}, maternal {maternal} bpm"
