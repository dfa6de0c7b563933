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

// A random kick for a column: a Toeplitz hash of its number.
constexpr i32 kick(u32 random, u32 column, int shift) {
    u32 hashed = drawn(random, draw::KICK);
    for (; column; column &= column - 1) hashed ^= random >> std::countr_zero(column);
    return (i32(hashed % (1 << KICK_BITS)) - (1 << (KICK_BITS - 1))) * (1 << shift);
}

}  // namespace network
