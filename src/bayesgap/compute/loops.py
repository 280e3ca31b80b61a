"""Replicates that each repeat a step until they are done, on lanes that are kept busy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from bayesgap.compute.fusion import compiler_options, fused
from bayesgap.compute.lanes import across_lanes


class Loop(NamedTuple):
    """The work of one replicate. It takes at least one step."""

    start: Any
    advance: Callable[[Any], Any]
    unfinished: Callable[[Any], Array]
    result: Callable[[Any], Any]

    def run(self) -> Any:
        # The flag lets one loop hold the first step too, so that the step is compiled once.
        def step(carry: tuple[Any, Array]) -> tuple[Any, Array]:
            state = self.advance(carry[0])
            return state, self.unfinished(state)

        return self.result(lax.while_loop(lambda carry: carry[1], step, (self.start, jnp.array(True)))[0])


class _Queue(NamedTuple):
    """`states`, `rows` and `fresh` have the lanes as their last axis. A lane whose row is past the last one idles."""

    states: Any
    rows: Array
    fresh: Array
    next_row: Array
    results: Any
    steps: Array


def on_busy_lanes(loop_of: Callable[[Any, Any], Loop], shared: Any, own: Any, count: Array, lanes: int) -> Any:
    """The results of `loop_of(shared, row)` for the first `count` rows of `own`, and how many steps the lanes took.

    A lane that has finished takes the next row, so none waits for the slowest until the rows run out.
    """
    size = len(jax.tree.leaves(own)[0])

    def step(shared: Any, lane: tuple[Any, Any, Array]) -> tuple[Any, Array, Any]:
        row, state, fresh = lane
        loop = loop_of(shared, row)
        state = loop.advance(jax.tree.map(lambda first, last: jnp.where(fresh, first, last), loop.start, state))
        return state, loop.unfinished(state), loop.result(state)

    def advance(now: _Queue) -> _Queue:
        rows = jax.tree.map(lambda x: jnp.moveaxis(x[jnp.minimum(now.rows, count - 1)], 0, -1), own)
        states, unfinished, found = fused(across_lanes(step), compiler_options())(shared, (rows, now.states, now.fresh))
        done = (now.rows < count) & ~unfinished
        places = jnp.where(done, now.rows, size)
        results = jax.tree.map(
            lambda all, new: all.at[places].set(jnp.moveaxis(new, -1, 0), mode="drop"), now.results, found
        )
        taken = jnp.where(done, now.next_row + jnp.cumsum(done) - 1, now.rows)
        return _Queue(states, taken, done, now.next_row + done.sum(), results, now.steps + 1)

    def start_and_result() -> tuple[Any, Any]:
        loop = loop_of(shared, jax.tree.map(lambda x: x[0], own))
        return loop.start, loop.result(loop.start)

    state, result = jax.eval_shape(start_and_result)
    first = _Queue(
        jax.tree.map(lambda x: jnp.zeros((*x.shape, lanes), x.dtype), state),
        jnp.arange(lanes),
        jnp.ones(lanes, dtype=bool),
        jnp.array(lanes),
        jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), result),
        jnp.array(0),
    )
    last = lax.while_loop(lambda now: (now.rows < count).any(), advance, first)
    return last.results, last.steps
