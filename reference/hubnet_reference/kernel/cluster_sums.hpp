// For each cluster, the sum of its nodes' rows of some matrix. Few nodes change their cluster from
// one network to the next, so only their rows are moved.

#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "group.hpp"

namespace network {

template <typename Word> class ClusterSums {
  public:
    ClusterSums(int nodes, size_t row_length)
        : length(row_length), place(nodes, NOWHERE), place_of_hub(nodes), sums(length) {}

    const Word *of(int hub) const { return &sums[place_of_hub[hub] * length]; }

    // `move(node, from, to)` must take the node's row out of one sum and add it to the other.
    void follow(const Network &net, auto move) {
        if (net.hubs != hubs) find_places(net.hubs);
        for (size_t node = 0; node < place.size(); node++) {
            const int from = place[node], to = place_of_hub[net.allocation[node]];
            if (from != to) move(node, &sums[from * length], &sums[to * length]);
            place[node] = to;
        }
    }

  private:
    static constexpr int NOWHERE = 0;  // the sum that every node starts in, which is never read

    // A new hub takes over the sum of the cluster that it was in, unless that cluster's hub stays.
    // Then a hub that moves within its cluster moves no row.
    void find_places(const std::vector<i32> &new_hubs) {
        hubs = new_hubs;
        owner.resize(std::max(owner.size(), hubs.size() + 1), -1);
        sums.resize(owner.size() * length);
        for (i32 &hub : owner)
            if (!std::ranges::binary_search(hubs, hub)) hub = -1;
        homeless.clear();
        for (const int hub : hubs) {
            if (place[hub] != NOWHERE && owner[place[hub]] < 0) owner[place[hub]] = hub;
            if (owner[place[hub]] != hub) homeless.push_back(hub);
        }
        for (const int hub : homeless) *std::find(owner.begin() + 1, owner.end(), -1) = hub;
        for (size_t at = 0; at < owner.size(); at++)
            if (owner[at] >= 0) place_of_hub[owner[at]] = at;
    }

    size_t length;
    std::vector<i32> hubs;
    std::vector<i32> place, place_of_hub;  // in `sums`
    std::vector<i32> owner;                // the hub of each sum, or -1
    std::vector<i32> homeless;             // scratch
    std::vector<Word> sums;
};

}  // namespace network
