// The shortlist: the cheapest networks so far.

#pragma once

#include <algorithm>

#include "group.hpp"

namespace network {

// It lies in the outputs, where Python can read it between updates.
class Shortlist {
  public:
    Shortlist(Outputs &outputs, int nodes) : out(outputs), n(nodes) {}

    bool empty() const { return !out.kept; }
    const Candidate &best() const { return out.shortlist[0]; }

    void offer(const Network &net, i64 cost) {
        Candidate *list = out.shortlist;
        int place = 0;
        while (place < out.kept && list[place].cost < cost) place++;
        if (place == SHORTLIST || (place < out.kept && list[place].cost == cost)) return;
        out.kept = std::min<i64>(out.kept + 1, SHORTLIST);
        for (int entry = out.kept - 1; entry > place; entry--) {
            const Candidate &above = list[entry - 1];
            enter(list[entry], above.allocation, above.cost, above.work);
        }
        enter(list[place], net.allocation.data(), cost, out.work);
    }

  private:
    void enter(Candidate &entry, const auto *allocation, i64 cost, const Work &so_far) const {
        std::copy_n(allocation, n, entry.allocation);
        entry.cost = cost;
        entry.work = so_far;
    }

    Outputs &out;
    const int n;
};

}  // namespace network
