"""A vmap that keeps its lanes on the last axis of every array, inside loops too.

`jax.vmap` soon moves the lanes to the front. The innermost loops of the machine code then run over a handful of states,
which leaves vector units idle, and on a GPU neighbouring threads read memory far apart. This traces the function of one
lane and runs each of its operations again with one more axis. One that has no rule here is left to `jax.vmap`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn, Literal, jaxprs_in_params

_ELEMENTWISE = {
    *("add", "add_any", "sub", "mul", "div", "neg", "abs", "sign", "max", "min", "square", "integer_pow", "pow"),
    *("sqrt", "rsqrt", "exp", "expm1", "log", "log1p", "logistic", "sin", "cos", "acos", "tanh"),
    *("eq", "ne", "lt", "le", "gt", "ge", "and", "or", "not", "is_finite", "select_n"),
    *("convert_element_type", "copy", "stop_gradient"),
}
# These name their axes from the front, and leave a further one at the end alone.
_ALONG_AXES = {
    *("concatenate", "split", "stack", "unstack", "squeeze", "rev"),
    *("reduce_sum", "reduce_max", "reduce_min", "reduce_and", "reduce_or"),
}
_CALLS = {"checkpoint", "closed_call", "custom_jvp_call", "custom_vjp_call", "jit", "remat2"}


class _Value(NamedTuple):
    """If it `varies` between lanes, the array has them as a further axis. Otherwise all lanes share it."""

    array: Any
    varies: bool


def across_lanes(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """`function(shared, own)` for each lane. Every array of `own` and of the result has the lanes as its last axis."""

    def mapped(shared: Any, own: Any) -> Any:
        common, separate = jax.tree.leaves(shared), jax.tree.leaves(own)
        one_lane = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape[:-1], x.dtype), own)
        traced, shapes = jax.make_jaxpr(function, return_shape=True)(shared, one_lane)
        lanes = _Lanes(separate[0].shape[-1])
        results = lanes.run(traced, [*(_Value(x, False) for x in common), *(_Value(x, True) for x in separate)])
        return jax.tree.unflatten(jax.tree.structure(shapes), map(lanes.spread, results))

    return mapped


def bytes_per_lane(function: Callable[[Any, Any], Any], shared: Any, one_lane: Any) -> int:
    """About the most memory that one lane needs: that of all its arrays at once, but for those that XLA fuses away."""

    def within(traced: Any) -> int:
        equations = _opened(traced)[0].eqns
        stored = [each for each in equations if each.primitive.name not in {*_ELEMENTWISE, *_CALLS, "broadcast_in_dim"}]
        inner = [part for equation in equations for part in jaxprs_in_params(equation.params)]
        own = sum(8 * math.prod(variable.aval.shape) for equation in stored for variable in equation.outvars)
        return own + sum(map(within, inner))

    return within(jax.make_jaxpr(function)(shared, one_lane))


class _Lanes(NamedTuple):
    width: int

    def spread(self, value: _Value) -> Array:
        """With a lane axis, whether or not it varies."""
        shape = jnp.shape(value.array)
        return (
            value.array if value.varies else lax.broadcast_in_dim(value.array, (*shape, self.width), range(len(shape)))
        )

    def run(self, traced: Any, arguments: Sequence[_Value]) -> list[_Value]:
        jaxpr, constants = _opened(traced)
        known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *arguments], strict=True))

        def read(variable: Any) -> _Value:
            return _Value(variable.val, False) if isinstance(variable, Literal) else known[variable]

        for equation in jaxpr.eqns:
            known.update(zip(equation.outvars, self._apply(equation, list(map(read, equation.invars))), strict=True))
        return list(map(read, jaxpr.outvars))

    def _apply(self, equation: JaxprEqn, operands: list[_Value]) -> list[_Value]:
        name, varies = equation.primitive.name, any(each.varies for each in operands)
        if name in _CALLS:
            return self.run(equation.params.get("call_jaxpr") or equation.params["jaxpr"], operands)
        if varies and name == "scan":
            return self._scan(equation, operands)
        if varies and name == "while" and (results := self._while(equation, operands)):
            return results
        found = self._with_lanes(equation, operands) if varies else _bind(equation, *(x.array for x in operands))
        return [_Value(each, varies) for each in (found if equation.primitive.multiple_results else [found])]

    def _with_lanes(self, equation: JaxprEqn, operands: list[_Value]) -> Any:
        name, given, lanes = equation.primitive.name, equation.params, self.width
        first, others = operands[0].array, [each.array for each in operands[1:]]
        shape = (*equation.outvars[0].aval.shape, lanes) if equation.outvars else ()  # type: ignore[attr-defined]
        only_first_varies = not any(each.varies for each in operands[1:])
        if name in _ELEMENTWISE:
            return _bind(equation, *(self._aligned(each, shape) for each in operands))
        if name in _ALONG_AXES:
            return _bind(equation, *map(self.spread, operands))
        if name == "broadcast_in_dim":
            return lax.broadcast_in_dim(first, shape, (*given["broadcast_dimensions"], len(shape) - 1))
        if name == "reshape" and given["dimensions"] is None:
            return lax.reshape(first, shape)
        if name == "transpose":
            return lax.transpose(first, (*given["permutation"], len(shape) - 1))
        if name == "slice":
            strides = given["strides"] and (*given["strides"], 1)
            return lax.slice(first, (*given["start_indices"], 0), (*given["limit_indices"], lanes), strides)
        if name == "pad" and only_first_varies:
            return lax.pad(first, others[0], (*given["padding_config"], (0, 0, 0)))
        if name == "dynamic_slice" and only_first_varies:
            return equation.primitive.bind(first, *others, _zero_like(others), slice_sizes=shape)
        if name == "dynamic_update_slice" and not any(each.varies for each in operands[2:]):
            return _bind(equation, *map(self.spread, operands[:2]), *others[1:], _zero_like(others[1:]))
        if name == "gather" and only_first_varies:
            numbers = given["dimension_numbers"]
            numbers = numbers._replace(offset_dims=(*numbers.offset_dims, len(shape) - 1))
            return _bind(
                equation, first, *others, dimension_numbers=numbers, slice_sizes=(*given["slice_sizes"], lanes)
            )
        axes = tuple(-1 if each.varies else None for each in operands)
        return jax.vmap(partial(_bind, equation), axes, -1)(first, *others)

    @staticmethod
    def _aligned(value: _Value, shape: tuple[int, ...]) -> Array:
        """An operand of an elementwise operation, with the result's rank."""
        rank = jnp.ndim(value.array)
        if rank == len(shape):
            return value.array
        return lax.broadcast_in_dim(value.array, shape, (len(shape) - 1,) if value.varies else range(rank))

    def _scan(self, equation: JaxprEqn, operands: list[_Value]) -> list[_Value]:
        given, body = equation.params, _opened(equation.params["jaxpr"])[0]
        # What a scan stacks has one more axis outside than inside. Versions of JAX say so in different ways.
        stacked_in, stacked_out = (
            sum(outer.aval.ndim > inner.aval.ndim for outer, inner in zip(*pair, strict=True))
            for pair in ((equation.invars, body.invars), (equation.outvars, body.outvars))
        )
        carried, end = len(body.outvars) - stacked_out, len(operands) - stacked_in
        constants, start, inputs = operands[: end - carried], operands[end - carried : end], operands[end:]
        flags = _varying_results(body, constants, start, inputs)

        def step(carry: list[Array], rows: list[Array]) -> tuple[list[Array], list[Array]]:
            current = [each._replace(array=row) for each, row in zip(inputs, rows, strict=True)]
            results = self._as(flags, self.run(given["jaxpr"], [*constants, *map(_Value, carry, flags), *current]))
            return results[:carried], results[carried:]

        rows = [each.array for each in inputs]
        last, outputs = lax.scan(step, self._as(flags, start), rows, given["length"], given["reverse"], given["unroll"])
        return list(map(_Value, [*last, *outputs], flags))

    def _while(self, equation: JaxprEqn, operands: list[_Value]) -> list[_Value] | None:
        """None if lanes may leave the loop at different times."""
        given = equation.params
        split, end = given["cond_nconsts"], given["cond_nconsts"] + given["body_nconsts"]
        of_test, of_body, start = operands[:split], operands[split:end], operands[end:]
        flags = _varying_results(_opened(given["body_jaxpr"])[0], of_body, start, [])
        if _varying(_opened(given["cond_jaxpr"])[0], [*(each.varies for each in of_test), *flags])[0]:
            return None
        last = lax.while_loop(
            lambda carry: self.run(given["cond_jaxpr"], [*of_test, *map(_Value, carry, flags)])[0].array,
            lambda carry: self._as(flags, self.run(given["body_jaxpr"], [*of_body, *map(_Value, carry, flags)])),
            self._as(flags, start),
        )
        return list(map(_Value, last, flags))

    def _as(self, flags: Sequence[bool], values: Sequence[_Value]) -> list[Array]:
        return [self.spread(value) if varies else value.array for value, varies in zip(values, flags, strict=False)]


def _opened(traced: Any) -> tuple[Any, list[_Value]]:
    """A traced function and its constants."""
    return getattr(traced, "jaxpr", traced), [_Value(each, False) for each in getattr(traced, "consts", ())]


def _bind(equation: JaxprEqn, *operands: Any, **changed: Any) -> Any:
    return equation.primitive.bind(*operands, **(equation.params | changed))


def _zero_like(indexes: Sequence[Array]) -> Array:
    return jnp.zeros_like(indexes[0]) if indexes else jnp.zeros((), jnp.int32)


def _varying_results(body: Any, constants: list[_Value], start: list[_Value], inputs: list[_Value]) -> list[bool]:
    """Of the body of a loop, whose carry comes first. That varies if it does so at the start or after any pass."""
    before, carry, after = ([each.varies for each in part] for part in (constants, start, inputs))
    while True:
        results = _varying(body, [*before, *carry, *after])
        widened = [old or new for old, new in zip(carry, results, strict=False)]
        if widened == carry:
            return carry + results[len(carry) :]
        carry = widened


def _varying(jaxpr: Any, arguments: Sequence[bool]) -> list[bool]:
    """Which results may depend on the arguments that vary."""
    varying = {variable for variable, varies in zip(jaxpr.invars, arguments, strict=True) if varies}

    def flags(variables: Sequence[Any]) -> list[bool]:
        return [not isinstance(each, Literal) and each in varying for each in variables]

    for equation in jaxpr.eqns:
        if equation.primitive.name in _CALLS:
            results = _varying(next(jaxprs_in_params(equation.params)), flags(equation.invars))
            varying.update(variable for variable, varies in zip(equation.outvars, results, strict=True) if varies)
        elif any(flags(equation.invars)):
            varying.update(equation.outvars)
    return flags(jaxpr.outvars)
