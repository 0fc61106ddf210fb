"""The families by name, with their parameters. The command reads this, so it imports nothing heavy."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Parameter:
    name: str
    help: str
    kind: str = "integer"
    """Or "integers", "text" or "switch"."""
    required: bool = True

    @property
    def flag(self) -> str:
        return f"-{self.name}" if len(self.name) == 1 else f"--{self.name.replace('_', '-')}"


@dataclass(frozen=True)
class Family:
    function: str
    """As module.name. It takes the parameters, `field`, and `seed` and `planted` where those apply."""
    summary: str
    parameters: tuple[Parameter, ...]
    seeded: bool = True
    can_be_unplanted: bool = False

    def generator(self) -> Callable[..., Any]:
        module, name = self.function.split(".")
        return getattr(import_module(f".{module}", __package__), name)


_N = Parameter("n", "the number of variables")
_M = Parameter("m", "the number of equations")
_MINRANK = (
    Parameter("n", "the number of unknown coefficients"),
    Parameter("rows", "of the matrices"),
    Parameter("columns", "of the matrices"),
    Parameter("rank", "that is sought"),
)
_EXPONENT = Parameter("exponent", "of the S-box (default: 3)", required=False)
_CIPHER = Parameter("rounds", "their number"), _EXPONENT

FAMILIES = {
    "mq": Family("dense.random_mq", "dense random quadrics", (_N, _M), can_be_unplanted=True),
    "dense": Family(
        "dense.random_dense",
        "dense random polynomials",
        (_N, Parameter("degrees", "of the equations, such as 2,2,3", "integers")),
        can_be_unplanted=True,
    ),
    "abc": Family(
        "schemes.random_abc",
        "the ABC encryption scheme",
        (Parameter("n", "the number of variables, a square"),),
    ),
    "hfe": Family(
        "schemes.random_hfe", "Hidden Field Equations", (_N, Parameter("degree", "of the hidden polynomial"))
    ),
    "uov": Family("schemes.random_uov", "Unbalanced Oil and Vinegar", (_N, _M)),
    "minrank": Family(
        "minrank.random_minrank",
        "the minors of a random matrix",
        (
            Parameter("n", "the number of variables; if graded, of each row or column"),
            Parameter("rows", "of the matrix"),
            Parameter("columns", "of the matrix"),
            Parameter("size", "of the minors: one more than the rank that is sought"),
            Parameter("grading", "homogeneous (the default), rows or columns", "text", False),
            Parameter(
                "row_degrees", "entry (i, j) has the degree of row i plus that of column j", "integers", False
            ),
            Parameter("column_degrees", "by default rows have degree 1 and columns 0", "integers", False),
        ),
        can_be_unplanted=True,
    ),
    "kipnis-shamir": Family(
        "minrank_models.random_kipnis_shamir", "MinRank in the Kipnis-Shamir model", _MINRANK
    ),
    "support-minors": Family(
        "minrank_models.random_support_minors",
        "MinRank in the Support Minors model",
        (
            *_MINRANK,
            Parameter("affine", "with a constant matrix, and the last minor set to 1", "switch", False),
        ),
    ),
    "mimc": Family("ciphers.random_mimc", "the key of MiMC, with random constants", _CIPHER),
    "feistel-mimc": Family(
        "ciphers.random_feistel_mimc", "the key of Feistel-MiMC, with random constants", _CIPHER
    ),
    "poseidon": Family(
        "ciphers.random_poseidon",
        "an input of Poseidon, with random constants",
        (
            Parameter("rounds", "the number of full rounds"),
            _EXPONENT,
            Parameter("partial_rounds", "their number (default: 0)", required=False),
            Parameter("width", "the words of the state (default: 3)", required=False),
        ),
    ),
    "anemoi": Family("ciphers.random_anemoi", "an input of Anemoi, with random constants", _CIPHER),
    "semaev": Family(
        "semaev.random_semaev",
        "a summation polynomial after Weil descent",
        (
            Parameter("n", "the degree of the extension, and the number of equations"),
            Parameter("points", "in the decomposition"),
            Parameter("dimension", "of the space of x-coordinates (default: 1)", required=False),
            Parameter("symmetric", "use the elementary symmetric functions", "switch", False),
        ),
    ),
    "katsura": Family("benchmarks.katsura", "Katsura's system", (_N,), seeded=False),
    "cyclic": Family("benchmarks.cyclic", "the cyclic roots", (_N,), seeded=False),
    "eco": Family("benchmarks.eco", "Morgan's economic model", (_N,), seeded=False),
}
