"""Primitives made for arithmetic circuits: MiMC, Feistel-MiMC, Poseidon and Anemoi.

Their constants are drawn at random, and are not those of any standard. A problem is planted by running the
primitive on a secret input, so its constrained output is a random element and not 0.
"""

from math import gcd
from typing import Any

import numpy as np

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.polynomial import Polynomial, Ring
from ..polynomials.system import System
from ..support.checks import MOST_DEGREE, MOST_VARIABLES, integer
from .instance import Instance, Source


class _Circuit:
    """Equations that are written as the primitive is run, with the value of each variable at the secret."""

    def __init__(self, source: Source, names: list[str]) -> None:
        self.source, self.ring = source, Ring(names, source.field)
        self._point, self._equations = [0] * len(names), list[Polynomial]()

    def constant(self, element: int) -> Polynomial:
        return self.ring.constant(element)

    def value(self, f: Polynomial) -> int:
        return f.evaluate(self._point)

    def unknown(self, name: str, value: int) -> Polynomial:
        check_time()
        index = self.ring.variables.index(name)
        self._point[index] = value
        return self.ring.gens[index]

    def secret(self, name: str) -> Polynomial:
        return self.unknown(name, int(self.source.draw(1)[0]))

    def named(self, name: str, f: Polynomial) -> Polynomial:
        """A new variable that equals f."""
        self._equations.append(f - (unknown := self.unknown(name, self.value(f))))
        return unknown

    def root(self, name: str, f: Polynomial, exponent: int) -> Polynomial:
        """A new variable whose power is f."""
        field, value = self.ring.field, self.value(f)
        unknown = self.unknown(name, value and field.power(value, pow(exponent, -1, field.order - 1)))
        self._equations.append(unknown**exponent - f)
        return unknown

    def publish(self, f: Polynomial) -> int:
        self._equations.append(f - self.constant(value := self.value(f)))
        return value

    def instance(self, **constants: Any) -> Instance:
        return Instance(
            System(self._equations, self.ring.variables, self.ring.field),
            tuple(self._point),
            constants=constants,
        )


def _checked(rounds: int, exponent: int) -> tuple[int, int]:
    rounds, exponent = integer(rounds, "rounds", 1), integer(exponent, "exponent", 2)
    if rounds > MOST_VARIABLES or exponent > MOST_DEGREE:
        raise InputError(
            f"there may be at most {MOST_VARIABLES:,} rounds, and an exponent of at most {MOST_DEGREE:,}"
        )
    return rounds, exponent


def random_mimc(rounds: int, field: FieldLike, *, exponent: int = 3, seed: int = 0) -> Instance:
    """The key k from one plaintext and its ciphertext.

    A round is x ↦ (x + k + c)^exponent, and k is added last.
    """
    rounds, exponent = _checked(rounds, exponent)
    source = Source(as_field(field), seed, "mimc", rounds, exponent)
    circuit = _Circuit(source, [*(f"x{i}" for i in range(1, rounds)), "k"])
    plaintext, *constants = source.draw(rounds + 1).tolist()
    key, x = circuit.secret("k"), circuit.constant(plaintext)
    for i, c in enumerate(constants, 1):
        x = (x + key + circuit.constant(c)) ** exponent
        x = circuit.named(f"x{i}", x) if i < rounds else x + key
    return circuit.instance(round_constants=constants, input=[plaintext], output=[circuit.publish(x)])


def random_feistel_mimc(rounds: int, field: FieldLike, *, exponent: int = 3, seed: int = 0) -> Instance:
    """As `random_mimc`, where a round is (l, r) ↦ (r + (l + k + c)^exponent, l), and k is added to the
    last l.
    """
    rounds, exponent = _checked(rounds, exponent)
    source = Source(as_field(field), seed, "feistel-mimc", rounds, exponent)
    circuit = _Circuit(source, [*(f"{side}{i}" for i in range(1, rounds) for side in "lr"), "k"])
    plaintext, constants = source.draw(2).tolist(), source.draw(rounds).tolist()
    key, (left, right) = circuit.secret("k"), map(circuit.constant, plaintext)
    for i, c in enumerate(constants, 1):
        left, right = right + (left + key + circuit.constant(c)) ** exponent, left
        if i < rounds:
            left, right = circuit.named(f"l{i}", left), circuit.named(f"r{i}", right)
    output = [circuit.publish(left + key), circuit.publish(right)]
    return circuit.instance(round_constants=constants, input=plaintext, output=output)


def random_poseidon(
    rounds: int,
    field: FieldLike,
    *,
    exponent: int = 3,
    partial_rounds: int = 0,
    width: int = 3,
    seed: int = 0,
) -> Instance:
    """The first word x of an input, from its other words and the last word of the output.

    A round adds constants, raises each word to the exponent, and multiplies by a Cauchy matrix. Partial
    rounds raise only the first word, and come after half of the full `rounds`, rounded up. Each S-box's
    output is a variable.
    """
    rounds, exponent = _checked(rounds, exponent)
    partial, width = integer(partial_rounds, "partial_rounds", 0), integer(width, "width", 2)
    source = Source(field := as_field(field), seed, "poseidon", rounds, exponent, partial, width)
    if 2 * width > field.order or rounds * width + partial >= MOST_VARIABLES:
        raise InputError(
            f"width {width} needs {2 * width} field elements, and at most {MOST_VARIABLES - 1:,} S-boxes"
        )
    boxes = [width] * -(-rounds // 2) + [1] * partial + [width] * (rounds // 2)
    circuit = _Circuit(
        source, [*(f"s{i}_{j + 1}" for i, count in enumerate(boxes, 1) for j in range(count)), "x"]
    )
    matrix = [
        [field.inverse(field.add(i, field.negate(width + j))) for j in range(width)] for i in range(width)
    ]
    constants, known = source.draw(len(boxes), width).tolist(), [*source.draw(width - 2).tolist(), 0]
    state = [circuit.secret("x"), *map(circuit.constant, known)]
    for i, (count, row) in enumerate(zip(boxes, constants, strict=True), 1):
        state = [word + circuit.constant(c) for word, c in zip(state, row, strict=True)]
        state[:count] = [circuit.named(f"s{i}_{j + 1}", state[j] ** exponent) for j in range(count)]
        state = list(circuit.ring.constant(matrix) @ np.array(state))
    return circuit.instance(
        round_constants=constants, matrix=matrix, input=known, output=[circuit.publish(state[-1])]
    )


def random_anemoi(rounds: int, field: FieldLike, *, exponent: int = 3, seed: int = 0) -> Instance:
    """The y0 for which one column of Anemoi takes (0, y0) to a given first word.

    A round adds constants, mixes by y += x and x += y, and applies the open Flystel: x −= g·y², y −=
    x^(1/exponent), x += g·y² + 1/g. The last mixing follows. The root in round i is the variable s_i.
    """
    rounds, exponent = _checked(rounds, exponent)
    source = Source(field := as_field(field), seed, "anemoi", rounds, exponent)
    if field.characteristic == 2 or gcd(exponent, field.order - 1) > 1:
        raise InputError(
            f"Anemoi needs odd characteristic and an exponent coprime to {field.order - 1}, but has "
            f"{field} and {exponent}"
        )
    circuit = _Circuit(source, ["y0", *(f"s{i}" for i in range(rounds, 0, -1))])
    constants, g = source.draw(rounds, 2).tolist(), int(source.nonzero(1)[0])
    x, y = circuit.constant(0), circuit.secret("y0")
    for i, (c, d) in enumerate(constants, 1):
        x = x + circuit.constant(c)
        y = y + circuit.constant(d) + x
        x = x + y
        s = circuit.root(f"s{i}", x - circuit.constant(g) * y**2, exponent)
        x, y = x + circuit.constant(g) * s * (s - 2 * y) + 1 / circuit.constant(g), y - s
    return circuit.instance(round_constants=constants, g=g, input=[0], output=[circuit.publish(2 * x + y)])
