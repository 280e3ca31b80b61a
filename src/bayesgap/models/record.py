"""What a model's function declares, as data."""

from typing import Any

from bayesgap.models.declarations import Input, Parameter, Source, StatedPrior
from bayesgap.models.expressions import Linear, Term


class Record:
    """All that one run of a model's function declared."""

    def __init__(self) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.stationary_groups: list[tuple[str, ...]] = []
        self.cycle_names: dict[str, str] = {}
        self.priors: dict[str, StatedPrior] = {}
        self.optional_roles: list[str] = []
        self.series: dict[str, Source] = {}
        self.inputs: dict[str, Input] = {}
        self.states: list[str] = []
        self.equations: dict[Term, Linear] = {}
        self.arch: dict[str, Any] = {}
        self.diffuse: dict[Term, Any] = {}
        self.mixed_frequency = False
        self.outlier_state: str | None = None
        self.jumps: tuple[str, str] | None = None
        self.counted_in: dict[Term, str] = {}
        self.starts: list[tuple[list[Term], Any, Any]] = []
