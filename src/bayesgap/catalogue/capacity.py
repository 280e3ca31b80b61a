"""Models in which capacity utilisation helps to measure the gap."""

from bayesgap.catalogue.parts import output_with_constant_drift
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations


@model
def runstler(m: Equations) -> None:
    """Watson's model with capacity utilisation (Rünstler 2002, in the form of Schumacher 2003).

    output    = potential + gap
    potential = potential[-1] + drift + e_potential
    gap       = phi1 gap[-1] + phi2 gap[-2] + e_gap
    capacity  = beta gap[-1] + e_capacity

    Capacity is measured from its mean over the sample.
    """
    gap = output_with_constant_drift(m)
    m.equation(m.observed("capacity", demean=True), m.real("beta") * gap[-1] + m.shock("capacity"))


@model
def guerin_capacity(m: Equations) -> None:
    """Watson's model with capacity utilisation on the gap and its lag (Guérin, Maurin and Mohr 2011).

    output    = potential + gap
    potential = potential[-1] + drift + e_potential
    gap       = phi1 gap[-1] + phi2 gap[-2] + e_gap
    capacity  = beta0 gap + beta1 gap[-1] + e_capacity

    Capacity is measured from its mean over the sample.
    """
    gap = output_with_constant_drift(m)
    explained = m.real("beta0") * gap + m.real("beta1") * gap[-1]
    m.equation(m.observed("capacity", demean=True), explained + m.shock("capacity"))
