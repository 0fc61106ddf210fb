"""The names of a script, and which of them went into making which."""

from dataclasses import dataclass, field

from .values import Items, Value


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
    def __init__(self) -> None:
        self.bindings: dict[str, Binding] = {}
        self.defaults: dict[str, Value] = {}
        """Names that a ring or a field has, but that the script has not bound. Its own names come first."""
        self.reads: list[Binding] = []
        """What the current statement has looked up."""
        self.overwritten: list[Binding] = []
        """Values that lost their name before anything used them."""
        self.monomials: dict[str, Value] = {}
        """The values of pieces of plain terms, which hold for as long as the names in `watched` do."""
        self.watched: set[str] = set()

    def read(self, name: str) -> Binding | None:
        if (binding := self.bindings.get(name)) is not None:
            self.reads.append(binding)
        return binding

    def bind(self, name: str, value: Value, at: int, incidental: bool = False) -> None:
        old = self.bindings.pop(name, None)
        if old is not None and not (old.users or old.incidental or old in self.reads):
            self.overwritten.append(old)
        self.bindings[name] = Binding(name, value, at, incidental)
        if name in self.watched:
            self.forget_monomials()
        if not incidental:
            self.credit(name)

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
