"""The answer with which a briefing opens."""

from math import expm1

from bayesgap.charts.names import plain_name
from bayesgap.reports.briefing.subject import Subject


def subject_name(state: str) -> str:
    return "output gap" if state == "gap" else plain_name(state)


def finding(subject: Subject) -> str:
    shown, number = subject.shown, subject.number
    now = shown.latest()
    size = number(now["estimate"])
    if subject.state == "gap":
        size += "% of potential"
        exact = number(100 * expm1(now["estimate"] / 100))
        if subject.analysis.model.gap_in_logs and exact != number(now["estimate"]):
            size += f" (in logs; {exact}% as a true percentage)"
    chance = now["probability_negative"]
    chance = "under 1%" if chance < 0.005 else "over 99%" if chance > 0.995 else f"{chance:.0%}"
    when = subject.analysis.name_of(now.name)
    return (
        f"By the {shown.model} model, the {subject_name(subject.state)} in {when} is {size}, with a "
        f"{100 * shown.level:.4g}% band of {number(now['lower'])} to {number(now['upper'])}; the probability that it "
        f"is negative is {chance}.{subject.analysis.found.outcome.caveat}{_what_it_rests_on(subject)}"
    )


def _what_it_rests_on(subject: Subject) -> str:
    analysis, said = subject.analysis, ""
    latest = analysis.name_of(analysis.latest)
    if analysis.latest < analysis.periods[-1]:
        said = f" It rests in part on the forecasts that the data hold for the time after {latest}."
    if analysis.is_nowcast:
        said = f" It is a nowcast: output is not yet published for {latest}, so it rests on the other series."
    if subject.alone is None:
        return said
    conditions = analysis.conditions
    kinds = {"an assumed forecast": not conditions.paths.empty, "judgement": bool(conditions.judgements)}
    grounds = " and on ".join(kind for kind, is_there in kinds.items() if is_there)
    alone = subject.number(subject.alone.latest()["estimate"])
    return f"{said} This rests on {grounds}: from the data alone it is {alone}."
