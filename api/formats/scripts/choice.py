"""Which object of a script is the system.

It is the whole argument of the Gröbner call. With no call, it is the one ideal or list of polynomials that
went into no other, or else the named polynomials that went into no other. Constants, lists of numbers and
lists of variables are never taken.
"""

from dataclasses import dataclass

from ...engine.runtime.errors import InputError
from ...polynomials.system import System
from ...polynomials.terms import Terms
from ...support.source import fail_at, line_of
from ...support.text import listing
from .rings import Rings
from .scope import Binding
from .values import Items, Poly, PolynomialRing, Unknown, Value, describe

_ADVICE = "ask for the Gröbner basis of the one that is meant"


@dataclass(frozen=True)
class Request:
    ring: PolynomialRing
    polynomials: list[Terms]
    at: int
    name: str | None

    @staticmethod
    def of(script: Rings, system: Value, at: int) -> "Request":
        values = list(system) if isinstance(system, Items) else [system]
        script.spend(len(values))
        for value in values:
            if isinstance(value, Unknown):
                line = line_of(script.text, value.at)
                raise InputError(
                    f"the system depends on line {line}, whose result only running it would give"
                )
            if value is None or isinstance(value, Items):
                raise InputError(
                    f"the system has {describe(value) if value else 'a gap'} among its polynomials"
                )
        rings = (value.ring for value in values if isinstance(value, Poly) and not value.is_constant)
        ring = next(rings, None) or script.current_ring()
        name = next((b.name for b in reversed(script.scope.reads) if b.value is system), None)
        return Request(ring, [terms for value in values if (terms := script.terms(value, ring))], at, name)

    def is_same(self, other: "Request") -> bool:
        return self.ring is other.ring and self.polynomials == other.polynomials


def system_of(script: Rings, request: Request | None) -> System:
    if request is None:
        request, note = _without_call(script)
    else:
        named = f"{request.name}, " if request.name else ""
        note = (
            f"the system is {named}the argument of the Gröbner call on line "
            f"{line_of(script.text, request.at)}"
        )
    ring, reading = request.ring, script.reading
    reading.notes.append(note)
    if len(ring.algebra.variables) > 1:
        reading.check_order(ring.order, ring.algebra.ring, ring.at)
    script.at = ring.at
    return reading.finish(ring.algebra.polynomials(request.polynomials), ring.algebra.ring, ring.boolean)


def _without_call(script: Rings) -> tuple[Request, str]:
    script.current_ring()
    named = [binding for binding in script.scope.bindings.values() if not binding.incidental]
    lists = [binding for binding in named if _may_be_system(binding.value)]
    polynomials = [binding for binding in named if _is_equation(binding.value)]
    for lost in script.scope.overwritten:
        if _is_equation(lost.value) or _may_be_system(lost.value):
            script.doubts.add(
                lost.at, f"this {lost.name} is replaced before it is used, and is left out; {_ADVICE}"
            )
            break
    if lists:
        return _from_lists(script, lists, polynomials)
    if not polynomials:
        raise InputError(
            "the script asks for no Gröbner basis, and has no ideal, list of polynomials or named polynomial"
        )
    return _from_polynomials(script, polynomials)


def _is_equation(value: Value) -> bool:
    return isinstance(value, Poly) and not value.is_constant


def _may_be_system(value: Value) -> bool:
    return isinstance(value, Items) and (
        (value.kind == "ideal" and any(each != 0 for each in value))
        or any(_is_equation(each) and not each.is_variable for each in value)
        or (any(isinstance(each, Unknown) for each in value) and any(map(_is_equation, value)))
    )


def _from_lists(script: Rings, lists: list[Binding], polynomials: list[Binding]) -> tuple[Request, str]:
    names = {binding.name for binding in lists}
    parts = {binding.name for binding in polynomials if binding.users}
    *others, chosen = [b for b in lists if not b.users & (names | parts)] or lists
    if any(list(other.value) != list(chosen.value) for other in others):
        shown = listing([_shown(script, binding) for binding in (*others, chosen)])
        fail_at(script.text, chosen.at, f"there are several lists or ideals, {shown}; {_ADVICE}")
    script.at = chosen.at
    request, shown = Request.of(script, chosen.value, chosen.at), _shown(script, chosen)
    members = {id(value) for value in chosen.value}
    outside = [b for b in polynomials if not b.users and id(b.value) not in members]
    if chosen.value.kind != "ideal":
        outside += [b for b in lists if not members.issuperset(map(id, b.value)) and b not in others]
    if outside:
        left = listing([_shown(script, binding) for binding in outside])
        script.doubts.add(outside[0].at, f"the system is taken to be {shown}, without {left}; {_ADVICE}")
    return request, f"the script asks for no Gröbner basis, so the system is {shown}"


def _from_polynomials(script: Rings, polynomials: list[Binding]) -> tuple[Request, str]:
    names = {binding.name for binding in polynomials}
    chosen = [binding for binding in polynomials if not binding.users & names] or polynomials
    if parts := [binding for binding in polynomials if binding.users & names]:
        shown = listing([binding.name for binding in parts])
        script.doubts.add(
            parts[0].at, f"{shown} went into other polynomials, and so not into the system; {_ADVICE}"
        )
    if alias := next((binding for binding in chosen if binding.value.is_variable), None):
        script.doubts.add(
            alias.at, f"{alias.name} is read as an equation, and may only name a variable; {_ADVICE}"
        )
    script.at = chosen[-1].at
    request = Request.of(script, Items("list", [binding.value for binding in chosen]), script.at)
    shown = listing([binding.name for binding in chosen])
    return request, f"the script asks for no Gröbner basis and has no list, so the system is {shown}"


def _shown(script: Rings, binding: Binding) -> str:
    return f"the ideal on line {line_of(script.text, binding.at)}" if binding.name[0] == "%" else binding.name
