"""Fields and polynomial rings, as a script declares them and as the user's options replace them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...engine.fields.field import Field
from ...engine.runtime.errors import InputError
from ...monomials.orders import order_name
from ...polynomials.fields import MOST_BITS, checked_field, has_conway, prime_power, some_field
from ...polynomials.ring import NAME, PlainRing, variable_names
from ...polynomials.terms import DEGREE_MASK, TermAlgebra
from ...support.checks import MOST_VARIABLES
from ...support.text import excerpt
from ..reading import Reading
from .arithmetic import Arithmetic
from .lexer import Obstacle
from .scope import Scope
from .values import Domain, Element, Items, Poly, PolynomialRing, Unknown, Value, describe, require


class Rings(Arithmetic):
    index_mark = "\0"
    """As in `Scope`."""

    def __init__(self, text: str, reading: Reading) -> None:
        super().__init__(text, reading.integers, reading.doubts)
        self.reading, self.scope = reading, Scope(self.index_mark)
        self.ring: PolynomialRing | None = None
        """The latest one."""
        self.lost_ring: Obstacle | None = None
        """Why that is not known, if a skipped statement may have made another."""

    def rationals(self) -> Domain:
        return Domain(0, self.reading.field)

    def finite_field(self, order: Value, generator: str = "", modulus: Value = None) -> Domain:
        """`modulus` is a polynomial, a list of coefficients, or the name of a way to choose one.

        Without one it is Conway's, where that is known. Any modulus serves if the generator is never used.
        """
        if generator and not NAME.fullmatch(generator):
            raise InputError(f"{excerpt(generator)} is not a name for the generator of a field")
        if require(order, int, "the size of a field") == 0 or (
            self.reading.field and not _is_prime_power(order)
        ):
            return self.rationals()
        p, k = prime_power(order)
        given = self.reading.field
        if k == 1 and modulus is not None:  # its root is the generator, which is otherwise 1
            return Domain(order, given or Field(p), has_generator=False)
        if isinstance(modulus, str) or (given is None and modulus is None and not has_conway(p, k)):
            return Domain(order, given or some_field(p, k, generator or "a"), has_generator=False)
        if given is None:
            digits = None if modulus is None else self._modulus(modulus, p, k)
            return Domain(order, checked_field(int(order), digits, generator or "a"))
        if k > 1:
            comparable = given.order == order and modulus is not None
            self.reading.check_replaced(order, self._modulus(modulus, p, k) if comparable else None, self.at)
        return Domain(order, replace(given, generator=generator or given.generator))

    def field_of_degree(self, base: Value, degree: Value, generator: str = "") -> Domain:
        base, degree = require(base, int, "the size of a field"), require(degree, int, "a degree")
        if not 1 <= degree <= MOST_BITS or base.bit_length() * degree > 2 * MOST_BITS:
            raise InputError(f"a field has a positive degree, and fewer than 2^{MOST_BITS} elements")
        return self.finite_field(base**degree, generator)

    def integers_modulo(self, modulus: Value) -> Domain:
        if self.reading.field and not _is_prime_power(require(modulus, int, "a modulus"), prime=True):
            return self.rationals()  # the user's field replaces any ring of coefficients
        if require(modulus, int, "a modulus") and prime_power(modulus)[1] > 1:
            raise InputError(f"the integers modulo {modulus} are not a field")
        return self.finite_field(modulus)

    def extension(self, base: Domain, modulus: Value, generator: str = "") -> Domain:
        """By a polynomial, or of a degree."""
        if prime_power(base.order)[1] > 1:
            raise InputError(
                f"an extension of GF({base.order}) is not supported; write it over the prime field"
            )
        if isinstance(modulus, int):
            return self.field_of_degree(base.order, modulus, generator)
        degree = len(self._coefficients(modulus, base.order)) - 1
        return self.finite_field(base.order ** max(degree, 0), generator, modulus)

    def _coefficients(self, modulus: Value, p: int) -> list[int]:
        if isinstance(modulus, Items):
            return [
                c.value if isinstance(c, Element) else require(c, int, "a coefficient") % p for c in modulus
            ]
        terms = require(modulus, Poly, "a polynomial as the modulus").terms
        variables = modulus.ring.algebra.variables.values()
        if not any(all(m == (m & DEGREE_MASK) * x for m in terms) for x in variables):
            raise InputError("the modulus must be a polynomial in one variable")
        by_degree = {monomial & DEGREE_MASK: c for monomial, c in terms.items()}
        if max(by_degree, default=0) > MOST_BITS:
            raise InputError(f"a field of 2^{MOST_BITS} elements or more is not supported")
        return [by_degree.get(d, 0) for d in range(max(by_degree, default=0) + 1)]

    def _modulus(self, modulus: Value, p: int, k: int) -> int:
        digits = self._coefficients(modulus, p)
        if len(digits) != k + 1 or digits[-1] == 0:
            raise InputError(f"the modulus of GF({p}^{k}) must have degree {k}")
        if max(digits) >= p or (isinstance(modulus, Poly) and modulus.ring.field.characteristic != p):
            raise InputError(f"the modulus must be a polynomial over GF({p})")
        return Field(p).from_digits(c * pow(digits[-1], -1, p) % p for c in digits)

    def field_of(self, domain: Value) -> Field:
        if require(domain, Domain, "a finite field").field is None:
            prime_power(0)  # which says that characteristic 0 needs --field
        return domain.field

    def _with_generator(self, domain: Value) -> Field:
        field = self.field_of(domain)
        if not domain.has_generator:
            raise InputError(
                f"the generator of this field of {domain.order} elements is chosen by the script's program, "
                "in a way that is not known here; write its modulus out"
            )
        return field

    def generator(self, domain: Domain) -> Element:
        field = self._with_generator(domain)
        if field.degree == 1 and domain.order and prime_power(domain.order)[1] > 1:
            raise InputError(
                f"the generator of GF({domain.order}) has no meaning in {field}, which replaces it"
            )
        return Element(field, field.characteristic if field.degree > 1 else 1)

    def with_digits(self, domain: Value, digits: Value) -> Element:
        """From the coefficients of 1, a, a², …, or from the integer that has them as its digits."""
        field = self._with_generator(domain) if self.field_of(domain).degree > 1 else domain.field
        if isinstance(digits, Items) and len(digits) <= field.degree:
            digits = field.from_digits(self.element(d, Field(field.characteristic), True) for d in digits)
        if not (isinstance(digits, int) and 0 <= digits < field.order):
            raise InputError(f"this is not an element of {field}, whose elements are 0 to {field.order - 1}")
        return Element(field, int(digits))

    def convert(self, target: Value, value: Value) -> Value:
        """What `K!value` or `R(value)` gives."""
        if isinstance(target, PolynomialRing):
            if isinstance(value, Items) and len(target.algebra.variables) == 1:
                (x,), field = target.algebra.variables.values(), target.field
                return Poly(
                    target, {d * x: c for d, v in enumerate(value) if (c := self.element(v, field, True))}
                )
            return Poly(target, self.terms(value, target, True))
        if not isinstance(target, Domain):
            raise InputError(f"nothing can be converted to {describe(target)}")
        if target.order == 0 and isinstance(value, int):
            return value
        if isinstance(value, Items):
            return self.with_digits(target, value)
        return Element(self.field_of(target), self.element(value, self.field_of(target), True))

    def polynomial_ring(
        self, domain: Value, spellings: Iterable[str], order: str | None, boolean: bool = False
    ) -> PolynomialRing:
        spellings, field = list(spellings), self.field_of(domain)
        algebra = TermAlgebra(PlainRing(field, variable_names(spellings)))
        self.spend(10 * len(spellings))
        if not domain.has_generator and field.degree > 1 and self.reading.integers == "elements":
            self._with_generator(domain)
        self.ring = ring = PolynomialRing(domain, algebra, order, self.at, boolean)
        self.lost_ring = None
        for names in spellings, algebra.ring.variables:
            self.scope.defaults.update(zip(names, ring.variables(), strict=True))
        self.scope.forget_monomials()
        return ring

    def auxiliary_ring(self, p: int, name: str) -> PolynomialRing:
        """GF(p)[name], in which a modulus is written."""
        field = checked_field(p, None, "a")
        return PolynomialRing(Domain(p, field), TermAlgebra(PlainRing(field, (name,))), None, self.at)

    def bind_variables(self, ring: PolynomialRing, names: Sequence[str] | None = None) -> None:
        for name, variable in zip(names or ring.algebra.ring.variables, ring.variables(), strict=True):
            self.scope.bind(name, variable, self.at, incidental=True)

    def bind_generator(self, domain: Domain, name: str) -> None:
        self.scope.bind(name, self.named_generator(domain), self.at, incidental=True)

    def named_generator(self, domain: Domain) -> Element | Unknown:
        """A generator that has no value here may be named, as long as it is not used."""
        self.field_of(domain)
        try:
            return self.generator(domain)
        except InputError as error:
            return Unknown(Obstacle(str(error), self.at))

    def current_ring(self) -> PolynomialRing:
        if self.ring is None:
            raise self.lost_ring or InputError("no polynomial ring has been declared")
        return self.ring


def numbered_order(kind: str, numbers: Value) -> str:
    """From a script's weights or sizes of blocks. If they are not plain, the name is none of our orders."""
    is_plain = (
        isinstance(numbers, Items | list)
        and len(numbers) > 0
        and all(isinstance(each, int) and 0 < each < 10**9 for each in numbers)
    )
    return order_name(kind, map(int, numbers)) if is_plain else "weights or blocks"


def variable_count(value: Value) -> int:
    if not 1 <= require(value, int, "the number of variables") <= MOST_VARIABLES:
        raise InputError(f"a ring has from 1 to {MOST_VARIABLES:,} variables")
    return int(value)


def _is_prime_power(number: int, prime: bool = False) -> bool:
    try:
        return prime_power(number)[1] == 1 or not prime
    except InputError:
        return False
