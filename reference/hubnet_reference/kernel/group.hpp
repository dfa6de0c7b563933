// A network: each node's hub, and the list of the hubs.

#pragma once

#include <vector>

#include "records.hpp"

namespace network {

struct Network {
    std::vector<i32> allocation;
    std::vector<i32> hubs;  // between `select` or `recentre` and `group`, those of the next network

    void group() {
        hubs.clear();
        for (int k = 0, n = allocation.size(); k < n; k++)
            if (allocation[k] == k) hubs.push_back(k);
    }
};

}  // namespace network
