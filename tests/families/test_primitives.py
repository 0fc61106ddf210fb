"""Each model against a direct evaluation of its primitive, in the naive arithmetic."""

from functools import reduce
from itertools import product

import naive
import numpy as np
import pytest

import solvdeg


class Direct:
    def __init__(self, instance, exponent):
        self.k, self.data, self.exponent = (
            naive.Arithmetic(instance.system.field),
            instance.constants,
            exponent,
        )

    def add(self, *terms):
        return reduce(lambda a, b: int(self.k.sub(a, self.k.sub(0, b))), terms)

    def times(self, *factors):
        return reduce(lambda a, b: int(self.k.mul(a, b)), factors)

    def box(self, x):
        return self.times(*[x] * self.exponent)

    def mimc(self, key):
        (x,) = self.data["input"]
        for c in self.data["round_constants"]:
            x = self.box(self.add(x, key, c))
        return [self.add(x, key)]

    def feistel_mimc(self, key):
        left, right = self.data["input"]
        for c in self.data["round_constants"]:
            left, right = self.add(right, self.box(self.add(left, key, c))), left
        return [self.add(left, key), right]

    def poseidon(self, x):
        state = [x, *self.data["input"]]
        for i, constants in enumerate(self.data["round_constants"]):
            state = list(map(self.add, state, constants))
            state = [self.box(word) if j == 0 or i != 1 else word for j, word in enumerate(state)]
            state = [self.add(*map(self.times, row, state)) for row in self.data["matrix"]]
        return state[-1:]

    def anemoi(self, y):
        x, g, roots = 0, self.data["g"], {self.box(each): each for each in range(self.k.q)}
        for c, d in self.data["round_constants"]:
            x, y = self.add(x, c), self.add(y, d)
            y = self.add(y, x)
            x = int(self.k.sub(self.add(x, y), self.times(g, y, y)))
            y = int(self.k.sub(y, roots[x]))
            x = self.add(x, self.times(g, y, y), self.k.inv(g))
        return [self.add(x, y, x)]


@pytest.mark.parametrize(("q", "exponent"), [(101, 3), (23, 5), (27, 3), (32, 3)])
@pytest.mark.parametrize(
    ("name", "rounds", "options"),
    [
        ("mimc", 1, {}),
        ("mimc", 3, {}),
        ("feistel_mimc", 3, {}),
        ("poseidon", 2, {"partial_rounds": 1}),
        ("anemoi", 2, {}),
    ],
)
def test_the_solutions_are_the_secrets_that_give_the_output(name, rounds, options, q, exponent):
    make = getattr(solvdeg, f"random_{name}")
    if (name, q) == ("anemoi", 32):
        with pytest.raises(solvdeg.InputError, match="odd characteristic"):
            make(rounds, q)
        return
    for seed in range(2):
        instance = make(rounds, q, exponent=exponent, seed=seed, **options)
        run, points = getattr(Direct(instance, exponent), name), solvdeg.solve(instance.system)
        secrets = [x for x in range(q) if run(x) == instance.constants["output"]]
        assert (
            instance.solution in points
            and sorted(point[0 if name == "anemoi" else -1] for point in points) == secrets
        )


@pytest.mark.parametrize(("rounds", "q"), [(1, 65537), (2, 65537), (3, 65537), (4, 65537), (2, 2**64 - 59)])
def test_anemoi_has_five_solutions_for_each_round(rounds, q):
    system = solvdeg.random_anemoi(rounds, q).system
    assert solvdeg.invariants(system).quotient_dimension == 5**rounds
    assert rounds > 3 or len(solvdeg.solve(system, closure=True)) == 5**rounds


def rank_at(instance, x):
    field, data = instance.system.field, instance.constants
    matrices = np.array(
        [*data["matrices"], *([data["constant_matrix"]] if "constant_matrix" in data else [])], object
    )
    total = naive.product(
        field, np.array([[*x, 1][: len(matrices)]], object), matrices.reshape(len(matrices), -1)
    )
    return len(naive.rref(field, total.reshape(matrices.shape[1:]))[1])


@pytest.mark.parametrize("q", [2, 7, 4, 9, 2**127 - 1])
@pytest.mark.parametrize("seed", range(2))
def test_both_minrank_models_find_the_matrices_of_low_rank(q, seed):
    shape = 2, 4, 5, 2, q
    kernel, minors = (
        solvdeg.random_kipnis_shamir(*shape, seed=seed),
        solvdeg.random_support_minors(*shape, affine=True, seed=seed),
    )
    bilinear = solvdeg.random_support_minors(*shape, seed=seed)
    sizes = [len(each.system) for each in (kernel, minors, bilinear)]
    assert (q == 2 or sizes == [12, 40, 40]) and bilinear.blocks == (
        2,
        10,
    )  # over GF(2), some equations are zero
    for instance in kernel, minors, bilinear:
        assert (
            not any(f.evaluate(instance.solution) for f in instance.system)
            and rank_at(instance, instance.solution[:2]) <= 2
        )
    assert kernel.constants == minors.constants
    found = {point[:2] for point in solvdeg.solve(kernel.system)}
    assert found == {point[:2] for point in solvdeg.solve(minors.system)} and all(
        rank_at(kernel, x) <= 2 for x in found
    )
    if q in (7, 9):
        assert found == {x for x in product(range(q), repeat=2) if rank_at(kernel, x) <= 2}


def test_a_seed_gives_the_same_system_for_good():
    made = (
        solvdeg.random_mimc(2, 101),
        solvdeg.random_feistel_mimc(2, 101),
        solvdeg.random_poseidon(1, 101),
        solvdeg.random_anemoi(1, 101),
        solvdeg.random_kipnis_shamir(1, 2, 2, 1, 101),
        solvdeg.random_support_minors(2, 2, 2, 1, 101),
    )
    assert [str(each.system[-1]) for each in made] == [
        "x1^3 + 3*x1^2*k + 3*x1*k^2 + k^3 + 16*x1^2 + 32*x1*k + 16*k^2 + 18*x1 + 19*k + 3",
        "l1 + 95",
        "100*s1_1 + 50*s1_2 + 67*s1_3 + 50",
        "45*y0*s1 + 28*s1^2 + 3*y0 + 82*s1 + 78",
        "83*x1*y1_1 + 2*x1 + 85*y1_1 + 96",
        "82*x1*c1 + 94*x2*c1 + 18*x1*c2 + 46*x2*c2",
    ]
