"""How often each method's band covers the truth, for a given model and sample."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.data.limits import MAX_PERIODS, check_draws
from bayesgap.errors import OptionError, choices
from bayesgap.inference.findings import findings
from bayesgap.inference.maximum import maximise
from bayesgap.inference.problem import Problem, pose, require_length
from bayesgap.models.choice import kernel_for
from bayesgap.models.kernel import KINDS
from bayesgap.models.layout import Specification, lay_out
from bayesgap.models.lookup import find_model
from bayesgap.models.sample import Sample
from bayesgap.results.cells import main_state
from bayesgap.results.preparation import prepare
from bayesgap.results.settings import Settings, check_probability, check_seed, whole_number
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies.experiment import KNOWN, MEASURES, NOISES, Experiment
from bayesgap.studies.particles import require_local_level_form
from bayesgap.uncertainty.methods import method_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SAMPLES, DRAWS = 200, 100
METHODS = ("naive", "pfeffermann-tiller", "rodriguez-ruiz", "calibrated")

# Each posterior draw adds a whole normal distribution to a band, so one short chain gives it to two digits.
_CHAIN_DRAWS = 300


def coverage(
    model: Any = None,
    data: Any = None,
    *,
    methods: Any = METHODS,
    samples: int = SAMPLES,
    draws: int = DRAWS,
    level: float = 0.9,
    seed: int = 0,
    truth: Mapping[str, float] | None = None,
    periods: int | None = None,
    state: str | None = None,
    kind: str = "filtered",
    from_period: int | None = None,
    noise: str = "normal",
    **settings: Any,
) -> "Coverage":
    """Simulate `samples` economies from a model, estimate each afresh, and score the bands against the true state.

    The truth is the fit to `data`, with any values in `truth` in its place; `periods` gives the samples another length.
    If `truth` names every parameter and `periods` is given, no data are needed. By default the last period's gap is
    scored; `from_period` averages from that period on, counting from 1. Other keywords are those of `fit`.
    """
    chosen = Settings.of(**settings)
    names, samples = method_names(methods), whole_number("samples", samples, 2, 1_000_000)
    check_draws(draws)
    problem, params, notes = _design(model, data, chosen, dict(truth or {}), periods)
    layout, length = problem.layout, len(problem.sample.observed)
    state = main_state(layout) if state is None else state
    kinds = KINDS if noise == "normal" else KINDS[:2]
    for name, value, known in (("state", state, layout.states), ("noise", noise, NOISES), ("kind", kind, kinds)):
        if value not in known:
            raise OptionError(f"Unknown {name} '{value}'. {choices(value, known)}")
    if noise != "normal":
        require_local_level_form(problem)
    earliest = 1 + len(layout.diffuse) * (kind != "smoothed")
    first = length if from_period is None else whole_number("from_period", from_period, earliest, length)

    experiment = Experiment(
        *(problem, params, tuple(names), check_probability("level", level), draws, max(draws, _CHAIN_DRAWS)),
        *(check_seed(seed), chosen.starts, layout.states.index(state), kind, first - 1, noise),
    )
    runs = parallel_map(
        lambda number: (experiment.run(number),), range(samples), "Simulated samples", depends_on=experiment
    )
    scores = np.concatenate(list(runs))
    result = Coverage(experiment, scores, notes)
    announce(result.warnings)
    return result


def _design(
    model: Any, data: Any, settings: Settings, truth: dict[str, float], periods: int | None
) -> tuple[Problem, np.ndarray, list[str]]:
    """The problem that each sample poses, the true parameters, and notes on the fit that they came from."""
    layout = None
    if model is not None and data is None and periods is not None:
        per_year = {None: 4, "annual": 1, "quarterly": 4, "monthly": 12}.get(settings.frequency, 4)
        layout = lay_out(Specification(find_model(model)(**settings.options), per_year))
    values, notes = dict(settings.fixed) | truth, []
    if layout is None or not set(layout.parameters) <= set(values):
        setup = prepare(model, data, settings)
        problem, layout, estimate = setup.problem, setup.problem.layout, maximise(setup.problem, settings.starts)
        values, notes = (
            dict(zip(layout.parameters, estimate.params, strict=True)) | values,
            [*setup.notes, *findings(estimate)],
        )
    for name in values.keys() - set(layout.parameters):
        raise OptionError(f"The model has no parameter '{name}'. {choices(name, layout.parameters)}")

    if periods is not None:
        if layout.record.inputs or layout.record.mixed_frequency:
            raise OptionError("A model with regressors, dates or two frequencies keeps its sample. Leave out periods.")
        shape = whole_number("periods", periods, 2, MAX_PERIODS), len(layout.series)
        earlier = np.zeros((max((slot.lag for slot in layout.lag_slots), default=0), shape[1]))
        # Simulation keeps only the first values of this stand-in, as the starting levels of the trends.
        stand_in = np.where(np.arange(shape[0])[:, None] < shape[0] - 1, 0.0, np.ones(shape))
        sample = Sample(
            stand_in, np.full(shape, np.nan), np.ones(shape, dtype=bool), earlier, {}, np.int32(periods - 1)
        )
        require_length(layout, sample, settings.fixed)
        problem = pose(kernel_for(layout, [sample]), sample, settings.fixed, settings.bounds)
    params = np.array([values[name] for name in layout.parameters], dtype=float)
    if not problem.allows(params):
        raise OptionError("The true parameters are out of bounds or not stationary. Correct them.")
    return problem, params, notes


class Coverage(Summarised):
    """The result of `bayesgap.coverage`. `truth` holds the parameters that the samples came from."""

    def __init__(self, experiment: Experiment, scores: np.ndarray, notes: list[str]) -> None:
        layout = experiment.problem.layout
        self._experiment, self.level = experiment, experiment.level
        self.model, self.state = layout.specification.model.name, layout.states[experiment.state]
        self.truth = pd.Series(experiment.truth, layout.parameters, name="truth")
        index = pd.MultiIndex.from_product(
            [range(len(scores)), [KNOWN, *experiment.methods]], names=["sample", "method"]
        )
        self._scores = pd.DataFrame(scores.reshape(len(index), -1), index, list(MEASURES))
        self.warnings = notes + [
            f"{method} gave no band in {len(scores) - used} of {len(scores)} samples, which its figures leave out."
            for method, used in self.table()["samples"].items()
            if used < len(scores)
        ]

    def table(self) -> pd.DataFrame:
        """One row a method. Coverage and MSE bias are in percent, and each `_se` is a simulation error."""
        by_method = self._scores.groupby("method", sort=False)
        means, errors = by_method.mean(), by_method.sem()
        columns = {key: part[name] for name in MEASURES for key, part in ((name, means), (f"{name}_se", errors))}
        return pd.DataFrame(columns).assign(samples=by_method["coverage"].count())

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample and method."""
        return self._scores.reset_index()

    def plot(self) -> "Figure":
        from bayesgap.charts.coverage import coverage_chart

        return coverage_chart(self.table(), self.level)

    def summary(self) -> Summary:
        experiment, table = self._experiment, self.table()
        length = len(experiment.problem.sample.observed)
        when = f"period {length}" if experiment.first == length - 1 else f"periods {experiment.first + 1} to {length}"
        facts = {
            "Truth": ", ".join(f"{name} {value:.4g}" for name, value in self.truth.items())
            + f"; {experiment.noise} noise",
            "Scored": f"the {experiment.kind} {self.state} in {when}, {100 * self.level:.4g}% bands",
            "Size": f"{self._scores.index.levshape[0]} samples, {experiment.draws} draws each",
        }
        tables = {"Bands": table.iloc[:, :6], "Mean squared errors, claimed and true": table.iloc[:, 6:]}
        return Summary(f"Monte Carlo experiment on {self.model}", facts, tables, self.warnings)
