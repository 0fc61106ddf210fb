"""The command generate."""

from argparse import Namespace

from ..families.catalog import FAMILIES
from .common import print_json, with_equations, write_system


def generate(arguments: Namespace) -> None:
    family = FAMILIES[arguments.family]
    given = {p.name: value for p in family.parameters if (value := getattr(arguments, p.name)) is not None}
    given |= {"seed": arguments.seed} if family.seeded else {}
    planting = {"planted": not arguments.unplanted} if family.can_be_unplanted else {}
    instance = family.generator()(field=arguments.field, **given, **planting)
    system = with_equations(instance.system, arguments)
    write_system(system, arguments)
    if arguments.json:
        # The fake Weil descent does not vanish on the planted point.
        solution = None if arguments.fake_weil_descent else instance.solution
        known = {"solution": solution, "bound": instance.bound, "bound_hypothesis": instance.bound_hypothesis}
        known |= {name: value for name in ("blocks", "constants") if (value := getattr(instance, name))}
        print_json(system, family=arguments.family, **given, polynomials=[str(f) for f in system], **known)
