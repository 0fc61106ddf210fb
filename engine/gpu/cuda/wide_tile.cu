// The plain tile of a wide field: a thread sums one cell at a time.

template <class Operands>
INLINE void subtract_tile(const Operands& operands, i64 top, i64 left) {
    const i64 j = left + threadIdx.x % TILE, stop = smaller(top + TILE, operands.rows);
#pragma unroll 1
    for (i64 i = top + threadIdx.x / TILE; i < stop && j < operands.cells; i += THREADS / TILE) {
        Element total = {};
#pragma unroll 1
        for (i64 k = 0; k < operands.depth; ++k) {
            Element coefficient = operands.coefficient(i, k);
            if (is_zero(coefficient)) continue;
            Element source = operands.source(k, j);
#pragma unroll 1
            for (int d = 0; d < DEGREE; ++d) {
                UNROLLED(e, DEGREE) total.digit[e] = add(total.digit[e], montgomery(coefficient.digit[0], source.digit[e]));
                UNROLLED(e, DEGREE - 1) coefficient.digit[e] = coefficient.digit[e + 1];
                if (DEGREE > 1) source = times_generator(source);
            }
        }
        if (!is_zero(total)) operands.take(i, j, scaled(total, Digit R_R));
    }
}
