"""Three ways to walk one network's weights downhill, written so that JAX can compile them.

Each takes the loss as a function of a vector of weights, the starting weights and the most steps
allowed. It returns the final weights, the steps taken, and whether the network may be used.
Compiled code cannot branch with ``if``, so choices are made with ``where``.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from lcteach.index.networks.architecture import load_keras

Loss = Callable[[Array], Array]
Outcome = tuple[Array, Array, Array]

FLAT_GRADIENT = 0.02  # R's neuralnet stops at 0.01, on a loss half the size of ours
LARGEST_STRIDE, SMALLEST_STRIDE = 0.1, 1e-10
PERFECT_LOSS = 1e-4  # where R's nnet stops
LEARNING_RATE = 0.01


class RpropState(NamedTuple):
    step: Array
    weights: Array
    gradient: Array
    strides: Array
    last_signs: Array


def rprop(loss: Loss, start: Array, most_steps: Array) -> Outcome:
    """Resilient backpropagation: each weight has its own stride, and uses only its gradient's sign.

    While the sign holds, the stride grows. When it flips, the move is undone and the stride halved.
    A network whose gradient is not yet flat after ``most_steps`` has failed.
    """

    def steep(state: RpropState) -> Array:
        return jnp.abs(state.gradient).max() > FLAT_GRADIENT

    def advance(state: RpropState) -> RpropState:
        signs = jnp.sign(state.gradient)
        held, flipped = signs * state.last_signs > 0, signs * state.last_signs < 0
        strides = state.strides * jnp.where(held, 1.2, jnp.where(flipped, 0.5, 1.0))
        strides = jnp.clip(strides, SMALLEST_STRIDE, LARGEST_STRIDE)
        move = jnp.where(flipped, state.last_signs * state.strides, -signs * strides)
        weights = state.weights + move
        remembered = jnp.where(flipped, 0.0, signs)
        return RpropState(state.step + 1, weights, jax.grad(loss)(weights), strides, remembered)

    strides, signs = jnp.full_like(start, LARGEST_STRIDE), jnp.zeros_like(start)
    first = RpropState(jnp.array(0), start, jax.grad(loss)(start), strides, signs)
    last = jax.lax.while_loop(
        lambda state: steep(state) & (state.step < most_steps), advance, first
    )
    return last.weights, last.step, ~steep(last)


class BfgsState(NamedTuple):
    step: Array
    weights: Array
    value: Array
    gradient: Array
    inverse_hessian: Array
    updates: Array
    stalls: Array


def bfgs(loss: Loss, start: Array, most_steps: Array) -> Outcome:
    """BFGS: Newton's method, with the loss's curvature learnt from successive gradients.

    Each step is shortened until the loss falls. If none helps, the curvature is forgotten; if
    that happens twice running, the weights are at a minimum. As in R, it is also forgotten once it
    has had more than two updates for each weight.
    """
    identity = jnp.eye(len(start), dtype=start.dtype)
    lengths = 0.2 ** jnp.arange(10, dtype=start.dtype)

    def unfinished(state: BfgsState) -> Array:
        return (state.step < most_steps) & (state.stalls < 2) & (state.value > PERFECT_LOSS)

    def advance(state: BfgsState) -> BfgsState:
        direction = -state.inverse_hessian @ state.gradient
        slope = direction @ state.gradient
        trials = jax.vmap(loss)(state.weights + lengths[:, None] * direction)
        helps = (slope < 0) & (trials < state.value + 1e-4 * lengths * slope)
        move = jnp.where(helps.any(), lengths[helps.argmax()] * direction, 0.0)
        value, gradient = jax.value_and_grad(loss)(state.weights + move)

        change = gradient - state.gradient
        curvature, bent = move @ change, state.inverse_hessian @ change
        update = (1 + change @ bent / curvature) * jnp.outer(move, move)
        update -= jnp.outer(bent, move) + jnp.outer(move, bent)
        keep = (curvature > 0) & (state.updates < 2 * len(start))
        learnt = jnp.where(keep, state.inverse_hessian + update / curvature, identity)
        updates = jnp.where(keep, state.updates + 1, 0)
        stalls = jnp.where(helps.any(), 0, state.stalls + 1)
        weights = state.weights + move
        return BfgsState(state.step + 1, weights, value, gradient, learnt, updates, stalls)

    (value, gradient), zero = jax.value_and_grad(loss)(start), jnp.array(0)
    first = BfgsState(zero, start, value, gradient, identity, zero, zero)
    last = jax.lax.while_loop(unfinished, advance, first)
    return last.weights, last.step, jnp.array(True)


def adam(loss: Loss, start: Array, most_steps: Array) -> Outcome:
    """Keras's own Adam, for exactly ``most_steps`` steps."""
    keras = load_keras()
    with jax.ensure_compile_time_eval():
        optimiser = keras.optimizers.Adam(LEARNING_RATE)
        optimiser.build([keras.Variable("zeros", start.shape, "float32")])
        memory = [variable.value for variable in optimiser.variables]

    def advance(_: Array, state: Any) -> Any:
        weights, memory = state
        return optimiser.stateless_apply(memory, [jax.grad(loss)(weights[0])], weights)

    weights, _ = jax.lax.fori_loop(0, most_steps, advance, ([start], memory))
    return weights[0], most_steps, jnp.array(True)


OPTIMISERS = {"bfgs": bfgs, "rprop": rprop, "adam": adam}
