"""Named choices of canceller, enhancer and detector."""

from dataclasses import replace

from fhrmon.settings import Settings
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.methods import ChainSettings

PRESETS = {
    "default": "Template subtraction, multi-lead combiner and Viterbi detector",
    "amin": "Amin 2011: ADALINE canceller and squaring",
    "kotas": "Kotas: state-space averaging with dynamic time warping",
    "perlman": "Perlman 2013: linear combiner with a Gaussian target",
    "peters": "Peters 2012: phase-corrected lead combinations",
    "sabry-rizk": "Sabry-Rizk: third-order cumulant slices",
}
"""The name and description of each preset."""

_CHAINS = {
    "default": ChainSettings(),
    "amin": ChainSettings("amin", "amin", "viterbi"),
    "kotas": ChainSettings("kotas", "kotas", "kotas"),
    "perlman": ChainSettings("perlman", "perlman", "perlman"),
    "peters": ChainSettings("subtraction", "peters", "viterbi"),
    "sabry-rizk": ChainSettings("subtraction", "sabry-rizk", "sabry-rizk"),
}


def apply_preset(settings: Settings, name: str) -> Settings:
    """Return `settings` with the methods of a preset. Every other setting is kept."""
    if name not in _CHAINS:
        raise SettingsError(f"There is no preset {name!r}: give one of {', '.join(PRESETS)}.")
    return replace(settings, chain=_CHAINS[name])


def preset_of(settings: Settings) -> str | None:
    """Return the preset whose methods `settings` uses, or None for another mix."""
    return next((name for name, chain in _CHAINS.items() if chain == settings.chain), None)
