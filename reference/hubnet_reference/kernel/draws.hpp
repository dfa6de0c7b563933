// The random numbers. network/draws.py is the specification.

#pragma once

#include <bit>

#include "records.hpp"

namespace network {

constexpr u32 xorshift(u32 state) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^ state << 5;
}

constexpr int drawn(u32 random, draw::Bits bits) {
    return random >> bits.low & ((1u << bits.width) - 1);
}

// A random jolt for a column: a Toeplitz hash of its number.
constexpr i32 jolt(u32 random, u32 column) {
    u32 hashed = drawn(random, draw::JOLT);
    for (; column; column &= column - 1) hashed ^= random >> std::countr_zero(column);
    return (i32(hashed % (1 << JOLT_BITS)) - (1 << (JOLT_BITS - 1))) * (1 << JOLT_SHIFT);
}

// Whether a row is in the half that may not move after this sweep.
constexpr bool stays(u32 random, u32 row, int sweeps) {
    return std::popcount((2 * row + 1) & drawn(random, draw::HALF) >> sweeps % 2) % 2;
}

// A systematic sample of the nodes, which must be offered to it in order.
class Sample {
  public:
    Sample(u32 random, i32 pool_gap) : sum(drawn(random, draw::POOL)), gap(pool_gap) {}

    bool takes(i32 mass) {
        const i32 next = sum + mass - gap;
        sum = next & ((1 << POOL_BITS) - 1);
        return next >= 0;
    }

  private:
    i32 sum, gap;
};

}  // namespace network
