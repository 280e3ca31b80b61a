"""A model to copy: the gap from output, unemployment and inflation together.

    bayesgap estimate --model models/okun_phillips.py

docs/guides/your-own-model.md explains each call.
"""

import bayesgap as bg


@bg.model
def okun_phillips(m, inflation_lags=2):
    """Okun's law and a Phillips curve on one gap, with a NAIRU that moves.

    output           = potential + gap
    potential        = potential[-1] + drift + e_potential
    gap              = phi1 gap[-1] + phi2 gap[-2] + e_gap
    unemployment     = nairu + okun0 gap + okun1 gap[-1] + e_unemployment
    nairu            = nairu[-1] + e_nairu
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + ... + e_inflation
    """
    # Output arrives as 100·log, and inflation_change is derived from the role `prices`.
    output, unemployment, change = m.observed("output"), m.observed("unemployment"), m.observed("inflation_change")
    potential, gap, nairu = m.state("potential"), m.state("gap"), m.state("nairu")

    # The unit roots of potential and nairu are found from their equations, and those states start diffuse.
    m.equation(output, potential + gap)
    m.equation(potential, potential[-1] + m.real("drift") + m.shock("potential"))
    m.equation(nairu, nairu[-1] + m.shock("nairu"))

    phi1, phi2 = m.stationary("phi1", "phi2")
    m.equation(gap, phi1 * gap[-1] + phi2 * gap[-2] + m.shock("gap"))

    okun = m.real("okun0", upper=0.0) * gap + m.real("okun1") * gap[-1]
    m.equation(unemployment, nairu + okun + m.shock("unemployment"))

    # Lags of an observed series are part of the model: bootstrap samples and forecasts generate their own.
    m.equation(change, m.real("beta") * gap[-1] + m.lags(change, "gamma", inflation_lags) + m.shock("inflation"))
