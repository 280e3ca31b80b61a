"""The likelihood with its gradient beside dynamax, on stationary factor models, which both can start exactly."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.cases import best_of

SIZES = ((3, 2, 120), (6, 4, 220), (12, 6, 300))  # states, series, periods
CALLS = 50


def factor_model(loadings):
    @bg.model
    def factors(m):
        states = [m.state(f"x{number}") for number in range(loadings.shape[1])]
        for number, state in enumerate(states):
            m.equation(state, m.real(f"phi{number}") * state[-1] + m.shock(f"x{number}"))
        for number, row in enumerate(loadings.tolist()):
            m.equation(m.observed(f"y{number}"), sum(map(lambda a, b: a * b, row, states)) + m.shock(f"y{number}"))

    return factors


def dynamax_likelihood(loadings, observed):
    from dynamax.linear_gaussian_ssm.inference import lgssm_filter, make_lgssm_params

    def likelihood(params):
        size = loadings.shape[1]
        phi, sd, noise = params[: 2 * size : 2], params[1 : 2 * size : 2], params[2 * size :]
        covariances = jnp.diag(sd**2 / (1 - phi**2)), jnp.diag(sd**2), jnp.diag(noise**2)
        system = make_lgssm_params(
            jnp.zeros(size), covariances[0], jnp.diag(phi), covariances[1], loadings, covariances[2]
        )
        return lgssm_filter(system, jnp.asarray(observed)).marginal_loglik

    return likelihood


def gradient(_):
    figures, random = {}, np.random.default_rng(0)
    for states, series, periods in SIZES:
        loadings, observed = random.normal(size=(series, states)), random.normal(size=(periods, series))
        frame = pd.DataFrame(observed, pd.period_range("1900Q1", periods=periods, freq="Q")).add_prefix("y")
        points = random.uniform(0.4, 0.8, (CALLS, 2 * states + series))
        with jax.enable_x64(True):
            functions = {
                "ours": bg.likelihood(factor_model(loadings), frame),
                "dynamax": dynamax_likelihood(loadings, observed),
            }
            values = []
            for name, function in functions.items():
                compiled = jax.jit(lambda rows, function=function: jax.lax.map(jax.value_and_grad(function), rows))
                values.append(compiled(points)[1])
                seconds = best_of(3, lambda run=compiled, rows=points: jax.block_until_ready(run(rows)))
                figures[f"{states} states, {series} series, {periods} periods: {name}, µs"] = 1e6 * seconds / CALLS
            np.testing.assert_allclose(*values, rtol=1e-4, atol=1e-4)
    return figures
