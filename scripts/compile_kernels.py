"""Fill numba's cache for every preset."""

from fhrmon.settings import Settings
from fhrmon.settings.presets import PRESETS, apply_preset
from fhrmon.warmup import warm_up

for name in PRESETS:
    print(f"Preparing the kernels of the preset {name}", flush=True)
    warm_up(settings=apply_preset(Settings(), name))
