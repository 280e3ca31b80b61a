"""How often the pooled calibration tests reject at the 5% level, in panels of 49 periods and 22 economies.

Run: python benchmarks/pooled_size.py [--panels 500]
"""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from bayesgap.evaluation import pooled_calibration_tests

PERIODS, ECONOMIES, BURN_IN, DRAWS = 49, 22, 300, 59
# The persistence of the common part and of the own parts, the common share of the variance, and the errors' size.
DESIGNS = [
    (0.92, 0.92, 0.5, 1.0),
    (0.95, 0.90, 0.5, 1.0),
    (0.97, 0.85, 0.5, 1.0),
    (0.97, 0.85, 0.25, 1.0),
    (0.80, 0.80, 0.5, 1.0),
    (0.92, 0.92, 0.5, 2.0),
    (0.80, 0.80, 0.5, 0.5),
]


def autoregression(random, persistence, count):
    shocks = random.normal(size=(BURN_IN + PERIODS, count))
    return lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], shocks, axis=0)[BURN_IN:]


def rejections(common, own, share, size, panels):
    random, found = np.random.default_rng(0), []
    for seed in range(panels):
        scores = share**0.5 * autoregression(random, common, 1)
        scores = scores + (1 - share) ** 0.5 * autoregression(random, own, ECONOMIES)
        found.append(pooled_calibration_tests(ndtr(size * scores), draws=DRAWS, seed=seed)["p_value"] <= 0.05)
    return 100 * pd.DataFrame(found).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--panels", type=int, default=500)
    panels = parser.parse_args().panels
    table = pd.DataFrame({design: rejections(*design, panels) for design in DESIGNS}).T
    print(table.rename_axis(["common", "own", "share", "size"]).round(1).to_string())
