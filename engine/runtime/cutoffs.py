"""Every number that chooses between two ways to the same answer. None of them can change an answer.

Each has its origin. `bench/refit.py` times the jobs that an origin names with the number halved and doubled,
and says which would serve a machine better.
"""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Origin:
    how: str
    jobs: tuple[str, ...] = ()
    """Those of `bench/refit.py` whose time depends on the number."""


SPARSE = Origin("timed on two x86 cores", ("mayr-42", "yang-1", "jason-210", "noon-9"))
MIXED = Origin("timed on two x86 cores", ("cyclic-8", "eco-13", "noon-9", "quadrics"))
HFE = Origin("timed on two x86 cores", ("hfe-35", "hfe-50"))
BITS = Origin("timed on two x86 cores", ("boolean", "hfe-35"))
LARGE_PRIME = Origin("timed on two x86 cores", ("anemoi-goldilocks", "cyclic-255-bits"))
DENSE = Origin("timed on two x86 cores", ("quadrics", "boolean"))
WRITTEN = Origin("timed on two x86 cores", ("written-macaulay", "short-rows"))
ORDER = Origin("timed on two x86 cores", ("solve-katsura", "solve-small"))
WORKERS = Origin("timed on one machine, over loopback")
IDEAL_CORES = Origin("fitted to timed tasks on ideal cores, as in bench/cores.py")
SEARCH = Origin("fitted to the grid of bench/search.py, on two x86 cores")
TOWERS = Origin("fitted to Anemoi, on one x86 core")
REASONED = Origin("reasoned from sizes, and not timed")
NO_GPU = Origin("a guess: no GPU has run this code")

# The route "sparse". Times are in nanoseconds.

# With fewer source rows, a few strips hold them all, and a trial would be a large part of the work.
SPARSE_LEAST_ROWS: Annotated[int, SPARSE] = 200
SPARSE_SAMPLE_ROWS: Annotated[int, SPARSE] = 24
# One multiply-add of a sparse row.
SPARSE_NS: Annotated[float, SPARSE] = 3.0

# The route "blocks": for a strip to reach one target, and one column; and for one multiply-add and one entry
# of a dense echelon form.
STRIP_TARGET_NS: Annotated[float, SPARSE] = 6.0
STRIP_COLUMN_NS: Annotated[float, SPARSE] = 60.0
ECHELON_PRODUCT_NS: Annotated[float, SPARSE] = 0.03
ECHELON_ENTRY_NS: Annotated[float, SPARSE] = 8.0
# An entry of a dense remainder, from which a polynomial is read.
REMAINDER_ENTRY_NS: Annotated[float, SPARSE] = 2.0

# The route "falls" wants so many source rows, so many times as many columns of the step's own degree, and at
# most so many multiply-adds for each entry of the rows that it saves.
FALLS_LEAST_ROWS: Annotated[int, HFE] = 1000
FALLS_LEAST_WIDTH: Annotated[float, HFE] = 4
FALLS_MOST_PRODUCTS: Annotated[float, HFE] = 3
# A search for the first falls may fail, so it is made only to save memory: with so many standard monomials
# for each pair, so many bytes of rows, and a tail so long that the rows will not stay sparse.
FIRST_FALLS_WIDTH: Annotated[float, HFE] = 12
FIRST_FALLS_BYTES: Annotated[int, HFE] = 1 << 28
FIRST_FALLS_TAIL: Annotated[int, HFE] = 500

# The depth of a step is its multiply-adds for each target. Generic systems have hundreds, and cyclic-9 ten.

# Up to here, ordering the blocks costs more than they save, and each row goes alone.
DEPTH_FLAT: Annotated[float, SPARSE] = 1.5
# Up to here a step is scattered: rows may stay sparse, and are not grouped.
DEPTH_SCATTERED: Annotated[float, SPARSE] = 2
# Up to here a plan is bound by the traffic to its targets, which a thin strip cuts.
DEPTH_THIN: Annotated[float, MIXED] = 4
# Up to here, over a large prime, a few rows go one at a time.
DEPTH_SINGLE_ROWS: Annotated[float, LARGE_PRIME] = 16
# From here on a step is deep: rows with one multiplier share a strip, and falls are worth seeking.
DEPTH_DEEP: Annotated[float, MIXED] = 32
# A step with fewer targets says nothing of the depth of those to come.
TELLING_TARGETS: Annotated[int, SPARSE] = 20_000

# Groups of rows.

# Finding and updating one target costs about so many multiply-adds into it. At least 3 is needed for random
# rows over GF(2), which are half zeros, to come together.
SCATTER_COST: Annotated[int, MIXED] = 6
# Groups are dense if they have this share of the terms that random rows would, and so many rows on average.
DENSE_SHARE: Annotated[float, MIXED] = 0.8
DENSE_HEIGHT: Annotated[int, MIXED] = 32
# In a written matrix, rows with one lead are reduced among themselves if they are so many, and so long.
GROUP_LEAST_ROWS: Annotated[int, WRITTEN] = 6
GROUP_LEAST_LENGTH: Annotated[int, WRITTEN] = 8
# Longer rows than this, on average, reach nearly every column, so a search for more pivots finds few.
SHORT_ROW: Annotated[int, WRITTEN] = 32

# Strips on the CPU.

# A search in small batches pays from so many targets on, counted in each plane. Over GF(2) it pays from so
# many multiply-adds on, since the usual strip holds ten times the combinations that confirm a rank.
THIN_LEAST_TARGETS: Annotated[int, MIXED] = 1_000_000
THIN_LEAST_BIT_PRODUCTS: Annotated[int, BITS] = 100_000_000
# Up to so many threads each have a panel. Beyond, one panel serves four, if enough of the reducers' work is
# in blocks that can be divided: those of so many multiply-adds, into stretches of so many targets.
OWN_PANELS: Annotated[int, IDEAL_CORES] = 4
THREADS_PER_PANEL: Annotated[int, IDEAL_CORES] = 4
DIVIDED_LEAST_SHARE: Annotated[float, IDEAL_CORES] = 0.6
DIVIDED_LEAST_WORK: Annotated[int, IDEAL_CORES] = 4_000_000
DIVIDED_LEAST_TARGETS: Annotated[int, IDEAL_CORES] = 1000
# So many targets repay compiling the kernel of single rows, and one target repays joining so many entries.
SINGLE_LEAST_TARGETS: Annotated[int, LARGE_PRIME] = 1000
SINGLE_MOST_JOINS: Annotated[int, LARGE_PRIME] = 4
# In each plane of residues a strip takes these for a pivot, a target and a multiply-add. A single row takes
# these for a multiply-add, and for each product of two words in it.
PLANE_PIVOT_NS: Annotated[float, LARGE_PRIME] = 300
PLANE_TARGET_NS: Annotated[float, LARGE_PRIME] = 8
PLANE_PRODUCT_NS: Annotated[float, LARGE_PRIME] = 2
SINGLE_PRODUCT_NS: Annotated[float, LARGE_PRIME] = 1.5
SINGLE_WORD_NS: Annotated[float, LARGE_PRIME] = 1.1
# A plan is pruned if at most this share of its multiply-adds is live. Copying costs about as much as a strip.
PRUNED_MOST_LIVE: Annotated[float, HFE] = 0.6
# A matrix that is so many times wider than high is eliminated on a window, unless row by row it would move so
# few bytes that the window's calls in Python take longer.
WINDOW_LEAST_WIDTH: Annotated[float, DENSE] = 6
WINDOW_LEAST_BYTES: Annotated[int, DENSE] = 1_000_000

# Bases and the change of order.

# With so many exponents among the leads, their Hilbert function can take longer than a step.
COSTLY_EXPONENTS: Annotated[int, SPARSE] = 5_000
# Below this dimension FGLM makes fewer calls than the chains do, and the arithmetic of both costs nothing.
CHAINS_LEAST_DIMENSION: Annotated[int, ORDER] = 200
# With so many chains, elimination on polynomials costs about as much as one more round of exchanges.
FEW_CHAINS: Annotated[int, ORDER] = 5
# With n chains in a dimension of so many times n², determinants at points cost as much as one more round.
EVALUATED_CHAINS: Annotated[int, ORDER] = 4
# If a variable does not generate the quotient, it is fixed at each of its values, up to so many.
BRANCHED_MOST_VALUES: Annotated[int, REASONED] = 12
# FGLM and squaring hold a few dense matrices of the quotient's dimension. Beyond these, F4 is left to try.
FGLM_MOST_DIMENSION: Annotated[int, REASONED] = 40_000
SQUARING_MOST_DIMENSION: Annotated[int, REASONED] = 16_000
# An input is reduced by squaring from this degree on, if it has so many times the degree of the others.
SQUARING_LEAST_DEGREE: Annotated[int, REASONED] = 64
SQUARING_LEAST_GAP: Annotated[int, REASONED] = 8

# The methods of `solve`. Times are in seconds, on two cores.

# A basis: the calls in Python for one degree; the work that grows with its width, for the square root of a
# byte; and its arithmetic, as a share of what the rates of `polynomials/costs.py` give.
DEGREE_SECONDS: Annotated[float, SEARCH] = 1e-3
WIDTH_SECONDS: Annotated[float, SEARCH] = 1.3e-5
ARITHMETIC_SHARE: Annotated[float, SEARCH] = 0.35
# The polynomials of a change of order over a prime field, for each dimension of the quotient.
DIMENSION_SECONDS: Annotated[float, SEARCH] = 8e-5
# A scan: one order of derivatives at one point, and one operation on one bit of an elimination.
SCANNED_POINT_SECONDS: Annotated[float, SEARCH] = 1.3e-11
SCANNED_BIT_SECONDS: Annotated[float, SEARCH] = 3e-13
# The value of one term at one point, over other fields.
TERM_SECONDS: Annotated[float, SEARCH] = 9e-9
# Crossbred eliminates this share of its Macaulay matrix's rank densely, and takes so long for a column of
# that matrix, and for an entry.
CROSSBRED_NEW_SHARE: Annotated[float, SEARCH] = 0.05
CROSSBRED_COLUMN_SECONDS: Annotated[float, SEARCH] = 7e-6
CROSSBRED_ENTRY_SECONDS: Annotated[float, SEARCH] = 8e-10
# Crossbred keeps fewer variables if this share of the values survives, and none in a chunk where this share
# of the points has to be tried.
SCAN_MOST_SURVIVORS: Annotated[float, REASONED] = 2**-9
SCAN_MOST_CANDIDATES: Annotated[float, REASONED] = 2**-15
# A product in a tower, for each of its polynomials in one variable, and for each 32 bits of that.
TOWER_CALL_SECONDS: Annotated[float, TOWERS] = 2e-6
TOWER_WORD_SECONDS: Annotated[float, TOWERS] = 3e-8
# An ideal with a polynomial of at most this degree in one variable has an easier basis.
TOWER_HELPFUL_DEGREE: Annotated[int, REASONED] = 8
# A basis that is predicted to be so quick is not weighed against a search. Otherwise it gets this share of
# the search's time first, in case the system has a structure that makes it easy.
BASIS_QUICK_SECONDS: Annotated[float, SEARCH] = 0.03
BASIS_TRIAL_SHARE: Annotated[float, REASONED] = 0.15
# A basis that passes a limit is an error, unless a search is predicted to end within this time.
SEARCH_MOST_SECONDS: Annotated[float, REASONED] = 1e8

# What does not fit in the quickest memory.

# A large matrix is copied so many entries at a time.
BAND_ENTRIES: Annotated[int, REASONED] = 1 << 23
# A stretch of a group's rows is multiplied as it lies if this share of them is needed. Else they are copied.
DENSE_STRETCH: Annotated[float, REASONED] = 0.85
# The groups that are not kept apart may take this share of the memory. A product with a group of fewer bytes
# is over sooner than its calls in Python.
POOL_SHARE: Annotated[float, REASONED] = 1 / 8
APART_LEAST_BYTES: Annotated[int, REASONED] = 1 << 18

# Workers and GPUs.

# A matrix of so many bytes is dealt out to the workers. From so many on, no worker copies a deep group.
SHARDED_LEAST_BYTES: Annotated[int, WORKERS] = 1 << 24
SHARDED_GROUP_BYTES: Annotated[int, WORKERS] = 1 << 27
# A group is deep if it has so many multiply-adds for each entry sent, times the rows that keep a worker busy.
# A link of 10 Gbit/s is then in use for about a third of the time.
SHARDED_LEAST_WORK: Annotated[float, REASONED] = 8
# A plan with fewer multiply-adds for each row is done before a task could be sent and answered.
SHARED_LEAST_PRODUCTS: Annotated[int, WORKERS] = 5_000_000
# What starting CUDA is expected to cost. Until a GPU has been timed against this machine's threads, that is
# taken to be so many multiply-adds of bytes; wider entries are slower, and bits are faster.
GPU_START_SECONDS: Annotated[float, NO_GPU] = 1.0
GPU_LEAST_WORK: Annotated[float, NO_GPU] = 1e11
# A packed block takes four launches of its own, where a plain one shares one with its whole level. In the
# host's time for those, the plain tiles would make so many products of bytes. A product that is less deep
# is bound by the traffic of its sums.
PACKED_LEAST_WORK: Annotated[int, NO_GPU] = 1 << 31
PACKED_LEAST_DEPTH: Annotated[int, NO_GPU] = 32
# An exchange between chains with fewer multiply-adds is over sooner than its launches and waits.
GPU_LEAST_EXCHANGE: Annotated[int, NO_GPU] = 1 << 27
