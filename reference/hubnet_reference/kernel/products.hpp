// Z·d for one column, which is most of a sweep's work. Both are in 16 bits, and x86 processors can
// multiply two pairs of such numbers and add them in each element of a vector. So the terms are
// held two to a word.
//
// That instruction takes signed numbers, so each is held less BIAS. With z = z' + BIAS and
// d = d' + BIAS,  Σ z·d = Σ z'·d' + BIAS·Σ z + BIAS·Σ d',  exactly, in 32 bits.

#pragma once

#include <cstddef>
#include <vector>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "columns.hpp"

namespace network {

// In each element: the low halves' product plus the high halves', all signed.
inline Sums multiply_pairs(Ints a, Ints b) {
#if defined(__AVX512BW__)
    return Sums(_mm512_madd_epi16(__m512i(a), __m512i(b)));
#elif defined(__AVX2__) && !defined(__AVX512F__)
    return Sums(_mm256_madd_epi16(__m256i(a), __m256i(b)));
#elif defined(__SSE2__) && !defined(__AVX2__)
    return Sums(_mm_madd_epi16(__m128i(a), __m128i(b)));
#else
    return Sums((a << 16 >> 16) * (b << 16 >> 16)) + Sums((a >> 16) * (b >> 16));
#endif
}

// Z, for some rows.
class Terms {
  public:
    // `z(term)(row)` gives an entry. The number of terms must be even.
    void assign(int rows, size_t terms, auto z) {
        count = terms / 2;
        words.reshape(rows, count + 1);
        u32 *__restrict start = reinterpret_cast<u32 *>(words.values(count));
        std::fill_n(start, rows, 1 << (ACCESS_SHIFT - 1));  // so that Z·d is rounded
        for (size_t pair = 0; pair < count; pair++) {
            i32 *__restrict word = words.values(pair);
            const auto low = z(2 * pair), high = z(2 * pair + 1);
            for (int i = 0; i < rows; i++) {
                word[i] = biased(low(i), high(i));
                start[i] += BIAS * (low(i) + high(i));
            }
        }
    }

    // One column of G = C + Z·d. `leg(term)` gives its d.
    void multiply(Ints *g, const Ints *c, auto leg) {
        legs.resize(count);
        u32 sum = 0;
        for (size_t pair = 0; pair < count; pair++) {
            const u32 low = leg(2 * pair), high = leg(2 * pair + 1);
            legs[pair] = biased(low, high);
            sum += low + high - 2 * BIAS;
        }
        int top = 0;
        for (; top + 8 <= words.height(); top += 8) multiply_block<8>(g, c, BIAS * sum, top);
        const int left = words.height() - top;
        if (left & 4) multiply_block<4>(g, c, BIAS * sum, top), top += 4;
        if (left & 2) multiply_block<2>(g, c, BIAS * sum, top), top += 2;
        if (left & 1) multiply_block<1>(g, c, BIAS * sum, top);
    }

  private:
    static constexpr u32 BIAS = 1 << (FACTOR_BITS - 1);
    static constexpr i32 biased(u32 low, u32 high) { return (low ^ BIAS) | (high ^ BIAS) << 16; }

    // BLOCK vectors from `top` down. Their sums stay in registers.
    template <int BLOCK> void multiply_block(Ints *g, const Ints *c, u32 start, int top) const {
        Sums sums[BLOCK];
        for (int b = 0; b < BLOCK; b++) sums[b] = Sums(words.column(count)[top + b]) + start;
        const Ints *word = words.column() + top;
        const int height = words.height();
        for (const i32 leg : legs) {
            for (int b = 0; b < BLOCK; b++) sums[b] += multiply_pairs(word[b], all(leg));
            word += height;
        }
        for (int b = 0; b < BLOCK; b++)
            g[top + b] = (c[top + b] + Ints(sums[b] >> ACCESS_SHIFT)) >> 1;
    }

    size_t count = 0;  // of pairs of terms
    Columns words;     // a column for each pair, and one for what each row's sum starts from
    std::vector<i32> legs;
};

}  // namespace network
