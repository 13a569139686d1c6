"""Every adjustable value, defined once."""

from dataclasses import dataclass, field

from fhrmon.settings.alarms import AlarmSettings
from fhrmon.settings.methods import (
    AminSettings,
    ChainSettings,
    KotasSettings,
    PerlmanSettings,
    PetersSettings,
    SabryRizkSettings,
)
from fhrmon.settings.stages import (
    AdalineSettings,
    ConditioningSettings,
    DetectorSettings,
    TemplateSettings,
    TocdsSettings,
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All settings, by section. `Settings()` holds the defaults."""

    chain: ChainSettings = field(default_factory=ChainSettings)
    conditioning: ConditioningSettings = field(default_factory=ConditioningSettings)
    template: TemplateSettings = field(default_factory=TemplateSettings)
    adaline: AdalineSettings = field(default_factory=AdalineSettings)
    tocds: TocdsSettings = field(default_factory=TocdsSettings)
    detector: DetectorSettings = field(default_factory=DetectorSettings)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    amin: AminSettings = field(default_factory=AminSettings)
    kotas: KotasSettings = field(default_factory=KotasSettings)
    perlman: PerlmanSettings = field(default_factory=PerlmanSettings)
    peters: PetersSettings = field(default_factory=PetersSettings)
    sabry_rizk: SabryRizkSettings = field(default_factory=SabryRizkSettings)
