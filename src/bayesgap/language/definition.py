"""A model as users hold it: a function of equations, with its options."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any
from uuid import uuid4

from bayesgap.arguments import known_options
from bayesgap.compute.packing import portable, unpacked
from bayesgap.errors import ModelError

# From a problem and a function that fits other models to its sample, to values to hold fixed and notes on them.
FirstStage = Callable[..., tuple[dict[str, float], list[str]]]


@dataclass(frozen=True)
class Model:
    """Made by `@model`. Calling it with keywords gives the same model with those options."""

    function: Callable[..., None]
    options: tuple[tuple[str, Any], ...] = ()
    first_stage: FirstStage | None = None

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def defaults(self) -> dict[str, Any]:
        """The model's options and their default values."""
        arguments = list(inspect.signature(self.function).parameters.values())[1:]
        return {argument.name: argument.default for argument in arguments}

    def option(self, name: str) -> Any:
        """As given, or else its default."""
        return (self.defaults | dict(self.options))[name]

    def __call__(self, **options: Any) -> "Model":
        known_options(self.name, options, self.defaults)
        merged = dict(self.options) | {name: _hashable(value) for name, value in options.items()}
        return replace(self, options=tuple(sorted(merged.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        """The function's own name leads to the model and not to it, so plain pickling would fail."""
        module, name = self.function.__module__, self.function.__qualname__
        listed = getattr(sys.modules.get(module), name, None) if module.startswith("bayesgap.") else None
        if isinstance(listed, Model) and listed.function is self.function:
            return _listed, (module, name, self.options, self.first_stage is not None)
        identity = vars(self.function).setdefault("_identity", uuid4().hex)
        _TRAVELLED.setdefault(identity, self.function)
        return _arrived, (identity, portable(self.function), self.options)

    def __repr__(self) -> str:
        return f"<bayesgap model {self.name}{''.join(f' {name}={value!r}' for name, value in self.options)}>"


# A function sent to a worker arrives as a new object each time. Taking the first again keeps its compilations.
_TRAVELLED: dict[str, Callable[..., None]] = {}


def _arrived(identity: str, code: Any, options: Any) -> Model:
    return Model(_TRAVELLED.get(identity) or _TRAVELLED.setdefault(identity, unpacked(code)), options)


def _listed(module: str, name: str, options: Any, is_staged: bool) -> Model:
    found = getattr(import_module(module), name)
    return Model(found.function, options, found.first_stage if is_staged else None)


def model(function: Callable[..., None]) -> Model:
    """Turn a function of equations into a model. Use it as a decorator.

    function: its first argument is the `Equations` to write on, and any further ones are options

    Returns a model for `fit` and every other function that takes one. Calling it with options gives the same model with
    those.

    >>> @bg.model
    ... def random_walk(m):
    ...     level = m.state("level")
    ...     m.equation(m.observed("output"), level + m.shock("noise"))
    ...     m.equation(level, level[-1] + m.shock("level"))
    >>> random_walk.name
    'random-walk'
    """
    if not callable(function) or not inspect.signature(function).parameters:
        raise ModelError("@model needs a function whose first argument takes the equations: def my_model(m).")
    return Model(function)


def staged(first_stage: FirstStage) -> Callable[[Model], Model]:
    """Give a model a first stage. A stage works on the library's own objects, so this is for the catalogue alone."""
    return partial(replace, first_stage=first_stage)


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
