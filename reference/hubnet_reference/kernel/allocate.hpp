// The winner-take-all step of the read-out (equation 9), and the network's cost.

#pragma once

#include <vector>

#include "columns.hpp"
#include "group.hpp"
#include "update.hpp"

namespace network {

inline void allocate(const Field &field, const std::vector<i32> &hubs, Columns &winners) {
    for (int i = 0; i < field.height(); i++) {
        Ints least = all(INT32_MAX), winner = {};
        for (const int k : hubs) {
            const Ints g = field.column(k)[i];
            winner = g < least ? all(k) : winner;
            least = lesser(least, g);
        }
        winners.column()[i] = winner;
    }
    for (const int k : hubs) winners[k] = k;
}

// The hubs' columns of the field must be those of a sweep of this network.
inline i64 tally(const Inputs &in, const Field &field, const Network &net) {
    i64 cost = 0;
    for (int i = 0; i < in.n; i++) {
        const int k = net.allocation[i];
        cost += in.mass[i] * (field.access.values(k)[i] + 2 * field.values(k)[i]) >> ROW_COST_SHIFT;
    }
    for (const int k : net.hubs) cost += in.price[k];
    return cost;
}

}  // namespace network
