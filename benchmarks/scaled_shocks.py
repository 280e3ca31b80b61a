"""The default model with heavy tails or stochastic volatility on all of its shocks, over 240 quarters of the US."""

import bayesgap as bg
from benchmarks.cases import timed

CASES = {"heavy tails": {"shocks": "student-t"}, "volatility": {"volatility": "stochastic"}}
CASES["both"] = CASES["heavy tails"] | CASES["volatility"]


def scaled_shocks(setting):
    data = bg.example() if setting.economies is None else bg.read(setting.economies / "us.csv")
    data, figures = data.loc["1960":"2019", ["output", "unemployment"]], {}

    def run(settings, draws):
        posterior = bg.fit(data=data, **settings).sample(draws=draws)
        posterior.bands()
        return posterior.table()

    for name, settings in CASES.items():
        run(settings, 10)
        figures[f"{name}: fit, posterior and band, s"], table = timed(run, settings, 1000)
        figures[f"{name}: least effective size"] = table[["ess_bulk", "ess_tail"]].min(axis=None)
    return figures
