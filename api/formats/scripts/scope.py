"""The names of a script, and which of them went into making which."""

from dataclasses import dataclass, field

from .values import Items, Value, is_equation, may_be_system


@dataclass(eq=False)
class Binding:
    name: str
    value: Value
    at: int
    incidental: bool = False
    """A ring's variable or a loop's, which is never taken for the system."""
    users: set[str] = field(default_factory=set)
    """The names whose values were made from this one."""


class Scope:
    def __init__(self, index_mark: str) -> None:
        """`index_mark` begins an index that is a part of a name, as in x(1) or x_1."""
        self.index_mark = index_mark
        self.families: dict[str, set[str]] = {}
        """The names that are the same up to that mark."""
        self.bindings: dict[str, Binding] = {}
        self.defaults: dict[str, Value] = {}
        """Names that a ring or a field has, but that the script has not bound. Its own names come first."""
        self.reads: list[Binding] = []
        """What the current statement has looked up."""
        self.overwritten: Binding | None = None
        """The first polynomial or list of them that lost its name before anything used it."""
        self.monomials: dict[str, Value] = {}
        """The values of pieces of plain terms, which hold for as long as the names in `watched` do."""
        self.watched: set[str] = set()

    def read(self, name: str) -> Binding | None:
        if (binding := self.bindings.get(name)) is not None:
            self.reads.append(binding)
        return binding

    def bind(self, name: str, value: Value, at: int, incidental: bool = False) -> None:
        old = self.bindings.pop(name, None)
        if old is None:
            root, mark, _ = name.partition(self.index_mark)
            if mark:
                self.families.setdefault(root + mark, set()).add(name)
        elif not (self.overwritten or old.users or old.incidental or old in self.reads):
            self.overwritten = old if is_equation(old.value) or may_be_system(old.value) else None
        self.bindings[name] = Binding(name, value, at, incidental)
        if name in self.watched:
            self.forget_monomials()
        if not incidental:
            self.credit(name)

    def exchange(self, bindings: dict[str, Binding | None]) -> dict[str, Binding | None]:
        """Put these in force, where None is no binding, and return those that they replace."""
        replaced = {name: self.bindings.pop(name, None) for name in bindings}
        self.bindings.update((name, binding) for name, binding in bindings.items() if binding)
        if not self.watched.isdisjoint(bindings):
            self.forget_monomials()
        return replaced

    def merge_reads(self, first: int) -> None:
        """Keep a loop's reads from growing with its turns."""
        self.reads[first:] = {b for b in self.reads[first:] if not b.incidental}.difference(
            self.reads[:first]
        )

    def credit(self, name: str) -> None:
        """All that the statement has read went into this name."""
        for binding in self.reads:
            if binding.name != name:
                binding.users.add(name)

    def changed(self, items: Items) -> None:
        if any(self.bindings[name].value is items for name in self.watched if name in self.bindings):
            self.forget_monomials()

    def forget_monomials(self) -> None:
        self.monomials.clear()
        self.watched.clear()

    def clear(self) -> None:
        self.bindings.clear()
        self.defaults.clear()
        self.forget_monomials()
