"""Run and train a whole ensemble at once.

``jax.vmap`` turns the Keras model of one network into a batched model of them all, and ``jax.jit``
compiles it, training loop included, once for each shape. Patterns are padded with unused rows,
so that series of different lengths have the same shape.
"""

from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array

from lcteach.index.networks.architecture import Architecture, template
from lcteach.index.networks.optimisers import OPTIMISERS

ROW_BLOCK = 32


def layer_weights(architecture: Architecture, weights: Any) -> list[Any]:
    """Cut one network's vector of weights into the arrays that Keras's layers hold."""
    arrays, start = [], 0
    for variable in template(architecture).trainable_variables:
        end = start + int(np.prod(variable.shape))
        arrays.append(weights[start:end].reshape(variable.shape))
        start = end
    return arrays


def _outputs(architecture: Architecture, weights: Array, inputs: Array) -> Array:
    model = template(architecture)
    fixed = [variable.value for variable in model.non_trainable_variables]
    outputs, _ = model.stateless_call(layer_weights(architecture, weights), fixed, inputs)
    return outputs[:, 0]


@partial(jax.jit, static_argnums=0)
def _all_outputs(architecture: Architecture, weights: Array, inputs: Array) -> Array:
    return jax.vmap(partial(_outputs, architecture))(weights, inputs)


@partial(jax.jit, static_argnums=(0, 1))
def _train_all(
    architecture: Architecture,
    optimiser: str,
    starts: Array,
    patterns: tuple[Array, Array, Array],
    decay: Array,
    steps: Array,
) -> tuple[Array, ...]:
    inputs, targets, used = patterns

    def loss(weights: Array) -> Array:
        errors = used * (_outputs(architecture, weights, inputs) - targets)
        return (errors**2).sum() + decay * (weights**2).sum()

    def train_one(start: Array) -> tuple[Array, ...]:
        weights, taken, finished = OPTIMISERS[optimiser](loss, start, steps)
        return weights, taken, finished, loss(weights)

    return jax.vmap(train_one)(starts)


def _padded(values: np.ndarray, axis: int = 0) -> np.ndarray:
    widths = [(0, 0)] * values.ndim
    widths[axis] = (0, -values.shape[axis] % ROW_BLOCK)
    return np.pad(values.astype("float32"), widths)


def predict(architecture: Architecture, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Turn inputs by member, pattern and lag into outputs by member and pattern."""
    template(architecture)  # Keras cannot build a model while JAX is compiling
    outputs = _all_outputs(architecture, weights, _padded(inputs, axis=1))
    return np.asarray(outputs, dtype=float)[:, : inputs.shape[1]]


def train(
    architecture: Architecture,
    optimiser: str,
    starts: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    decay: float,
    steps: int,
) -> list[np.ndarray]:
    """Minimise Σ error² + decay·Σ weight² from each row of ``starts``.

    Return, by member: the weights, the steps taken, whether training finished, and the loss.
    """
    template(architecture)
    patterns = _padded(inputs), _padded(targets), _padded(np.ones(len(targets)))
    settings = np.float32(decay), np.int32(steps)
    outcome = _train_all(architecture, optimiser, starts.astype("float32"), patterns, *settings)
    return [np.asarray(part) for part in outcome]
