"""The classical test systems, each in the n variables x1 … xn. They involve no randomness."""

from ..engine.runtime.limits import require_memory
from ..polynomials.fields import FieldLike
from ..polynomials.system import System
from ..support.checks import integer
from .instance import Instance


def _names(n: int, least: int) -> list[str]:
    n = integer(n, "n", least)
    require_memory(16 * n**3, f"a system in {n:,} variables")
    return [f"x{k + 1}" for k in range(n)]


def katsura(n: int, field: FieldLike) -> Instance:
    """One linear equation and n − 1 quadrics, with 2^(n − 1) solutions over a large field."""
    x = _names(n, 1)
    both = range(1 - n, n)
    sums = [" + ".join(f"{x[abs(i)]}*{x[abs(k - i)]}" for i in both if abs(k - i) < n) for k in range(n - 1)]
    linear = " + ".join(x[abs(i)] for i in both) + " - 1"
    return Instance(
        System([linear, *(f"{each} - {x[k]}" for k, each in enumerate(sums))], x, field, integers="prime")
    )


def cyclic(n: int, field: FieldLike) -> Instance:
    """The cyclic n-roots."""
    x = _names(n, 1)
    sums = [" + ".join("*".join((x + x)[i : i + k]) for i in range(n)) for k in range(1, n)]
    return Instance(System([*sums, "*".join(x) + " - 1"], x, field))


def eco(n: int, field: FieldLike) -> Instance:
    """Morgan's economic model, with 2^(n − 2) solutions over a large field."""
    *x, last = _names(n, 2)
    sums = [
        " + ".join([x[k], *(f"{a}*{b}" for a, b in zip(x, x[k + 1 :], strict=False))]) for k in range(n - 1)
    ]
    equations = [f"({each})*{last} - {k}" for k, each in enumerate(sums, 1)]
    return Instance(System([*equations, " + ".join([*x, "1"])], [*x, last], field, integers="prime"))
