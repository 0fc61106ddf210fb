"""The CUDA source for a field, and what the host must know about its kernels."""

import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from math import gcd, prod

from ..fields.field import Field
from ..fields.kinds import has_word_kernel

THREADS = 256
TILE = 64
TENSOR_TILE = 128
# The rows of a leaf, with their transformation and a window of columns, fill 37 of 48 KB of shared memory.
LEAF = 64
# Enough blocks to fill any device many times over. Kernels stride over the rest.
MOST_BLOCKS = 1 << 20

# Multiply-adds of cells in one launch. A display's watchdog allows it two seconds, and at 10^12 a second it
# takes 0.07.
LAUNCH_WORK = 1 << 36

# An entry of a large prime or an odd extension may take so many words. Four entries must fit in registers.
MOST_WORDS = 12
# The bytes in a line of a packed product. A sum is then at most 2^30 in size.
MOST_BYTES = 1 << 16


def digit_words(field: Field) -> int:
    return -(-field.characteristic.bit_length() // 32)


def is_wide(field: Field) -> bool:
    """Whether an entry is digits of whole words."""
    return field.characteristic > 2 and not has_word_kernel(field)


def has_gpu_kernel(field: Field) -> bool:
    return field.degree * digit_words(field) <= MOST_WORDS if is_wide(field) else has_word_kernel(field)


def entry_bits(field: Field) -> int:
    return 32 * field.degree * digit_words(field) if is_wide(field) else field.entry_bits


def limbs(field: Field) -> int:
    """The bytes of an element that take part in a product."""
    if field.characteristic == 2:
        return -(-field.degree // 8)
    return field.degree * -(-field.characteristic.bit_length() // 8)


@cache
def moduli(field: Field) -> tuple[int, ...]:
    """Those of a packed product by residues, or none if it goes by limbs, since they are fewer or too few."""
    chosen: list[int] = []
    for modulus in range(256, 1, -1) if is_wide(field) and field.degree == 1 else ():
        if gcd(modulus, prod(chosen)) == 1:
            chosen.append(modulus)
        if prod(chosen) > 4 * MOST_BYTES * field.order**2:
            return tuple(chosen) if len(chosen) < limbs(field) ** 2 else ()
    return ()


def byte_products(field: Field) -> int:
    """How many a packed product makes for one product of entries."""
    return len(moduli(field)) or limbs(field) ** 2


def _files(field: Field) -> list[str]:
    if is_wide(field):
        packing = "residues" if moduli(field) else "limbs"
        return [
            "base",
            "wide_field",
            "wide_tile",
            "products",
            "moves",
            "wide_random",
            packing,
            "packed",
            "tensor",
        ]
    tile, *others = ["bit_tile"] if field.characteristic == 2 else ["byte_tile", "limbs", "packed", "tensor"]
    return ["base", "field", tile, "products", "moves", "arrays", "pivots", *others]


@cache
def _texts() -> dict[str, str]:
    paths = (path for path in (files(__package__) / "cuda").iterdir() if path.name.endswith(".cu"))
    return {path.name.removesuffix(".cu"): path.read_text(encoding="ascii") for path in paths}


def cuda_source(field: Field) -> str:
    constants = {
        "CHARACTERISTIC": min(field.characteristic, 2**31),  # it is only ever compared with 2
        "DEGREE": field.degree,
        "LIMBS": limbs(field),
        "PLANES": len(moduli(field)) or 1,
        "THREADS": THREADS,
        "TILE": TILE,
        "TENSOR_TILE": TENSOR_TILE,
        "LEAF": LEAF,
        **(_wide_constants(field) if is_wide(field) else _word_constants(field)),
    }
    return _source(constants, _files(field))


def scan_source(kept: int, rows: int) -> str:
    """With two limbs, a thread may have all the registers."""
    return _source({"KEPT": kept, "ROWS": rows, "THREADS": THREADS, "LIMBS": 2}, ["base", "scan"])


def _source(constants: dict[str, object], names: list[str]) -> str:
    definitions = "".join(f"#define {name} {value}\n" for name, value in constants.items())
    return definitions + "".join(f'#line 1 "{name}.cu"\n{_texts()[name]}' for name in names)


def _word_constants(field: Field) -> dict[str, object]:
    return {
        "ORDER": f"{field.order}u",
        "ORDER_BITS": (field.order - 1).bit_length(),
        "MODULUS": f"{field.modulus}u",
        "ENTRY_BITS": field.entry_bits,
    }


def _wide_constants(field: Field) -> dict[str, object]:
    """`wide_field.cu` and `residues.cu` say what they are for."""
    p, words, size = field.characteristic, digit_words(field), limbs(field) // field.degree
    r, ones = 1 << 32 * words, (256**size - 1) // 255

    def listed(items: Iterable[object]) -> str:
        return "{" + ", ".join(map(str, items)) + "}"

    def split(value: int) -> str:
        return listed(f"{value >> 32 * j & 0xFFFFFFFF}u" for j in range(words))

    def digit(value: int) -> str:
        return listed([split(value)])

    planes, whole = moduli(field), prod(moduli(field))
    modulus = (field.digits(field.modulus) or [0])[: field.degree]
    return {
        "DIGIT_WORDS": words,
        "PRIME": digit(p),
        "MINUS_INVERSE": f"{pow(-p, -1, 1 << 32)}u",
        "ONE_R": digit(r % p),
        "BYTE_R": digit(256 * r % p),
        "R_R": digit(r * r % p),
        "MODULUS_R": "{{" + ", ".join(digit(each * r % p) for each in modulus) + "}}",
        "BIAS": digit(128 * ones),
        "LEAST_NEGATIVE": digit(256**size - 128 * ones),
        "LIFT": digit((ones << 30) % p),
        "WORD_ORDER": 0 if field.dtype == object else f"{field.order}ull",
        "TOP_MASK": f"{(1 << ((p - 1).bit_length() - 1) % 64 + 1) - 1}ull",
        "MODULI": listed(planes),
        "INVERSES": listed(pow(whole // m, -1, m) for m in planes),
        "COFACTORS": listed(split(whole // m % p) for m in planes),
        "MINUS_WHOLE": split(-whole % p),
    }


def kernel_names(field: Field) -> list[str]:
    return re.findall(r"^KERNEL (\w+)", cuda_source(field), re.MULTILINE)


@cache
def signatures() -> dict[str, tuple[str, ...]]:
    """The C type of each parameter of each kernel, read from its declaration."""
    return {
        name: tuple(parameter.split()[-2] for parameter in parameters.split(","))
        for name, parameters in re.findall(
            r"^KERNEL (\w+)\((.*?)\)", "".join(_texts().values()), re.MULTILINE | re.DOTALL
        )
    }


def blocks_for(items: int) -> int:
    """The blocks that give each item a thread."""
    return -(-items // THREADS)


def tiles_along(size: int) -> int:
    return -(-size // TILE)
