// Random matrices over large primes and odd extensions. A digit's words are drawn again while it is too large.

KERNEL fill_random(u32* result, i64 pitch, i64 rows, i64 columns, u64 seed) {
    FOR_EACH_ITEM(item, rows * columns * DEGREE) {
#if WORD_ORDER  // the whole entry comes from one word
        const Digit p = PRIME;
        u32 value = (u32)__umul64hi(random_word(seed, item / DEGREE), WORD_ORDER);
        for (int d = 0; d < item % DEGREE; ++d) value /= p.word[0];
        result[item] = value % p.word[0];
#else
        u64 stream = random_word(seed, item);
        Digit digit, excess;
        do {
            UNROLLED(w, DIGIT_WORDS) {
                if (w % 2 == 0) stream = random_word(stream, 1);
                digit.word[w] = (u32)((w / 2 == (DIGIT_WORDS - 1) / 2 ? stream & TOP_MASK : stream) >> w % 2 * 32);
            }
            excess = digit;
        } while (!take_from(excess, Digit PRIME));
        ((Digit*)result)[item] = digit;
#endif
    }
}
