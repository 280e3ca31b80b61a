"""One small job of each kind that runs at scale. Each gives a frame."""

import pandas as pd

import bayesgap as bg

SAMPLE = {"start": "1965Q1", "end": "1988Q4", "starts": 4}
RATE = SAMPLE | {"series": {"series": "interest_rate"}}
DESIGN = {"truth": {"sd_noise": 1.0, "sd_level": 0.5}, "periods": 96, "starts": 4, "draws": 10, "samples": 40}


def experiment(**changes):
    return bg.coverage("local-level", bands=["naive", "rodriguez-ruiz"], **DESIGN | changes).to_frame()


def refits():
    return bg.fit("local-level", **RATE).bootstrap("residual", draws=200).params


def posterior():
    return bg.fit("local-level", **RATE).sample(chains=2, draws=30).params


def realtime():
    run = bg.realtime("local-level", first="1987Q1", bands=["rodriguez-ruiz", "arima"], draws=20, **RATE)
    return run.densities().join(run.parameters, on="period").assign(warnings=" ".join(run.warnings))


def combination():
    history = bg.combine(["hp", "watson"], first="1988Q1", bands="naive", **SAMPLE).real_time
    return pd.concat([history.to_frame(), history.samples.reset_index()])


def panel(model="local-level"):
    countries = {role: bg.example()[role].rename("series") for role in ("interest_rate", "unemployment")}
    result = bg.panel(model, countries, bands="rodriguez-ruiz", draws=20, horizon=2, **SAMPLE)
    params = pd.DataFrame({name: fit.params for name, fit in result.fits.items()})
    return pd.concat([result.to_frame(), params]).assign(warnings=" ".join(result.warnings))
