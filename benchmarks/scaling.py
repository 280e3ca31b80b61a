"""Time at the usual size and at ten times that, in draws and in sample length."""

from itertools import count

import jax
import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.cases import best_of


def scaling(setting):
    frame, settings = setting.kuttner()
    fit, seeds = bg.fit("kuttner", frame, **settings), count()

    def seconds(fitted, draws):
        return best_of(3, lambda: fitted.bands("pfeffermann-tiller", draws=draws, seed=next(seeds)))

    def watson(periods):
        random = np.random.default_rng(0)
        gap = np.zeros(periods)
        for t in range(2, periods):
            gap[t] = 1.5 * gap[t - 1] - 0.7 * gap[t - 2] + 0.6 * random.normal()
        output = np.exp((gap + random.normal(0.6, 0.5, periods).cumsum()) / 100)
        return bg.fit(
            "watson", pd.Series(output, pd.period_range(end="2000Q4", periods=periods, freq="Q"), name="output")
        )

    def gradient(fitted):
        with jax.enable_x64(True):
            run = jax.jit(lambda rows: jax.lax.map(jax.grad(fitted.likelihood), rows))
            rows = np.tile(fitted.params, (500, 1))
            return best_of(5, lambda: run(rows).block_until_ready())

    short, long = watson(120), watson(1200)
    return {
        "time of a gradient, 1,200 periods over 120": gradient(long) / gradient(short),
        "time for 10,000 draws over 1,000": seconds(fit, 10_000) / seconds(fit, 1000),
        "time for 1,200 periods over 120": seconds(long, 1000) / seconds(short, 1000),
    }
