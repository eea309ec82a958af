"""Models of each BA's hourly load, from its weather and the calendar.

`train_models` fits them, `LoadModels` holds them and predicts, and `evaluate_models` scores them.
One BA's model is built in these steps, each of which is a module:

1. `history` picks the hours to learn from, and `hyperparameters` resolves the settings.
2. `weather_features` and `calendar_features` make the inputs.
3. `regression` scales the inputs and fits the `networks`. It corrects them for steps in the BA's
   size (`level`), for `peaks` that they understate, and for weather beyond the training range.
4. `ba_model` adds the 90% `interval`, and `storage` writes all the models to one file.
"""

from foretell.models.evaluation import evaluate_models
from foretell.models.load_models import LoadModels
from foretell.models.training import train_models
from foretell.settings.model import ModelSettings

__all__ = ["LoadModels", "ModelSettings", "evaluate_models", "train_models"]
