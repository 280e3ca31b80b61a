"""Models in which a second series helps to measure the gap."""

from bayesgap.models.catalogue.parts import output_with_constant_drift, output_with_moving_drift
from bayesgap.models.definition import model
from bayesgap.models.equations import Equations


@model
def clark_okun(m: Equations, okun_lags: int = 1) -> None:
    """Clark's model with Okun's law and a NAIRU (Clark 1989).

    output       = potential + gap
    potential    = potential[-1] + drift[-1] + e_potential
    drift        = drift[-1] + e_drift
    gap          = phi1 gap[-1] + phi2 gap[-2] + e_gap
    unemployment = nairu + okun0 gap + okun1 gap[-1] + e_unemployment
    nairu        = nairu[-1] + e_nairu

    okun_lags sets how many lags of the gap enter; Clark has two.
    """
    gap, nairu = output_with_moving_drift(m), m.state("nairu")
    okun = m.real("okun0") * gap + m.lags(gap, "okun", okun_lags)
    m.equation(m.observed("unemployment"), nairu + okun + m.shock("unemployment", typical=0.25))
    m.equation(nairu, nairu[-1] + m.shock("nairu"))


@model
def kuttner(m: Equations) -> None:
    """Watson's model with a Phillips curve (Kuttner 1994, in the form of Schumacher 2003).

    output           = potential + gap
    potential        = potential[-1] + drift + e_potential
    gap              = phi1 gap[-1] + phi2 gap[-2] + e_gap
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + ... + gamma3 inflation_change[-3] + e_inflation

    inflation_change is the second difference of 100·log prices.
    """
    gap, change = output_with_constant_drift(m), m.observed("inflation_change")
    m.equation(change, m.real("beta") * gap[-1] + m.lags(change, "gamma", 3) + m.shock("inflation"))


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
