// The matrix-vector update: Z = S·X, and then G = C + Z·d, a column at a time.

#pragma once

#include <algorithm>
#include <vector>

#include "cluster_sums.hpp"
#include "columns.hpp"
#include "group.hpp"

namespace network {

// BLOCK vectors of one column of G = C + Z·d, from `top` down. Their sums stay in registers.
template <int BLOCK>
inline void multiply_block(Ints *g, const Ints *c, const Columns &z, const std::vector<u32> &legs,
                           int top) {
    Sums sums[BLOCK] = {};
    const Ints *term = z.column() + top;
    for (const u32 leg : legs) {
        for (int b = 0; b < BLOCK; b++) sums[b] += Sums(term[b]) * leg;
        term += z.height();
    }
    for (int b = 0; b < BLOCK; b++)
        g[top + b] = (c[top + b] + Ints(rounded(sums[b], ACCESS_SHIFT))) >> 1;
}

inline void multiply_column(Ints *g, const Ints *c, const Columns &z,
                            const std::vector<u32> &legs) {
    int top = 0;
    for (; top + 4 <= z.height(); top += 4) multiply_block<4>(g, c, z, legs, top);
    for (; top < z.height(); top++) multiply_block<1>(g, c, z, legs, top);
}

class Field {
  public:
    explicit Field(const Inputs &inputs)
        : access(inputs.n, inputs.n), in(inputs), n(in.n), planes(in.planes), pairs(planes * n * n),
          by_cluster(n, planes * n), by_cluster_at_best(by_cluster), place(n, -1) {
        transpose(in.access, access.values(), n, access.height() * WIDTH);
        for (size_t plane = 0; plane < planes; plane++)
            transpose(in.pairs + plane * n * n, &pairs[plane * n], n, planes * n);
        field.reshape(n, 0);
    }

    Columns access;   // C
    Columns traffic;  // Z, with a column for each cluster and plane, and then any densities

    int height() const { return field.height(); }
    const Ints *column(int k) const { return field.column(place[k]); }
    const i32 *values(int k) const { return field.values(place[k]); }

    // Z = S·X. The columns that follow are the gradient at this network.
    void gather(const Network &net) {
        const size_t length = planes * n;
        by_cluster.follow(net, [&](size_t j, u16 *__restrict from, u16 *__restrict to) {
            const u16 *__restrict s = &pairs[j * length];
            for (size_t i = 0; i < length; i++) from[i] -= s[i], to[i] += s[i];
        });
        hubs = net.hubs;
        legs.resize(hubs.size() * planes + bool(in.density));
        traffic.reshape(n, legs.size());
        int term = 0;
        for (const int hub : hubs)
            for (size_t plane = 0; plane < planes; plane++)
                std::copy_n(by_cluster.of(hub) + plane * n, n, traffic.values(term++));
        if (in.density) std::copy_n(in.density, n, traffic.values(term));
    }

    // The search goes back to its best network often, so that one's Z is kept.
    void remember() { by_cluster_at_best = by_cluster; }
    void recall() { by_cluster = by_cluster_at_best; }

    // Plane 0 is what a node sends, so its leg goes from column k to the hub. Plane 1 comes back.
    // With one plane d is symmetric, and the hub's row is the more likely to be in the cache.
    u32 leg(size_t k, size_t hub, size_t plane, u32 factor) const {
        const u32 distance = in.distances[plane + 1 == planes ? hub * n + k : k * n + hub];
        return rounded(distance * factor, FACTOR_BITS);
    }

    // The d of column k's Z·d. The factor on the leg to k's own hub is `own`.
    const std::vector<u32> &legs_of(int k, int own_hub, u32 own, u32 toll) {
        u32 *next = legs.data();
        for (const int hub : hubs)
            for (size_t plane = 0; plane < planes; plane++)
                *next++ = leg(k, hub, plane, hub == own_hub ? own : in.transfer);
        if (in.density) *next = toll;
        return legs;
    }

    void multiply(int k, int own_hub, u32 own, u32 toll) {
        multiply_column(open(k), access.column(k), traffic, legs_of(k, own_hub, own, toll));
    }

    // At X = 1/n a row's Z is the same towards every node, so the legs can be summed first.
    void multiply_first(int k) {
        std::ranges::fill(legs, 0);
        for (size_t plane = 0; plane < planes; plane++)
            for (size_t l = 0; l < n; l++)
                legs[plane] += leg(l, k, planes - 1 - plane, in.schedule.share);
        multiply_column(open(k), access.column(k), traffic, legs);
    }

    // No column is read until it has been worked out again.
    void forget() {
        for (const int k : opened) place[k] = -1;
        opened.clear();
    }

  private:
    // The columns in use lie together, so that they stay in the cache.
    Ints *open(int k) {
        if (place[k] < 0) {
            place[k] = opened.size();
            opened.push_back(k);
            field.reshape(n, opened.size());
        }
        return field.column(place[k]);
    }

    const Inputs &in;
    const size_t n, planes;
    std::vector<u16> pairs;  // S, as [j][plane][i]
    ClusterSums<u16> by_cluster, by_cluster_at_best;
    Columns field;                  // G, in the columns that are `opened`
    std::vector<i32> place, opened;  // each column's place in `field`, and the column at each place
    std::vector<i32> hubs;          // of the network that was gathered
    std::vector<u32> legs;
};

}  // namespace network
