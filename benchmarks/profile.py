"""Where the seconds of the default command and of a bootstrap go.

Run as a program, it is `bayesgap` on one thread, and prints the seconds of each stage as its last line.
"""

import json
import sys
from collections import Counter
from functools import wraps
from tempfile import TemporaryDirectory
from time import perf_counter


class Stopwatch:
    """Each second counts for the innermost of the functions that are watched."""

    def __init__(self, first):
        self.seconds, self._stages, self._since = Counter(), [first], perf_counter()

    def switch(self, stage=None):
        """Enters a stage, or without one leaves the current."""
        now = perf_counter()
        self.seconds[self._stages[-1]] += now - self._since
        self._since = now
        self._stages.append(stage) if stage else self._stages.pop()

    def watch(self, owner, name, stage_of, then=lambda result: result):
        function = getattr(owner, name)

        @wraps(function)
        def watched(first, *rest, **keywords):
            self.switch(stage_of(first))
            try:
                return then(function(first, *rest, **keywords))
            finally:
                self.switch()

        setattr(owner, name, watched)

    def watch_programs(self):
        import jax

        from bayesgap.compute.programs import Program

        self.watch(Program, "__call__", lambda program: f"running {program.name}", jax.block_until_ready)
        self.watch(Program, "_executable", lambda program: f"compiling or loading {program.name}")


def of_command(arguments):
    stopwatch = Stopwatch("imports")
    from bayesgap.commands.app import main
    from bayesgap.reports import delivery
    from bayesgap.reports.briefing import compiling, run  # noqa: F401

    # Alone, a program's time is its own.
    compiling.compile_ahead = lambda *_: []
    stopwatch.watch_programs()
    stopwatch.watch(delivery, "image", lambda _: "drawing charts")
    stopwatch.watch(delivery, "deliver", lambda _: "writing tables and the page")
    stopwatch.switch("other Python: data, quantiles, laying out charts")
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit:
        stopwatch.switch()
    return stopwatch.seconds


def of_bootstrap(file, model, settings):
    import bayesgap as bg

    fit = bg.fit(model, bg.read(file), **json.loads(settings))
    fit.bands("pfeffermann-tiller", draws=16)
    stopwatch = Stopwatch("Python")
    stopwatch.watch_programs()
    fit.bands("pfeffermann-tiller", draws=1024, seed=1)
    stopwatch.switch()
    return stopwatch.seconds


def profile(setting):
    from benchmarks.processes import python

    figures = {}
    with TemporaryDirectory() as folder:
        file, environment = f"{folder}/data.csv", {"BAYESGAP_CACHE": f"{folder}/cache", "BAYESGAP_THREADS": "1"}

        def seconds(*arguments):
            return json.loads(python("-m", "benchmarks.profile", *arguments, **environment).splitlines()[-1])

        setting.two_economies()[0].to_csv(file)
        for run in ("first", "again"):
            found = seconds("estimate", file, "--out", f"{folder}/out")
            figures |= {f"{run}: {stage}, s": taken for stage, taken in found.items()}
        for model, (frame, settings) in {
            "kuttner": setting.kuttner(),
            "domenech-gomez": setting.domenech_gomez(),
        }.items():
            frame.to_csv(file)
            found = seconds("bootstrap", file, model, json.dumps(settings))
            figures |= {f"{model}: {stage}, %": 100 * taken / sum(found.values()) for stage, taken in found.items()}
    return figures


if __name__ == "__main__":
    print(json.dumps(of_bootstrap(*sys.argv[2:]) if sys.argv[1] == "bootstrap" else of_command(sys.argv[1:])))
