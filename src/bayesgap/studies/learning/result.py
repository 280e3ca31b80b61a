"""Priors that were learnt from a group of economies."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from bayesgap.files import write_files
from bayesgap.language.declarations import LearntPrior
from bayesgap.preparation.prior_files import FREQUENCY_NAMES, priors_text
from bayesgap.results.summary import Summarised, Summary


class LearntPriors(Summarised, Mapping[str, LearntPrior]):
    """Priors for a further economy like those of a group. They are made by `bayesgap.learn`, and `priors=` takes them.

    model:     the model's name
    economies: those that were learnt from
    failed:    the reason for each that was left out
    warnings:  all that a user of the priors must know
    """

    def __init__(
        self,
        priors: Mapping[str, LearntPrior],
        table: pd.DataFrame,
        economies: Sequence[str],
        failed: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        self._priors, self._table, self.model = dict(priors), table, next(iter(priors.values())).model
        self.economies, self.failed, self.warnings = list(economies), dict(failed), list(warnings)

    def __getitem__(self, name: str) -> LearntPrior:
        return self._priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._priors)

    def __len__(self) -> int:
        return len(self._priors)

    def table(self) -> pd.DataFrame:
        """By name: the learnt `centre` and `spread`, those `before`, their `unit`, and how many `economies` had it."""
        return self._table.copy()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the priors to a file, which `priors=` and `--priors` take.

        path: the file to write, usually ending in .toml
        """
        write_files(Path(path).parent, {Path(path).name: priors_text(self, self.economies).encode()})

    def summary(self) -> Summary:
        """The learnt priors beside the model's own, and the warnings."""
        frequency = FREQUENCY_NAMES[next(iter(self.values())).periods_per_year]
        facts = {"Model": f"{self.model}, on {frequency} data", "Economies": ", ".join(self.economies)}
        return Summary("Learnt priors", facts, {"Priors for a further economy": self._table}, self.warnings)
