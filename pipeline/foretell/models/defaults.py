"""The default load models, which ship fitted, and the settings under which a run uses them."""

import foretell_data
from foretell import regions
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.root import Settings

FITTED_MODELS = foretell_data.path("fitted/models.zip")

_KEYS_UNUSED_IN_TRAINING = {"test_years", "search"}
# Models learn from the sound hours alone, so they do not depend on how the others are filled.
_KEYS_UNUSED_IN_SCREENING = {
    *("method", "longest_fill_hours", "copy_paste", "latc"),
    *("max_flagged_share", "max_gap_error_pct"),
}


def training_settings(model: ModelSettings) -> dict[str, object]:
    """The `model` settings that affect the trained weights."""
    return model.model_dump(exclude=_KEYS_UNUSED_IN_TRAINING)


def history_cleaning(settings: Settings) -> CleaningSettings:
    """The settings with which the training demand is cleaned.

    For the sample, the `default` screening means `strict`, because the fitted models and their
    published scores rest on the flags that it gives.
    """
    if settings.cleaning.screening == "default" and not settings.inputs.demand:
        return settings.cleaning.model_copy(update={"screening": "strict"})
    return settings.cleaning


def trains_as_default(settings: Settings) -> bool:
    """Whether training with these settings, and no search results, would give the fitted models.

    The setting `regions` makes no difference. Such a run takes its BAs' models from the fitted
    ones, so that its figures agree with those of a national run.
    """
    inputs, usual = settings.inputs, CleaningSettings(screening="strict")
    screening = history_cleaning(settings).model_dump(exclude=_KEYS_UNUSED_IN_SCREENING)
    return (
        not (inputs.demand or inputs.weather or inputs.ba_load)
        and training_settings(settings.model) == training_settings(ModelSettings())
        and screening == usual.model_dump(exclude=_KEYS_UNUSED_IN_SCREENING)
        and set(settings.balancing_authorities) in (set(), set(regions.modelled_bas()))
    )
