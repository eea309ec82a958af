"""Multilayer perceptrons: trained by scikit-learn, then kept and run as plain arrays."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from foretell.models.hyperparameters import Hyperparameters

if TYPE_CHECKING:
    from sklearn.neural_network import MLPRegressor

# Few enough that a layer's values stay in the processor's cache.
_HOURS_AT_ONCE = 256

# Each phase of training: the share of the epochs done by its end, and of the learning rate used.
_PHASES = ((0.6, 1.0), (0.87, 0.3), (1.0, 0.06))

# An hour whose error is more than this many median errors loses weight in proportion (Huber).
_HUBER_MEDIANS = 1.5


@dataclass(frozen=True)
class Networks:
    """Networks of one shape, with rectified hidden layers, whose outputs are averaged."""

    weights: tuple[np.ndarray, ...]
    """For each layer, float32 (network, outputs, inputs)."""
    biases: tuple[np.ndarray, ...]
    """For each layer, float32 (network, outputs, 1)."""

    @classmethod
    def from_sklearn(cls, fitted: Sequence["MLPRegressor"]) -> Self:
        """Take the weights out of trained estimators."""
        layers = range(len(fitted[0].coefs_))
        return cls(
            tuple(np.array([mlp.coefs_[k].T for mlp in fitted], np.float32) for k in layers),
            tuple(
                np.array([mlp.intercepts_[k][:, None] for mlp in fitted], np.float32)
                for k in layers
            ),
        )

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Run the networks, and average their outputs.

            x ← max(W x + b, 0) in each hidden layer, and then output = W x + b

        Args:
            inputs: Scaled inputs, float32 (input, hour).

        Returns:
            The mean output for each hour, in the units of the target that they were trained on.
        """
        # max(x + b, 0) = max(x, -b) + b, and the next layer's bias can take in that last b. This
        # saves a pass over each hidden layer. NumPy is quickest with -b spelt out for each hour.
        floors, bias = [], self.biases[0]
        for weights, next_bias in zip(self.weights[1:], self.biases[1:], strict=True):
            floors.append(np.repeat(-bias, _HOURS_AT_ONCE, axis=-1))
            bias = next_bias + weights @ bias
        count, width, _ = self.weights[0].shape
        first_layers = self.weights[0].reshape(count * width, -1)  # all share their inputs
        outputs = np.empty((*bias.shape[:2], inputs.shape[1]), dtype=np.float32)
        for start in range(0, inputs.shape[1], _HOURS_AT_ONCE):
            hours = slice(start, start + _HOURS_AT_ONCE)
            values = (first_layers @ inputs[:, hours]).reshape(count, width, -1)
            for weights, floor in zip(self.weights[1:], floors, strict=True):
                values = weights @ np.maximum(values, floor[..., : values.shape[-1]], out=values)
            outputs[..., hours] = values
        return (outputs + bias).mean(axis=(0, 1))


def fit_mlps(
    inputs: np.ndarray, target: np.ndarray, params: Hyperparameters
) -> list["MLPRegressor"]:
    """Train multilayer perceptrons with scikit-learn, by Adam on the squared error.

    With a `validation_fraction`, as in the `tell` preset, each network stops early. Otherwise it
    is trained in three phases at a falling learning rate. After the first phase, each hour gets
    Huber's weight, so that faults left in the demand do not bend the fit:

        weight = min(1, 1.5 × the median |error| / |error|)

    Args:
        inputs: Scaled inputs, float32 (input, hour).
        target: Scaled demand for each hour.
        params: The networks' number, shape, seed and training settings.

    Returns:
        One trained estimator for each network.

    References:
        One MLP for each BA is the method of the TELL user guide (PNNL). The phases, the weights and
        the averaging of several networks are foretell's own additions.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    samples = np.ascontiguousarray(inputs.T)
    fitted = []
    for member in range(params.networks):
        mlp = MLPRegressor(
            hidden_layer_sizes=params.hidden_layer_sizes,
            alpha=params.l2_penalty,
            batch_size=min(params.batch_size, len(target)),
            learning_rate_init=params.learning_rate,
            max_iter=params.epochs,
            random_state=np.random.RandomState([params.seed, member]),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are a budget
            if params.validation_fraction:
                mlp.set_params(early_stopping=True, validation_fraction=params.validation_fraction)
                mlp.fit(samples, target)
            else:
                _fit_in_phases(mlp, samples, target, params)
        fitted.append(mlp)
    return fitted


def _fit_in_phases(
    mlp: "MLPRegressor", samples: np.ndarray, target: np.ndarray, params: Hyperparameters
) -> None:
    """Lower the learning rate in steps, and at each step give badly fitted hours less weight."""
    mlp.set_params(warm_start=True, n_iter_no_change=params.epochs, shuffle=False)
    weight, done = np.ones_like(target), 0
    for share_done, share_of_rate in _PHASES:
        epochs = round(share_done * params.epochs) - done
        if not epochs:
            continue
        if done:
            errors = np.abs(mlp.predict(samples) - target)
            weight = 1 / np.maximum(1, errors / (_HUBER_MEDIANS * np.median(errors) + 1e-6))
        mlp.set_params(max_iter=epochs, learning_rate_init=share_of_rate * params.learning_rate)
        # Shuffling once a phase is far quicker than scikit-learn's for each batch. A last, short
        # batch would give a noisy step, so its hours sit this phase out.
        order = mlp.random_state.permutation(len(target))[len(target) % mlp.batch_size :]
        mlp.fit(samples[order], target[order], sample_weight=weight[order] if done else None)
        done += epochs
