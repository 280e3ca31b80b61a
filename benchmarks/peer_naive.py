"""What a statsmodels user writes for a first look: Clark's model, and a chart with the filter's own band."""

import sys

import numpy as np
import pandas as pd
import statsmodels.api as sm
from matplotlib.figure import Figure

if __name__ == "__main__":
    output = 100 * np.log(pd.read_csv(sys.argv[1])["output"].dropna().to_numpy())
    gap = sm.tsa.UnobservedComponents(output, "lltrend", autoregressive=2).fit(disp=False).autoregressive
    reach, figure = 1.645 * np.sqrt(gap.smoothed_cov), Figure()
    ax = figure.subplots()
    ax.plot(gap.smoothed)
    ax.fill_between(range(len(output)), gap.smoothed - reach, gap.smoothed + reach, alpha=0.3)
    figure.savefig(sys.argv[2])
