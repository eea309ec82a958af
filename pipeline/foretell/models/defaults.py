"""The default models, which ship fitted, and the settings that they stand for."""

import foretell_data
from foretell import regions
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.root import Settings

FITTED_MODELS = foretell_data.path("fitted/models.zip")

_NOT_OF_TRAINING = {"test_years", "search"}
# Models learn from the sound hours alone, so they do not depend on how the others are filled.
_NOT_OF_SCREENING = {
    *("method", "longest_fill_hours", "copy_paste", "latc"),
    *("max_flagged_share", "max_gap_error_pct"),
}


def training_settings(model: ModelSettings) -> dict[str, object]:
    """Those of the `model` settings that shape the weights."""
    return model.model_dump(exclude=_NOT_OF_TRAINING)


def history_cleaning(settings: Settings) -> CleaningSettings:
    """How the training demand is cleaned. For the sample, the default screening is `strict`.

    The fitted models and their published scores rest on those flags.
    """
    if settings.cleaning.screening == "default" and not settings.inputs.demand:
        return settings.cleaning.model_copy(update={"screening": "strict"})
    return settings.cleaning


def trains_as_default(settings: Settings) -> bool:
    """Whether these settings, with no search results, would train the fitted models again.

    `regions` take those of their BAs, so that their figures are the nation's.
    """
    inputs, usual = settings.inputs, CleaningSettings(screening="strict")
    screening = history_cleaning(settings).model_dump(exclude=_NOT_OF_SCREENING)
    return (
        not (inputs.demand or inputs.weather or inputs.ba_load)
        and training_settings(settings.model) == training_settings(ModelSettings())
        and screening == usual.model_dump(exclude=_NOT_OF_SCREENING)
        and set(settings.balancing_authorities) in (set(), set(regions.modelled_bas()))
    )
