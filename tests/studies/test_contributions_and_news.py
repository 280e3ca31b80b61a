"""Contributions and news, in one file so that they share a model and its compilations."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.charts.stacked import stacked_chart
from bayesgap.commands.app import app

PARAMS = {"phi": 0.8, "push": 0.3, "sd_cycle": 0.7, "sd_a": 0.5, "sd_b": 0.4}
OKUN = {"phi1": 1.5, "phi2": -0.6, "sd_gap": 0.5, "sd_potential": 0.55, "sd_drift": 0.02, "okun0": -0.4}
OKUN |= {"okun1": -0.15, "sd_unemployment": 0.06, "sd_nairu": 0.1}
PERIODS = pd.period_range("2000Q1", periods=40, freq="Q")


@bg.model
def driven(m):
    cycle, a, b = m.state("cycle"), m.observed("a"), m.observed("b")
    m.equation(cycle, 0.1 + m.stationary("phi") * cycle[-1] + m.real("push") * m.regressor("x") + m.shock("cycle"))
    m.equation(a, 1 + cycle + m.shock("a"))
    m.equation(b, 0.5 * b[-1] + 0.4 * cycle + m.shock("b"))


class Driven(MLEModel):
    """The same model with the state (cycle, b). `x` is None for no regressor."""

    def __init__(self, endog, first_lag, x=None):
        super().__init__(endog, k_states=2)
        self.first_lag = first_lag
        loading, constant = np.array([1, 0.4]), 0.1 if x is None else 0.1 + 0.3 * x
        self["design"], self["obs_intercept"], self["obs_cov"] = np.eye(2), [1.0, 0.0], np.diag([0.25, 0])
        self["transition"], self["selection"] = [[0.8, 0], [0.32, 0.5]], np.eye(2)
        self["state_cov"] = 0.49 * np.outer(loading, loading) + np.diag([0, 0.16])
        self["state_intercept"] = loading * constant if x is None else np.outer(loading, np.roll(constant, -1))
        mean = loading * np.ravel(constant)[0] / 0.2 + [0, 0.5 * first_lag]
        self.ssm.initialize_known(mean, 0.49 / 0.36 * np.outer(loading, loading) + np.diag([0, 0.16]))

    def clone(self, endog, **_):
        return Driven(endog, self.first_lag)


@pytest.fixture
def data():
    values = np.random.default_rng(3).normal(size=(41, 3)).cumsum(0) / 2
    frame = pd.DataFrame(values, PERIODS.insert(0, PERIODS[0] - 1), ["a", "b", "x"])
    frame.loc[["2003Q1", "2009Q4"], "a"] = frame.loc[["2005Q2", "2005Q3"], "b"] = np.nan
    return frame


def fit_driven(data, **params):
    return bg.fit(driven, data, start="2000Q1", fixed=PARAMS | params)


def earlier(data):
    """Fewer periods, a ragged end, a hole that is filled later, and two values that are revised."""
    old = data.loc[:"2009Q1"].copy()
    old.loc["2009Q1", "b"] = old.loc["2007Q2", "a"] = np.nan
    old.loc["2008Q4", "a"] += 0.6
    old.loc["2008Q2", "b"] -= 0.3
    return old


def test_contributions_equal_the_decomposition_of_statsmodels(data):
    result = bg.contributions(fit_driven(data))
    actual, x, lag = data.loc[PERIODS, ["a", "b"]], data.loc[PERIODS, "x"].to_numpy(), data["b"].iloc[0]
    level = (0.1 + 0.3 * x.mean()) / 0.2
    calm = pd.DataFrame({"a": 1 + level, "b": 0.8 * level + (lag - 0.8 * level) * 0.5 ** np.arange(1, 41)}, PERIODS)
    assert_allclose(result.baseline, calm.where(actual.notna()), atol=1e-10)

    def decomposed(observed, regressor):
        parts = Driven(observed, lag, regressor).smooth([]).get_smoothed_decomposition()
        by_series, *others = (part.loc["state.0"] for part in parts)
        return by_series.T.groupby(level=0).sum().T, sum(part.sum(axis=1) for part in others)

    series, rest = decomposed(actual, x)
    calm_series, calm_rest = decomposed(calm.where(actual.notna()), np.full(40, x.mean()))
    assert_allclose(result.parts[["a", "b"]], series - calm_series, atol=1e-10)
    assert_allclose(result.parts["x"], rest - calm_rest, atol=1e-10)
    assert_allclose(result.parts["baseline"], level, atol=1e-10)


@pytest.mark.parametrize("kind", ["predicted", "filtered", "smoothed"])
def test_contributions_add_up(data, kind):
    fit = fit_driven(data)
    assert_allclose(bg.contributions(fit, kind=kind).parts.sum(axis=1), fit.states(kind)["cycle"], atol=1e-12)


def test_news_equal_those_of_statsmodels(data):
    old = earlier(data)
    result = bg.news(fit_driven(old, push=0.0), fit_driven(data, push=0.0))
    before, after = (Driven(each.iloc[1:, :2], data["b"].iloc[0]).smooth([]) for each in (old, data))
    # statsmodels gives the impact on a series; that on `a` is that on the cycle.
    expected = after.news(
        before, start=PERIODS[0], end=PERIODS[-1], comparison_type="previous", revisions_details_start=0
    )
    causes = result.causes()
    assert_allclose(causes["old"] + 1, expected.prev_impacted_forecasts["a"], atol=1e-10)
    assert_allclose(causes["revisions"], expected.revision_impacts["a"], atol=1e-10)
    assert_allclose(causes["releases"], expected.update_impacts["a"], atol=1e-10)
    assert_allclose(causes["parameters"], 0, atol=1e-12)
    by_series = (
        expected.revision_weights.xs("a", axis=1, level=1).mul(expected.revisions, axis=0).groupby(level=1).sum()
    )
    assert_allclose(result.parts["revisions"][["a", "b"]], by_series.T, atol=1e-10)
    for period in ("2007Q2", "2009Q4"):
        releases = result.releases(period).set_index(["period", "series"]).loc[expected.news.index]
        assert len(releases) == len(result.releases()) == 7
        assert_allclose(releases["surprise"], expected.news, atol=1e-10)
        assert_allclose(releases["weight"], expected.weights[pd.Period(period), "a"], atol=1e-10)


def test_regressors_and_parameters_have_their_own_parts(data):
    old, held = data.loc[:"2009Q1"], data.copy()
    held.loc["2009Q2":, "x"] = old["x"].iloc[-1]
    result = bg.news(fit_driven(old), fit_driven(data, phi=0.6))
    assert_allclose(result.parts.sum(axis=1), result.new - result.old, atol=1e-11)
    expected = fit_driven(data, phi=0.6).states()["cycle"] - fit_driven(data).states()["cycle"]
    assert_allclose(result.causes()["parameters"], expected, atol=1e-11)
    # The regressor pushes the forecast, and cannot move the past before the series respond.
    pushes = 0.3 * (data["x"] - held["x"]).loc[PERIODS].to_numpy()
    assert_allclose(result.parts["releases", "x"], np.convolve(pushes, 0.8 ** np.arange(40))[:40], atol=1e-11)
    assert not result.parts["revisions"].any(axis=None)


def test_withdrawn_values_are_revisions(data):
    new = data.copy()
    new.loc["2008Q1", "a"] = np.nan
    result = bg.news(fit_driven(data), fit_driven(new))
    assert_allclose(result.parts["revisions", "a"], result.new - result.old, atol=1e-12)
    assert result.releases().empty and abs(result.parts["revisions", "a"]).max() > 0.01


def test_contributions_of_levels_are_of_the_size_of_the_gap(economy, fit_economy):
    fit = fit_economy("clark-okun", fixed=OKUN)
    gap = bg.contributions(fit)
    assert_allclose(gap.parts["baseline"], 0, atol=1e-8)
    assert gap.parts.abs().max(axis=None) < 1.2 * gap.estimate.abs().max()
    assert_allclose(bg.contributions(fit, state="nairu").parts["baseline"], fit.observed["unemployment"].mean())
    slope = np.polyfit(np.arange(96), fit.observed["output"], 1)[0]
    assert_allclose(bg.contributions(fit, state="drift").parts["baseline"], slope)
    potential = bg.contributions(fit, state="potential").plot().axes[0]
    assert potential.get_legend_handles_labels()[1] == ["Estimate less its baseline", "Output", "Unemployment"]
    early = bg.contributions(fit, state="drift", kind="filtered").to_frame()
    assert early.iloc[0, 1:].isna().all() and early.iloc[2:].notna().all(axis=None)


def test_rebasing_moves_potential_and_not_the_gap(economy, fit_economy):
    old = fit_economy("clark-okun", fixed=OKUN)
    new = fit_economy("clark-okun", economy.assign(output=1.5 * economy["output"]), fixed=OKUN)
    assert_allclose(bg.news(old, new).parts, 0, atol=1e-8)
    assert_allclose(bg.news(old, new, state="potential").parts["revisions", "output"], 100 * np.log(1.5))


@pytest.mark.slow
@pytest.mark.parametrize("starts", [("1965Q1", "1966Q1"), ("1966Q1", "1965Q1")])
def test_news_add_up_when_the_start_the_mean_and_the_outliers_change(economy, fit_economy, starts):
    fixed = {name: OKUN[name] for name in ("phi1", "phi2", "sd_gap", "sd_potential")}
    fixed |= {"drift": 0.8, "beta": 1.5, "sd_capacity": 1.2}
    old = fit_economy("runstler", fixed=fixed, start=starts[0], end="1987Q4")
    fixed |= {"sd_output_outlier": 3.0, "sd_capacity_outlier": 3.0}
    new = fit_economy("runstler", fixed=fixed, start=starts[1], outliers=["1988Q2"])
    result = bg.news(old, new)
    assert_allclose(result.parts.sum(axis=1), new.states()["gap"]["1966Q1":] - result.old, atol=1e-9)
    assert_allclose(result.old[:"1987Q4"], old.states()["gap"]["1966Q1":], atol=1e-9)
    # A new mean of capacity follows from the releases; nothing was revised.
    assert not result.parts["revisions"].any(axis=None)
    assert result.parts["releases", "means and start"].abs().max() > 1e-3
    assert ["outlier periods" in result.warnings[0], "sample_start" in result.warnings[1]] == [True, True]


def test_what_cannot_be_split_is_refused(data, fit_economy):
    fit, okun = fit_driven(data), fit_economy("clark-okun", fixed=OKUN)
    fixed = {"sd_noise": 0.3, "sd_level": 0.2, "arch": 0.4}
    arch = fit_economy("local-level", series={"series": "unemployment"}, options={"arch": True}, fixed=fixed)
    for call, message in [
        (lambda: bg.contributions(arch), "ARCH"),
        (lambda: bg.news(arch, arch), "ARCH"),
        (lambda: bg.contributions(data), "bayesgap.fit"),
        (lambda: bg.contributions(fit, state="cycel"), "cycle"),
        (lambda: bg.contributions(fit, kind="final"), "smoothed"),
        (lambda: bg.news(okun, fit), "one model"),
        (lambda: bg.news(fit, fit_driven(earlier(data))), "older data first"),
        (lambda: bg.news(fit, fit).releases("2020Q1"), "outside the sample"),
    ]:
        with pytest.raises(bg.OptionError, match=message):
            call()


def test_bars_pile_up_by_sign_and_small_parts_are_merged():
    parts = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 12)) * np.arange(1, 13), PERIODS)
    ax = stacked_chart("gap", "", parts, parts.sum(axis=1).rename("Sum")).axes[0]
    times = ax.lines[0].get_xdata()
    heights = np.linspace(-150, 150, 30001)
    grid = np.stack(np.meshgrid(times, heights, indexing="ij"), -1).reshape(-1, 2)
    covered = sum(bars.get_paths()[0].contains_points(grid) for bars in ax.collections).reshape(len(times), -1) > 0
    above, below = (np.where(covered, heights, 0).max(1), np.where(covered, heights, 0).min(1))
    assert_allclose(above + below, parts.sum(axis=1), atol=0.03)
    assert (above >= 0).all() and (below <= 0).all() and ax.get_legend_handles_labels()[1][-1] == "4 others"


def test_commands_write_tables_that_add_up(economy, tmp_path):
    def run(command, file, *extra):
        fixed = [f"--fix={name}={value}" for name, value in OKUN.items()]
        arguments = [command, str(tmp_path / file), "--model=clark-okun", "--start=1965Q1", *fixed, *extra]
        return CliRunner().invoke(app, [*arguments, f"--out={tmp_path}"])

    economy.to_csv(tmp_path / "new.csv")
    economy.loc["1988Q4", "output"] = np.nan
    economy.loc["1988Q3", "unemployment"] += 0.2
    economy.to_csv(tmp_path / "old.csv")
    assert "from unemployment" in " ".join(run("contributions", "new.csv").output.split())
    table = pd.read_csv(tmp_path / "contributions.csv", index_col="period")
    assert_allclose(table[["output", "unemployment", "baseline"]].sum(axis=1), table["estimate"], atol=1e-6)

    assert "revisions: unemployment" in run("news", "new.csv", f"--old={tmp_path / 'old.csv'}").output
    table = pd.read_csv(tmp_path / "news.csv", index_col="period")
    assert_allclose(table.drop(columns="new").sum(axis=1), table["new"], atol=1e-6)
    assert_allclose(pd.read_csv(tmp_path / "releases.csv")["impact"], table["releases"].iloc[-1], atol=1e-6)

    assert "Nothing has changed" in " ".join(run("news", "new.csv", f"--old={tmp_path / 'fit.npz'}").output.split())
    assert json.loads((tmp_path / "summary.json").read_text())["old_end"] == "1988Q4"
    assert run("news", "new.csv", f"--old={tmp_path / 'fit.npz'}", "--old-end=1987Q4").exit_code == 2


@pytest.mark.slow
def test_mixed_frequency_with_dummies_and_outliers():
    random, months = np.random.default_rng(5), pd.period_range("2000-01", periods=120, freq="M")
    indicator = random.normal(size=120)
    output = pd.Series(np.exp((0.2 + 0.2 * indicator + random.normal(0, 0.2, 120)).cumsum() / 100), months)
    data = pd.DataFrame({"output": output.rolling(3).mean().where(months.month % 3 == 0), "indicator1": indicator})
    fixed = {"drift": 0.2, "zeta": 0.2, "beta1": 0.2, "rho": -0.3, "sd_error": 0.2, "dummy_2004Q2": 1.0}
    settings = {"options": {"indicators": 1, "dummies": "2004Q2"}, "outliers": ["2006-02"]}
    old, new = (
        bg.fit("fenz-spitzer", data.loc[:end], fixed=fixed | {"sd_growth_outlier": 2.0}, **settings)
        for end in ("2009-09", "2009-12")
    )
    parts = bg.contributions(new).parts
    assert list(parts) == ["output_growth", "indicator1", "dummies", "baseline"]
    assert_allclose(parts.sum(axis=1), new.states()["growth"], atol=1e-10)
    assert parts["dummies"].idxmax() == pd.Period("2004-04")
    result = bg.news(old, new)
    assert_allclose(result.parts.sum(axis=1), new.states()["growth"] - result.old, atol=1e-10)
    assert_allclose(result.old[:"2009-09"], old.states()["growth"], atol=1e-10)
    assert list(result.releases()["period"]) == [months[-1]]


@pytest.mark.slow
def test_switching_is_refused(fit_economy):
    fixed = {name: OKUN[name] for name in ("phi1", "phi2", "sd_gap", "sd_potential")}
    fixed |= {"drift_low": -0.5, "drift_high": 0.9, "stay_low": 0.7, "stay_high": 0.95}
    with pytest.raises(bg.OptionError, match="switching"):
        bg.contributions(fit_economy("watson", switching="drift", fixed=fixed))
