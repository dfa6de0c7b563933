// Matrices held by column, for the kernel. Every inner loop runs down the rows, a vector at a
// time, so the processor's vector elements stand in for the core's lanes.

#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "records.hpp"

namespace network {

#if defined(__AVX512F__)
constexpr int WIDTH = 16;
#elif defined(__AVX2__)
constexpr int WIDTH = 8;
#else
constexpr int WIDTH = 4;
#endif

// Sums of products use all 32 bits, so they need the unsigned kind.
typedef i32 Ints __attribute__((vector_size(4 * WIDTH)));
typedef u32 Sums __attribute__((vector_size(4 * WIDTH)));

constexpr int vectors_for(int rows) { return (rows + WIDTH - 1) / WIDTH; }

template <typename T> constexpr T rounded(T value, int shift) {
    return (value + (1u << (shift - 1))) >> shift;
}

inline Ints all(i32 value) { return Ints{} + value; }
inline Ints lesser(Ints a, Ints b) { return a < b ? a : b; }
inline Ints greater(Ints a, Ints b) { return a > b ? a : b; }
inline Ints within(Ints a, i32 low, i32 high) { return lesser(greater(a, all(low)), all(high)); }
inline i32 within(i32 a, i32 low, i32 high) { return std::min(std::max(a, low), high); }

typedef u32 Four __attribute__((vector_size(16)));

// A vector's elements, added up into four.
inline Four folded(Sums parts) {
    Four quarters[WIDTH / 4], sum = {};
    __builtin_memcpy(quarters, &parts, sizeof parts);
    for (const Four quarter : quarters) sum += quarter;
    return sum;
}

inline u32 total(Sums parts) {
    const Four sum = folded(parts);
    return sum[0] + sum[1] + sum[2] + sum[3];
}

// Four vectors' totals. Transposing them lets whole vectors be added to the end.
inline Four totals(const Sums (&parts)[4]) {
    const Four a = folded(parts[0]), b = folded(parts[1]);
    const Four c = folded(parts[2]), d = folded(parts[3]);
    const Four ab = Four{a[0], b[0], a[1], b[1]} + Four{a[2], b[2], a[3], b[3]};
    const Four cd = Four{c[0], d[0], c[1], d[1]} + Four{c[2], d[2], c[3], d[3]};
    return Four{ab[0], ab[1], cd[0], cd[1]} + Four{ab[2], ab[3], cd[2], cd[3]};
}

// Each column is padded to a whole number of vectors. The padding rows have no mass, so whatever
// they come to hold counts for nothing.
class Columns {
  public:
    explicit Columns(int rows = 0, int columns = 1) { reshape(rows, columns); }

    // The values are left as they happen to be.
    void reshape(int rows, int columns) {
        vectors = vectors_for(rows);
        if (const size_t size = size_t(vectors) * columns; size > store.size()) store.resize(size);
    }

    int height() const { return vectors; }
    Ints *column(int k = 0) { return store.data() + size_t(k) * vectors; }
    i32 *values(int k = 0) { return reinterpret_cast<i32 *>(column(k)); }
    i32 &operator[](int row) { return values()[row]; }
    const Ints *column(int k = 0) const { return store.data() + size_t(k) * vectors; }
    const i32 *values(int k = 0) const { return reinterpret_cast<const i32 *>(column(k)); }
    i32 operator[](int row) const { return values()[row]; }

  private:
    int vectors;
    std::vector<Ints> store;
};

// Copy a square matrix held by row into columns that begin `stride` apart. It goes in strips, so
// that a large matrix is not read from memory once for each of its columns.
template <typename From, typename To> void transpose(const From *from, To *to, int n, int stride) {
    constexpr int STRIP = 32;
    for (int top = 0; top < n; top += STRIP)
        for (size_t k = 0; k < size_t(n); k++)
            for (size_t i = top, end = std::min(top + STRIP, n); i < end; i++)
                to[k * stride + i] = from[i * n + k];
}

}  // namespace network
