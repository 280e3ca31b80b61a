"""Watson's model with the gap's starting values among its parameters, for models/guerin-euro-area.toml."""

import bayesgap as bg


@bg.model
def watson_free_start(m: bg.Equations) -> None:
    """The gap begins at first_gap, after gap_before, and is not drawn from its stationary distribution."""
    potential, gap = m.state("potential"), m.state("gap")
    m.equation(m.observed("output"), potential + gap)
    phi1, phi2 = m.stationary("phi1", "phi2")
    m.equation(gap, phi1 * gap[-1] + phi2 * gap[-2] + m.shock("gap"))
    m.equation(potential, potential[-1] + m.real("drift") + m.shock("potential"))
    m.start([gap, gap[-1]], [m.real("first_gap"), m.real("gap_before")], [[0.0, 0.0], [0.0, 0.0]])
