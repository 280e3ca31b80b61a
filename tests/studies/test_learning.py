"""Priors that are learnt from a group of economies."""

from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from numpyro.infer.util import log_density
from scipy.stats import multivariate_normal
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.inference.priors import choose_priors
from bayesgap.inference.units import yearly_change
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.learning.hierarchy import Likelihoods, model
from benchmarks.extra_series import simulated_economy

RELEASED = Path(__file__).with_name("priors_format_1.toml")


def problem_with(priors, data, name=None, **settings):
    return prepare(name, data, Settings.of(priors=priors, **settings)).problem


def test_the_economies_own_values_are_integrated_out_exactly(float64):
    random = np.random.default_rng(0)
    roots, estimates = random.normal(size=(4, 3, 3)), random.normal(size=(4, 3))
    information, point = roots @ roots.transpose(0, 2, 1), random.normal(size=(4, 3))
    likelihoods = Likelihoods(
        *map(jnp.asarray, (point, np.einsum("eij,ej->ei", information, estimates - point), information))
    )
    differences = []
    for centre, spread in random.uniform(0.5, 2, (3, 2, 3)):
        trace = log_density(model, (likelihoods,), {}, {"centre": centre, "spread": spread})[1]
        covariances = np.linalg.inv(information) + np.diag(spread**2)
        exact = sum(
            multivariate_normal(centre, each).logpdf(own) for each, own in zip(covariances, estimates, strict=True)
        )
        differences.append(float(trace["economies"]["fn"].log_factor) - exact)
    assert_allclose(differences, differences[0], rtol=1e-9)


def test_a_released_file_gives_priors_in_the_units_of_the_data(economy):
    problem = problem_with(RELEASED, economy[["output"]])
    priors = choose_priors(problem).distributions
    size = 0.9 * yearly_change(problem.layout, problem.sample, "output")
    assert_allclose([priors["gap_size"].values, priors["gap_period"].values], [[np.log(size), 0.3], [np.log(5), 0.15]])
    assert "okun0" not in priors and "gap_size" not in choose_priors(problem.holding({"sd_gap": 0.5})).by_name
    settings = Settings.of(priors=RELEASED)
    assert Settings.from_plain(settings.as_plain()) == settings


def test_priors_for_another_case_and_damaged_files_are_refused(economy, tmp_path):
    with pytest.raises(bg.OptionError, match="learnt for smooth-potential on quarterly data, and this is watson"):
        problem_with(RELEASED, economy, "watson")
    with pytest.raises(bg.OptionError, match="this is smooth-potential on annual"):
        problem_with(RELEASED, economy[["output"]], frequency="annual")
    for old, new, reason in [
        ("format_version = 1", "format_version = 2", "newer bayesgap"),
        ("centre = 5.0", 'centre = "five"', "prior of 'gap_period'"),
        ("bayesgap priors", "other", "holds no bayesgap priors"),
        ("[priors", "priors", "not valid TOML"),
    ]:
        (tmp_path / "priors.toml").write_text(RELEASED.read_text().replace(old, new))
        with pytest.raises(bg.OptionError, match=reason):
            Settings.of(priors=tmp_path / "priors.toml")


@pytest.mark.slow
def test_a_short_history_borrows_its_peers_growth(tmp_path):
    def fast_growing(seed):
        output = simulated_economy(seed, 100)[0][["output"]]
        return output * np.exp(0.011 * np.arange(100))[:, None]

    files = [tmp_path / f"{seed}.csv" for seed in range(8)]
    for seed, file in enumerate(files):
        fast_growing(seed).to_csv(file, index_label="period")
    learnt = bg.learn(None, {file.stem: bg.read(file) for file in files} | {"short": fast_growing(8)[:5]})
    table = learnt.table()
    assert list(learnt.failed) == ["short"] and table.loc["drift", "centre"] == pytest.approx(1.7, abs=0.25)
    assert table.loc["drift", "spread"] < table.loc["drift", "spread_before"]

    learnt.save(tmp_path / "priors.toml")
    done = CliRunner().invoke(app, ["learn", *map(str, files), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert (tmp_path / "out/priors.toml").read_text() == (tmp_path / "priors.toml").read_text()
    short = fast_growing(9)[-40:]
    fit = bg.fit(short, priors=tmp_path / "priors.toml")
    # This economy grew faster than its peers. They pull it down, but less than the default prior's slow growth does.
    assert bg.fit(short).params["drift"] < fit.params["drift"] < 100 * np.log(short["output"]).diff().mean()
    fit.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(bg.load(tmp_path / "fit.npz").priors(), fit.priors())
    with pytest.raises(bg.DataError, match="at least 3 economies"):
        bg.learn(None, {"one": short, "two": short})


@pytest.mark.parametrize("setting", [{"starts": 0}, {"pandemic": False}, {"pandemik": False}])
def test_a_bad_setting_is_refused_even_if_it_is_zero_or_false(setting):
    with pytest.raises(bg.OptionError, match=r"starts|pandemic"):
        bg.learn(None, {"one": bg.example()}, **setting)
