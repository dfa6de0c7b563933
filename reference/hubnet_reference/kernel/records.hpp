// What Python hands to the kernel, and what it reads back. binding.py has the same records.

#pragma once

#include <cstdint>

#include "formats.hpp"

namespace network {

using i32 = int32_t;
using i64 = int64_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;

struct Inputs {
    const u32 *access;     // C, as [i][k]
    const u16 *pairs;      // S, as [plane][i][j]
    const u16 *distances;  // d, as [k][l]
    const i64 *mass, *price;
    const bool *required, *forbidden;
    const i64 *size, *capacity;  // these three are null without capacities
    const u16 *density;
    i64 n, planes, hubs, transfer;
    Schedule schedule;
};

struct Candidate {
    i64 *allocation;
    i64 cost;
    Work work;
};

struct Outputs {
    Work work;
    i64 convinced, kept;
    Candidate shortlist[SHORTLIST];
};

}  // namespace network
