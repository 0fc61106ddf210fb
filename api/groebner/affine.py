"""The run on F itself, from the first degree fall on."""

from math import inf

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import degree_limit
from ..polynomials.system import System
from .context import Context
from .homogenized import HomogenizedRun
from .run import Run

# So many later degrees may join a step, if they have no more than this share of the pairs.
MOST_MERGED, LATER_SHARE = 3, 1 / 3


class AffineRun:
    def __init__(self, homogenized: HomogenizedRun) -> None:
        self.run, elements = homogenized.fork_affine()
        self.proved = all(
            homogenized.fall is not None and degree > homogenized.fall for degree in homogenized.unproved
        )
        """Whether the basis, once complete, owes nothing to luck."""
        self.levels_proved = self.proved
        """Whether the same holds for the degrees at which things were found."""
        self.last_fall = self._level = homogenized.fall or 0
        """The last fall degree: the highest degree reached when an element of a lower one last appeared."""
        self._has_fallen = homogenized.fall is not None
        self._may_merge = True
        self._add(elements)

    def finish(self, most_degree: int | None = None) -> bool:
        """Work until the basis is complete (True), or until the next degree is above `most_degree` (False).

        The multiples of the basis up to degree `most_degree` then span the mutant space V of that degree.
        """
        while (degree := self.run.next_degree()) is not None:
            if most_degree is not None and degree > most_degree:
                return False
            if self._ends_idle(degree, inf if most_degree is None else most_degree):
                break
            # Falls tend to follow each other.
            is_likely = (self._has_fallen and degree == self._level) or self.run.context.route == "falls"
            found = self.run.eliminate(degree, falls="first" if is_likely else "never")
            self.proved &= found.proved
            self.levels_proved &= found.proved
            self._level = max(self._level, degree)
            self._has_fallen = bool((self.run.store.degrees[found.elements] < self._level).any())
            if self._has_fallen:
                self.last_fall = self._level
            self._add(found.elements)
        return True

    def _ends_idle(self, degree: int, most_degree: float) -> bool:
        """Whether all the pairs that are left were reduced to zero, in one matrix.

        Once the quotient is finite, the last few degrees mostly find nothing, and each has nearly the same
        reducers as the one before. If something is found after all, it is dropped, and the run goes on a
        degree at a time. So the levels are the same either way.
        """
        run = self.run
        if not self._may_merge or not run.store.is_scattered or run.context.follows_format_1:
            return False
        if degree <= run.leads.sum(axis=1).max() or not run.has_pure_powers:
            return False
        fork = run.fork_affine()
        if (waiting := fork.waiting_degrees()) is None:
            return False
        last, highest = int(waiting.max()), min(degree + MOST_MERGED, most_degree, degree_limit())
        if not degree < last <= highest or np.count_nonzero(waiting > degree) > LATER_SHARE * len(waiting):
            return False
        found = fork.eliminate(last, 1, "up to")
        if len(found.elements):
            self._may_merge = False
            return False
        self.run = fork
        self.proved &= found.proved
        self.levels_proved &= found.proved
        return True

    def confirm(self) -> bool:
        """Whether the basis is complete already. If not, pairs were dropped, and the run cannot go on."""
        while (degree := self.run.next_degree()) is not None:
            # The smallest pairs reach few columns, and one remainder is all that is needed.
            for part in ("smallest", "all"):
                found = self.run.eliminate(degree, 1, part)
                if len(found.elements):
                    return False
                self.proved &= found.proved
                self.levels_proved &= found.proved
        return True

    def _add(self, elements: Array) -> None:
        """Add elements. Two endings need no more pairs, and do not depend on what was missed before.

        A constant is the basis of the unit ideal. And n linear forms generate a maximal ideal inside I,
        which is I itself unless an input fails to reduce to zero.
        """
        if len(elements) == 0:
            return
        store = self.run.store
        known = np.concatenate([self.run.basis, elements])
        degrees = store.leads[known].sum(axis=1)
        linear = known[degrees == 1]
        variables, first = np.unique(store.leads[linear].argmax(axis=1), return_index=True)
        if degrees.min() == 0:
            self.run.restart(known[degrees == 0][:1], check_inputs=False)
            self.proved = True
        elif len(variables) == store.variables:
            self.run.restart(linear[first], check_inputs=True)
            self.proved = True
        else:
            self.run.add(elements)


def affine_run(
    system: System, context: Context, most_degree: int | None = None, bounded: bool = True
) -> AffineRun:
    """A run on F that is finished, or finished up to `most_degree`.

    Unless it is not to be `bounded`, the Hilbert function of F^h ends its steps early, until the first fall.
    """
    homogenized = HomogenizedRun(Run(system, context), system.degrees)
    while bounded and homogenized.fall is None and (degree := homogenized.next_degree()) is not None:
        if most_degree is not None and degree > most_degree:
            break
        if not homogenized.find_first_falls(degree):
            homogenized.advance(degree)
    affine = AffineRun(homogenized)
    affine.finish(most_degree)
    return affine
