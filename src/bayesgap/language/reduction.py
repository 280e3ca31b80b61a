"""From equations as written to the form that the matrices need."""

from collections import Counter

from bayesgap.errors import ModelError
from bayesgap.language.declarations import Record
from bayesgap.language.expressions import Linear, Term


def prune(record: Record) -> None:
    """Drop the states that no series depends on, and stop counting outliers as parts of states."""
    needed = [Term("observed", name) for name in record.series]
    for term in needed:
        needed += {other.at(0) for other in record.equations.get(term, Linear({})).terms}.difference(needed)
    record.counted_in = {}
    if not record.starts:
        record.states = [name for name in record.states if Term("state", name) in needed]
        record.equations = {term: right for term, right in record.equations.items() if term in needed}


def reduce_equations(record: Record) -> dict[Term, Linear]:
    """Each state in terms of the past and of normals; each series in terms of states, the past and its own normals.

    A shock is kept, and so becomes a state, if it is lagged, counts as part of a state, or is shared by a series and
    another equation.
    """
    equations = record.equations
    states = [Term("state", name) for name in record.states]
    series = [Term("observed", name) for name in record.series]
    for term in states + series:
        if term not in equations:
            raise ModelError(f"'{term}' has no equation. Add m.equation({term}, ...).")

    def expand(term: Term, kinds: set[str], kept: frozenset[Term], path: tuple[Term, ...] = ()) -> Linear:
        if term in path:
            circle = ", ".join(str(each) for each in path[path.index(term) :])
            raise ModelError(f"The equations for {circle} are simultaneous. Lag one term, or solve them by hand.")
        total = Linear({})
        for other, coefficient in equations[term].terms.items():
            if other.lag == 0 and other.kind in kinds and other not in kept:
                total += expand(other, kinds, kept, (*path, term)) * coefficient
            else:
                total += Linear({other: coefficient})
        return total

    def expand_all(kept: frozenset[Term]) -> dict[Term, Linear]:
        transitions = {term: expand(term, {"state", "observed", "shock"}, frozenset()) for term in states}
        transitions |= {term: equations[term] for term in equations if term in kept}
        return transitions | {term: expand(term, {"observed", "shock"}, kept) for term in series}

    lagged = (term.at(0) for right in equations.values() for term in right.terms if term.kind == "shock" and term.lag)
    kept = frozenset([*lagged, *record.counted_in])
    uses = Counter(term for right in expand_all(kept).values() for term in right.terms if term.kind == "normal")
    shared = {
        shock
        for term in series
        for shock in expand(term, {"observed"}, frozenset()).terms
        if shock.kind == "shock" and any(uses[normal] > 1 for normal in equations[shock.at(0)].terms)
    }
    return expand_all(kept | {shock.at(0) for shock in shared})
