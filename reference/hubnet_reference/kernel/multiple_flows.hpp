// What the loops of multiple allocation work on. hubnet/_solve/multiple/loops.py fills these in.

#pragma once

#include <cstdint>
#include <limits>

#include "bound_vectors.hpp"

namespace multiple {

using namespace bound;

constexpr float NO_WAY = std::numeric_limits<float>::infinity();

// Flows by origin, in compressed sparse rows.
struct Flows {
    int64_t nodes;
    const int64_t *first;  // each origin's first flow, and one more for the end
    const int32_t *to;
    const double *weight;
};

// What a unit of flow pays on each leg among some hubs, or infinity where the leg is barred.
// A row has `width` entries, which is `hubs` rounded up to whole vectors with barred legs.
template <typename Real> struct Legs {
    int64_t hubs, width;
    const Real *first;   // [i,k]
    const Real *trunk;   // [k,l]
    const Real *last;    // [j,l], from l to j
    const Real *onward;  // [j,k], the cheapest way from k to j by one more hub. For the bound only
};

inline float least_of(Floats parts) {
    for (int half = FLOATS / 2; half; half /= 2)
        for (int lane = 0; lane < half; lane++)
            parts[lane] = std::min(parts[lane], parts[lane + half]);
    return parts[0];
}

}  // namespace multiple
