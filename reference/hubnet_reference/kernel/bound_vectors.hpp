// Floating-point vectors for the lower bound, with the few functions that it needs of them.
// Logarithms and powers are to base 2. They are approximate, which is safe because they only guide
// the search for dual variables: bound_repair.hpp uses none of them.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace bound {

#if defined(__AVX2__)
constexpr int BYTES = 32;  // most lists of hubs are too short to fill anything wider
#else
constexpr int BYTES = 16;
#endif
constexpr int FLOATS = BYTES / 4, DOUBLES = BYTES / 8;

// These may be read from any address, since numpy does not align its arrays to a vector.
typedef float Floats __attribute__((vector_size(BYTES), aligned(4), may_alias));
typedef double Doubles __attribute__((vector_size(BYTES), aligned(8), may_alias));
typedef int32_t Bits __attribute__((vector_size(BYTES)));

inline Floats &at(float *first) { return *reinterpret_cast<Floats *>(first); }
inline Floats at(const float *first) { return *reinterpret_cast<const Floats *>(first); }
inline Doubles &at(double *first) { return *reinterpret_cast<Doubles *>(first); }
inline Doubles at(const double *first) { return *reinterpret_cast<const Doubles *>(first); }

inline Floats every(float value) { return value - Floats{}; }
inline Floats least(Floats a, Floats b) { return a < b ? a : b; }
inline Doubles least(Doubles a, Doubles b) { return a < b ? a : b; }
inline Floats most(Floats a, Floats b) { return a > b ? a : b; }

inline float sum_of(Floats parts) {
    for (int half = FLOATS / 2; half; half /= 2)
        for (int lane = 0; lane < half; lane++) parts[lane] += parts[lane + half];
    return parts[0];
}

inline double least_of(Doubles parts) {
    double result = parts[0];
    for (int lane = 1; lane < DOUBLES; lane++) result = std::min(result, parts[lane]);
    return result;
}

// A float's bits, read as an integer, are ONE + OCTAVE · log2 of it, to within 0.09 of an octave.
constexpr float OCTAVE = 1 << 23, ONE = 127 * OCTAVE;
constexpr float FAINT = -60;  // lesser powers are raised to this, as denormal numbers are slow

inline Floats from_bits(Floats bits) { return (Floats)__builtin_convertvector(bits, Bits); }
inline Floats to_bits(Floats value) { return __builtin_convertvector((Bits)value, Floats); }

// 2^x, for x ≤ 0.
inline Floats power(Floats x) {
    x = most(x, every(FAINT)) + 127;
    const Bits whole = __builtin_convertvector(x, Bits);
    const Floats part = x - __builtin_convertvector(whole, Floats);
    return (Floats)(whole << 23) * (1 + part * (0.695425f + part * (0.226305f + part * 0.07827f)));
}

// log2(1 + x), for x from 0 to 1.
inline Floats log_one_plus(Floats x) {
    return x * (1.438638f + x * (-0.677743f + x * (0.321879f - x * 0.082774f)));
}

inline Floats logarithm(Floats x) {
    const Floats whole = __builtin_convertvector(((Bits)x >> 23) - 127, Floats);
    return whole + log_one_plus((Floats)(((Bits)x & 0x7FFFFF) | 127 << 23) - 1);
}

// log2(2^a + 2^b).
inline Floats log_sum(Floats a, Floats b) {
    const Floats top = most(a, b);
    return top + log_one_plus(power(least(a, b) - top));
}

// The logarithm of the probability whose log-odds are x.
inline Floats log_chance(Floats x) { return -log_sum(Floats{}, -x); }

}  // namespace bound
