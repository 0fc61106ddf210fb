"""The CUDA source for a field, and what the host must know about its kernels."""

import re
from functools import cache
from importlib.resources import files

from ..fields.field import Field

THREADS = 256
TILE = 64
# The rows of a leaf, with their transformation and a window of columns, fill 33 of 48 KB of shared memory.
LEAF = 64
# Enough blocks to fill any device many times over. Kernels stride over the rest.
MOST_BLOCKS = 1 << 20

# Multiply-adds of cells in one launch. A display's watchdog allows it two seconds, and at 10^12 a second it
# takes 0.07.
LAUNCH_WORK = 1 << 36

_FILES = ("field.cu", "tile.cu", "products.cu", "pivots.cu", "moves.cu")


@cache
def kernel_text() -> str:
    folder = files(__package__) / "cuda"
    return "".join(f'#line 1 "{name}"\n{(folder / name).read_text()}' for name in _FILES)


def cuda_source(field: Field) -> str:
    constants = {
        "CHARACTERISTIC": field.characteristic,
        "DEGREE": field.degree,
        "ORDER": f"{field.order}u",
        "MODULUS": f"{field.modulus}u",
        "ENTRY_BITS": field.entry_bits,
        "LIMBS": -(-(field.order - 1).bit_length() // 8),
        "THREADS": THREADS,
        "TILE": TILE,
        "LEAF": LEAF,
    }
    return "".join(f"#define {name} {value}\n" for name, value in constants.items()) + kernel_text()


@cache
def signatures() -> dict[str, tuple[str, ...]]:
    """The C type of each parameter of each kernel, read from its declaration."""
    return {
        name: tuple(parameter.split()[-2] for parameter in parameters.split(","))
        for name, parameters in re.findall(r"^KERNEL (\w+)\((.*?)\)", kernel_text(), re.MULTILINE | re.DOTALL)
    }


def blocks_for(items: int) -> int:
    """The blocks that give each item a thread."""
    return -(-items // THREADS)


def tiles_along(size: int) -> int:
    return -(-size // TILE)
