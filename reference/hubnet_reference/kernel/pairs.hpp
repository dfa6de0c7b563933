// S by column: what every row exchanges with one node, which moves with that node between clusters.

#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "columns.hpp"

namespace network {

class Pairs {
  public:
    explicit Pairs(const Inputs &in)
        : length(in.planes * in.n), dense(length * in.n), sparse(in.n) {
        const size_t n = in.n;
        for (size_t top = 0; top < length; top += n)
            transpose(in.pairs + top * n, &dense[top], n, length);
        for (size_t j = 0; j < n; j++) {
            const u16 *s = &dense[j * length];
            if ((length - std::count(s, s + length, 0)) * SPARSENESS > length) continue;
            sparse[j].push_back({0, s[0]});  // so that the list is never empty
            for (size_t at = 1; at < length; at++)
                if (s[at]) sparse[j].push_back({u16(at), s[at]});
        }
    }

    const size_t length;  // of a column, which holds one plane after the other

    void move(size_t j, u16 *__restrict from, u16 *__restrict to) const {
        for (const auto [at, value] : sparse[j]) from[at] -= value, to[at] += value;
        if (!sparse[j].empty()) return;
        const u16 *__restrict s = &dense[j * length];
        for (size_t at = 0; at < length; at++) from[at] -= s[at], to[at] += s[at];
    }

  private:
    // On real maps most places exchange nothing with most others. A column is listed entry by entry
    // if at most one in so many is not 0.
    static constexpr size_t SPARSENESS = 16;

    struct Entry {
        u16 at, value;
    };

    std::vector<u16> dense;
    std::vector<std::vector<Entry>> sparse;
};

}  // namespace network
