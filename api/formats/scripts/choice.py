"""Which object of a script is the system.

It is the whole argument of the Gröbner call. With no call, it is the one ideal or list of polynomials that
went into no other, or else the named polynomials that went into no other. Constants, lists of numbers and
lists of variables are never taken.
"""

from dataclasses import dataclass

from ...engine.runtime.errors import InputError
from ...polynomials.polynomial import polynomials_of
from ...polynomials.system import System
from ...polynomials.terms import Terms
from ...support.source import line_of
from ...support.text import listing
from .lexer import Refusal
from .rings import Rings
from .scope import Binding
from .values import Items, Poly, PolynomialRing, Unknown, Value, describe, is_equation, may_be_system

_ADVICE = "ask for the Gröbner basis of the one that is meant"


@dataclass(frozen=True)
class Request:
    ring: PolynomialRing
    polynomials: list[Terms]
    at: int
    name: str | None
    source: list[Value]

    @staticmethod
    def of(script: Rings, system: Value, at: int) -> "Request":
        values = list(system) if isinstance(system, Items) else [system]
        script.spend(len(values))
        for value in values:
            if value is None or isinstance(value, Items):
                raise InputError(
                    f"the system has {describe(value) if value else 'a gap'} among its polynomials"
                )
        rings = (value.ring for value in values if isinstance(value, Poly) and not value.is_constant)
        ring = next(rings, None) or script.current_ring()
        name = next((b.name for b in reversed(script.scope.reads) if b.value is system), None)
        return Request(ring, [t for value in values if (t := script.terms(value, ring))], at, name, values)

    def has(self, value: Value) -> bool:
        """Whether it is the system, as a list or an ideal."""
        return isinstance(value, Items) and not value.spoiled and list(value) == self.source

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
    if not ring.domain.has_generator and ring.field.degree > 1:
        reading.notes.append(f"the script does not show the modulus of its field, so {ring.field} is used")
    if len(ring.algebra.variables) > 1:
        reading.check_order(ring.order, ring.algebra.ring, ring.at)
    script.at = ring.at
    return reading.finish(polynomials_of(ring.algebra, request.polynomials), ring.algebra.ring, ring.boolean)


def _without_call(script: Rings) -> tuple[Request, str]:
    named = [binding for binding in script.scope.bindings.values() if not binding.incidental]
    lists = [binding for binding in named if may_be_system(binding.value)]
    polynomials = [binding for binding in named if is_equation(binding.value)]
    for binding in script.scope.bindings.values():
        unknown = getattr(binding.value, "spoiled", binding.value)
        if isinstance(unknown, Unknown) and unknown.may_be_system:
            raise unknown.cause
    if lost := script.scope.overwritten:
        script.doubts.add(
            lost.at, f"this {lost.name} is replaced before it is used, and is left out; {_ADVICE}"
        )
    if lists:
        return _from_lists(script, lists, polynomials)
    if not polynomials:
        script.current_ring()
        raise InputError(
            "the script asks for no Gröbner basis, and has no ideal, list of polynomials or named polynomial"
        )
    return _from_polynomials(script, polynomials)


def _from_lists(script: Rings, lists: list[Binding], polynomials: list[Binding]) -> tuple[Request, str]:
    names = {binding.name for binding in lists}
    parts = {binding.name for binding in polynomials if binding.users}
    *others, chosen = [b for b in lists if not b.users & (names | parts)] or lists
    if any(list(other.value) != list(chosen.value) for other in others):
        shown = listing([_shown(script, binding) for binding in (*others, chosen)])
        raise Refusal(f"there are several lists or ideals, {shown}; {_ADVICE}", chosen.at)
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
