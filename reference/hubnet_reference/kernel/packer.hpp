// Hub capacities, for the kernel: the tolls, and the pass that fits the nodes into the hubs.
// network/packing.py is the specification.

#pragma once

#include <algorithm>
#include <vector>

#include "columns.hpp"
#include "draws.hpp"
#include "group.hpp"
#include "update.hpp"

namespace network {

class Packer {
  public:
    explicit Packer(const Inputs &in)
        : toll(in.n), n(in.n), size(in.size), capacity(in.capacity), density(n), room(n),
          noise(in.schedule.random) {
        std::copy_n(in.density, n, density.values());
    }

    std::vector<i32> toll;
    bool fits = false, hopeless = false;  // as `fill` last found

    i64 rebated(int k, i64 price) const {
        const i64 rebate = (capacity[k] >> FACTOR_BITS) * toll[k] >> REBATE_SHIFT;
        return std::max<i64>(price - rebate, -INT32_MAX);
    }

    void levy(int k, const Ints *g, const Columns &offset, const Columns &mass, int shift) {
        Sums demand = {};
        for (int i = 0; i < density.height(); i++) {
            const Ints wanting = offset.column()[i] >= g[i] ? mass.column()[i] : all(0);
            demand += Sums(wanting) * Sums(density.column()[i]);
        }
        const i64 moved = toll[k] + ((total(demand) - capacity[k]) >> shift);
        toll[k] = std::clamp<i64>(moved, 0, (1 << TOLL_BITS) - 1);
    }

    void fill(const Network &net) {
        const auto &[allocation, hubs] = net;
        for (const int k : hubs) room[k] = capacity[k];
        for (int i = 0; i < n; i++) room[allocation[i]] -= size[i];
        i64 least = 0, sum = 0;
        for (const int k : hubs) least = std::min(least, room[k]), sum += room[k];
        fits = least == 0;
        hopeless = sum < 0;
    }

    // It returns whether any node has moved.
    bool pack(Network &net, const Field &field, const Columns &mass, int heat, int lenience) {
        auto &[allocation, hubs] = net;
        const u32 mask = (u32(1) << heat) - 1;
        u32 random = noise;
        bool moved = false;
        for (int i = 0; i < n; i++) {
            const int held = allocation[i];
            room[held] += size[i];
            i64 highest = INT64_MIN;
            int winner = held;
            for (const int k : hubs) {
                random = xorshift(random);
                const i64 lacking = std::min(size[i] - room[k], size[i]);
                const i64 overflow = lacking > 0 ? lacking + LEAST_OVERFLOW : 0;
                const i64 fine = overflow << FINE_BITS >> lenience;
                const i64 pull = i64(mass[i]) * ((FIELD_MAX - field.values(k)[i]) >> PULL_SHIFT);
                const i64 score = (pull >> COLUMN_SHIFT) + (random & mask) - fine;
                winner = score > highest ? k : winner;
                highest = std::max(highest, score);
            }
            if (held == i) winner = held;
            room[winner] -= size[i];
            moved |= winner != held;
            allocation[i] = winner;
        }
        noise = random;
        return moved;
    }

  private:
    const int n;
    const i64 *size, *capacity;
    Columns density;
    std::vector<i64> room;
    u32 noise;
};

}  // namespace network
