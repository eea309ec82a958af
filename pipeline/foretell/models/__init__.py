"""Models of each BA's hourly load, from its weather and the calendar."""

from foretell.models.evaluation import evaluate_models
from foretell.models.load_models import LoadModels
from foretell.models.training import train_models
from foretell.settings.model import ModelSettings

__all__ = ["LoadModels", "ModelSettings", "evaluate_models", "train_models"]
