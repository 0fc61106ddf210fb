"""Damaged files may be read or refused, but nothing else may come out. FUZZ_ROUNDS makes the run longer."""

import gzip
import io
import json
import os
import random

import numpy as np
import pytest
import written
from samples import DATA
from scipy import sparse

import solvdeg
from solvdeg.formats.matrix_files import load_matrix

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "250"))
SMALL = solvdeg.System(["(a + 1)*x^2*y - 1", "y^3 + 2*x"], "x,y", 9)
SYSTEMS = [
    *(path.read_bytes() for path in sorted((DATA / "formats").glob("[ms]*"))),
    *(solvdeg.format_system(SMALL, name).encode() for name in ("msolve", "magma", "singular", "macaulay2")),
    b"x, y1,\n31\n3*x^2*y1 - (x + 1/2)^2,\ny1**3 + 2x = x[1]\n",
    b"c note\nx(1)*x2 + 1\nx3 + $.1\n",
    b"a,b\na*b + 1\nb\n",
    b"K.<w> = GF(4, modulus=x^2+x+1)\nR = PolynomialRing(K, 2, 'x')\nx = R.gens()\nF = [w*x[0]] + [x1]\nideal(F).variety()",
    b'q := 7; P<[x]> := BooleanPolynomialRing(2); F := [P | x[1]^q] cat [P.2]; G := GroebnerBasis(F : Al := "x");',
    *(
        case["text"].encode()
        for case in json.loads((DATA / "reading.json").read_text())
        if case["command"] == "basis"
    ),
    *(script.encode() for script in written.SCRIPTS),
    gzip.compress(b"x,y\n7\nx*y - 1", mtime=0),
]
WORDS = "for in end if 0x ! ~ & % @ -> => cat gens K R F I -1 [] () {} ^9"
PIECES = [
    *(bytes([c]) for c in b"xya019^*/+-()[]{}<>,;:=.$_|'\"\\ \n#\0\xff"),
    b"..",
    b":=",
    b"9" * 30,
    b"GF(",
    b"ideal",
    *(word.encode() for word in WORDS.split()),
    b"\xe2\x88\x92",
]


def saved(save, matrix):
    buffer = io.BytesIO()
    save(buffer, matrix)
    return buffer.getvalue()


MATRICES = [
    b"3 3 M\n1 1 2\n2 3 -1\n3 3 1.0\n0 0 0\n",
    b"%%MatrixMarket matrix coordinate integer symmetric\n% note\n2 2 2\n1 1 2\n2 1 3\n",
    b"%%MatrixMarket matrix array real general\n2 1\n1\n2e0\n",
    saved(np.save, np.eye(2, dtype=int)),
    b"2 3\n\n1 2 3\n0x4 -5 6\n",
    b"[1, 2, 3]\n[4, 5, 6]\n",
    saved(lambda file, matrix: sparse.save_npz(file, matrix, compressed=False), sparse.csr_array(np.eye(2))),
]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, start = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        piece = rng.choice(
            [b"", rng.choice(PIECES), rng.choice(PIECES), content[start : start + rng.randint(1, 20)]]
        )
        content[at : at + rng.choice([0, 0, 1, 1, 2, 9])] = piece
    return bytes(content)


def outcomes(read, content, seed):
    rng, seen = random.Random(seed), set()
    for _ in range(ROUNDS):
        text, field = damaged(content, rng), rng.choice([None, None, 2, 4, 7])
        try:
            with solvdeg.limits(timeout=1):
                read(text, field)
            seen.add("read")
        except (solvdeg.InputError, solvdeg.LimitError):
            seen.add("refused")
        except Exception as error:
            error.add_note(f"{text!r} with field {field}")
            raise
    return seen


@pytest.mark.filterwarnings("ignore::solvdeg.InputWarning")
@pytest.mark.parametrize("number", range(len(SYSTEMS)))
def test_systems(number):
    assert "refused" in outcomes(
        lambda text, field: solvdeg.parse_system(text, field=field), SYSTEMS[number], number
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("number", range(len(MATRICES)))
def test_matrices(number):
    def read(content, field):
        load_matrix(io.BytesIO(content), solvdeg.as_field(field or 31))

    assert outcomes(read, MATRICES[number], number) == {"read", "refused"}
