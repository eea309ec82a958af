"""Settings for screening load series and filling their gaps."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from foretell.settings.base import Section
from foretell.settings.reading import TimeZone


def _plain_name(name: Any) -> Any:
    return name.strip().lower().replace("-", "_") if isinstance(name, str) else name


Screening = Literal["default", "strict", "faults", "ruggles", "lopes", "none"]
Method = Literal[
    "kriging",
    "copy_paste",
    "copy_paste_unscaled",
    "lopes",
    "latc_tubal",
    "latc_tnn",
    "historical_average",
    "linear",
]
Share = Annotated[float, Field(ge=0, le=1)]


class RugglesSettings(Section):
    """Parameters of the rules of Ruggles et al. The defaults are the published ones."""

    identical_run_length: int = Field(default=3, ge=2)
    global_medians: PositiveFloat = 9
    global_neighbors: NonNegativeInt = 1
    window_hours: PositiveInt = 48
    long_window_hours: PositiveInt = 480
    iqr_window_hours: PositiveInt = 240
    shift_days: NonNegativeInt = 10
    local_high_iqrs: PositiveFloat = 3.5
    local_low_iqrs: PositiveFloat = 2.5
    double_delta_iqrs: PositiveFloat = 2
    single_delta_iqrs: PositiveFloat = 5
    single_delta_relative_iqrs: PositiveFloat = 15
    region_window_hours: PositiveInt = 49
    region_share: Share = 0.15


class LopesSettings(Section):
    """Parameters of Lopes's validation tests and editing rules."""

    high_low_factor: float = Field(default=2, gt=1)
    daily_energy_factor: float = Field(default=1.5, gt=1)
    successive_change: Share = 0.9
    tolerance: PositiveFloat = 1
    baseline: Literal["regression", "mean"] = "regression"
    patterns_by: Literal["month", "season"] = "month"
    longest_borrowing_days: PositiveInt = 21


class CopyPasteSettings(Section):
    """Weights of the distances in daily energy, weekday and season between two days."""

    weights: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (5, 1, 10)


class LatcSettings(Section):
    """Parameters of low-rank autoregressive tensor completion, named as in its papers."""

    lags: tuple[PositiveInt, ...] = Field(default=(1,), min_length=1)
    alpha: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1 / 3, 1 / 3, 1 / 3)
    rho0: PositiveFloat = 1e-7
    lambda0: NonNegativeFloat = 2e-7
    theta: NonNegativeInt = 20
    epsilon: PositiveFloat = 1e-7
    max_rounds: PositiveInt = 300
    fold_hours: PositiveInt = 24
    blocks: PositiveInt | None = None  # None: one for each year


class CleaningSettings(Section):
    """How to screen demand and fill its gaps: the `cleaning` section of the settings.

    Attributes:
        screening: The rules that flag wrong values. ``"default"`` keeps events that other series
            or the weather confirm, ``"strict"`` screens each series on its own, and ``"faults"``
            flags only faults of recording. ``"ruggles"`` and ``"lopes"`` are the published rules,
            and ``"none"`` flags only what is missing.
        method: The filler: ``"kriging"`` (the default), ``"copy_paste"``,
            ``"copy_paste_unscaled"``, ``"lopes"``, ``"latc_tubal"``, ``"latc_tnn"``,
            ``"historical_average"`` or ``"linear"``.
        longest_fill_hours: Longer gaps stay empty. By default there is no limit.
        timezone: The customers' time zone, for series that are not named as a BA. Default: UTC.
        holidays: The code of the country whose holidays they keep, or None for no holidays.
        seed: Seeds the simulated gaps, and LATC-Tubal's sample of a long series.
        max_replaced_share: If the rules would replace more than this share of the values that look
            sound, they are taken not to suit the series, and only evident faults are flagged.
        max_flagged_share: The check `flagged_share` fails above this share.
        max_gap_error_pct: The check `gap_error` fails above this MAPE on simulated gaps.
        ruggles: The parameters of Ruggles's screening.
        lopes: The parameters of Lopes's screening and filling.
        copy_paste: The parameters of Copy-Paste Imputation.
        latc: The parameters of the two LATC fillers.

    Example:
        >>> from foretell.cleaning import CleaningSettings
        >>> settings = CleaningSettings(screening="ruggles", ruggles={"global_medians": 6})
        >>> settings.method, settings.ruggles.global_medians, settings.ruggles.window_hours
        ('kriging', 6.0, 48)
    """

    screening: Annotated[Screening, BeforeValidator(_plain_name)] = "default"
    method: Annotated[Method, BeforeValidator(_plain_name)] = "kriging"
    longest_fill_hours: PositiveInt | None = None
    timezone: TimeZone | None = None
    holidays: str | None = "US"
    seed: NonNegativeInt = 0
    max_replaced_share: Share = 0.2
    max_flagged_share: Share = 0.05
    max_gap_error_pct: PositiveFloat = 5
    ruggles: RugglesSettings = RugglesSettings()
    lopes: LopesSettings = LopesSettings()
    copy_paste: CopyPasteSettings = CopyPasteSettings()
    latc: LatcSettings = LatcSettings()

    @property
    def keeps_gap_energy(self) -> bool:
        """Whether each filled gap is scaled to its energy, as by all but `copy_paste_unscaled`."""
        return self.method != "copy_paste_unscaled"
