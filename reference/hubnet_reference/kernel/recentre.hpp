// Recentring: finding the node that serves a cluster best.
//
// The model surveys every row in every column, and weighs node k of cluster c by
//     merit(k) = Σ_{i in c} mass[i]·(FIELD_MAX − G[i,k]) − price[k].
// But for its rounding, G is linear in Z. So with T[c,l] = Σ_{i in c} mass[i]·Z[i,l], the traffic
// between clusters c and l, the sum of mass·G is half of
//     Σ_{i in c} mass[i]·C[i,k] + Σ_l T[c,l]·d[k,hub of l],
// which takes p products for a node in place of size × p. Only the nodes that come within the
// rounding of the best are then weighed row by row, so the choice is the model's exactly.

#pragma once

#include <algorithm>
#include <vector>

#include "cluster_sums.hpp"
#include "columns.hpp"
#include "group.hpp"
#include "update.hpp"

namespace network {

class Recentring {
  public:
    explicit Recentring(const Inputs &inputs)
        : in(inputs), n(in.n), by_cluster(n, n), by_cluster_at_best(by_cluster), members(n) {}

    // The field must have gathered this network.
    void survey(const Network &net) {
        by_cluster.follow(net, [&](size_t i, u32 *__restrict from, u32 *__restrict to) {
            const u32 *__restrict c = &in.access[i * n], mass = in.mass[i];
            for (size_t k = 0; k < n; k++) {
                const u32 weighed = mass * (c[k] >> DROPPED_BITS);
                from[k] -= weighed, to[k] += weighed;
            }
        });
        for (const int hub : net.hubs) members[hub].assign(1, hub);  // first, so that it wins a tie
        for (int i = 0; i < in.n; i++)
            if (net.allocation[i] != i) members[net.allocation[i]].push_back(i);
    }

    void remember() { by_cluster_at_best = by_cluster; }
    void recall() { by_cluster = by_cluster_at_best; }

    // `toll(k)` and `price(k)` are as the hub neurons have them.
    int centre_of(int hub, Field &field, auto toll, auto price) {
        const std::vector<i32> &rows = members[hub];
        if (rows.size() == 1) return hub;
        const i64 mass = gather(rows, field.traffic, field.legs_of(hub, hub, 0, 0).size());

        const u32 *access = by_cluster.of(hub);
        i64 least = INT64_MAX;
        estimates.clear();
        for (const int k : rows) {
            const std::vector<u32> &legs = field.legs_of(k, hub, 0, toll(k));
            u64 transfer = 0;
            for (size_t term = 0; term < legs.size(); term++)
                transfer += u64(between[term]) * legs[term];
            const i64 routing = (i64(access[k]) << DROPPED_BITS) + i64(transfer >> ACCESS_SHIFT);
            estimates.push_back(in.forbidden[k] ? INT64_MAX : routing + price(k) * COST_UNIT);
            least = std::min(least, estimates.back());
        }

        const i64 doubt = mass * ROW_DOUBT + 2 * COST_UNIT;
        rivals.clear();
        for (size_t at = 0; at < rows.size(); at++)
            if (estimates[at] <= least + doubt) rivals.push_back(rows[at]);
        if (rivals.size() == 1) return rivals[0];

        i64 highest = INT64_MIN;
        int centre = hub;
        for (const int k : rivals) {
            const i64 pull = weigh(rows, field.access.values(k), field.legs_of(k, hub, 0, toll(k)));
            if (const i64 merit = (pull >> COLUMN_SHIFT) - price(k); merit > highest)
                highest = merit, centre = k;
        }
        return centre;
    }

  private:
    // The estimates are in units of mass × C. C loses some low bits so that their sum fits a word.
    static constexpr int DROPPED_BITS = ACCESS_BITS + TOTAL_MASS_BITS - 32;
    static constexpr i64 COST_UNIT = 1 << PRICE_SHIFT;
    // A row's error spans less than this many steps of C: those of a pull, and the dropped ones.
    static constexpr int ROW_DOUBT = (2 << PULL_SHIFT) + (1 << DROPPED_BITS);

    static void pick(const std::vector<i32> &rows, const auto *from, i32 *to) {
        for (size_t at = 0; at < rows.size(); at++) to[at] = from[rows[at]];
    }

    // Copy the cluster's rows together, work out its T, and return its mass.
    i64 gather(const std::vector<i32> &rows, const Columns &traffic, size_t terms) {
        for (Columns *one : {&own.mass, &own.access, &own.field}) one->reshape(rows.size(), 1);
        const int height = own.mass.height();
        own.mass.column()[height - 1] = all(0);
        pick(rows, in.mass, own.mass.values());
        own.traffic.reshape(rows.size(), terms);
        between.resize(terms);
        for (size_t term = 0; term < terms; term++) {
            pick(rows, traffic.values(term), own.traffic.values(term));
            Sums sum = {};
            for (int i = 0; i < height; i++)
                sum += Sums(own.mass.column()[i]) * Sums(own.traffic.column(term)[i]);
            between[term] = total(sum);
        }
        Sums mass = {};
        for (int i = 0; i < height; i++) mass += Sums(own.mass.column()[i]);
        return total(mass);
    }

    // The pull of the cluster's rows on one column, rounded as the lanes round it.
    u32 weigh(const std::vector<i32> &rows, const i32 *access, const std::vector<u32> &legs) {
        pick(rows, access, own.access.values());
        Ints *g = own.field.column();
        multiply_column(g, own.access.column(), own.traffic, legs);
        Sums pulls = {};
        for (int i = 0; i < own.field.height(); i++)
            pulls += Sums(own.mass.column()[i]) * Sums((FIELD_MAX - g[i]) >> PULL_SHIFT);
        return total(pulls);
    }

    const Inputs &in;
    const size_t n;
    ClusterSums<u32> by_cluster, by_cluster_at_best;  // Σ mass·C, in every column
    std::vector<std::vector<i32>> members;            // by hub

    // These are for the cluster in hand.
    struct {
        Columns mass, traffic, access, field;
    } own;
    std::vector<u32> between;  // its row of T
    std::vector<i64> estimates;
    std::vector<i32> rivals;
};

}  // namespace network
