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
        : in(inputs), n(in.n), coarse(n * n), by_cluster(n, n), by_cluster_at_best(by_cluster),
          members(n) {
        for (size_t at = 0; at < n * n; at++) coarse[at] = in.access[at] >> DROPPED_BITS;
    }

    // The field must have gathered this network.
    void survey(const Network &net) {
        by_cluster.follow(net, [&](size_t i, u32 *__restrict from, u32 *__restrict to) {
            const u16 *__restrict c = &coarse[i * n];
            const u32 mass = in.mass[i];
            for (size_t k = 0; k < n; k++) from[k] -= mass * c[k], to[k] += mass * c[k];
        });
        for (const int hub : net.hubs) members[hub].assign(1, hub);  // first, so that it wins a tie
        for (int i = 0; i < in.n; i++)
            if (net.allocation[i] != i) members[net.allocation[i]].push_back(i);
    }

    void remember() { by_cluster_at_best = by_cluster; }
    void recall() { by_cluster = by_cluster_at_best; }

    // `toll(k)` and `price(k)` are as the hub neurons have them.
    int centre_of(int hub, const Field &field, auto toll, auto price) {
        const std::vector<i32> &rows = members[hub];
        const int size = rows.size();
        if (size == 1) return hub;
        for (Columns *one : {&own.mass, &own.access, &own.field}) one->reshape(size, 1);
        own.mass.column()[own.mass.height() - 1] = all(0);
        pick(rows, in.mass, own.mass);

        shortlist(rows, field, toll, price);
        if (rivals.size() == 1) return rivals[0];

        field.copy_terms(own.traffic, size, [&](int at) { return rows[at]; });
        i64 highest = INT64_MIN;
        int centre = hub;
        for (const int k : rivals) {
            pick(rows, field.access.values(k), own.access);
            own.traffic.multiply(own.field.column(), own.access.column(),
                                 field.legs(k, hub, 0, toll(k)));
            if (const i64 merit = (pull() >> COLUMN_SHIFT) - price(k); merit > highest)
                highest = merit, centre = k;
        }
        return centre;
    }

  private:
    // The estimates are in units of mass × C. C loses some low bits so that their sum fits a word.
    static constexpr int DROPPED_BITS = ACCESS_BITS + TOTAL_MASS_BITS - 32;
    static constexpr i64 COST_UNIT = 1 << PRICE_SHIFT;
    // A row's error spans less than this many steps of C: those of a pull, the dropped ones, and
    // those of the legs, which the estimates do not round.
    static constexpr int ROW_DOUBT =
        (2 << PULL_SHIFT) + (1 << DROPPED_BITS) + (1 << (FACTOR_BITS - ACCESS_SHIFT));

    static void pick(const std::vector<i32> &rows, const auto *from, Columns &to) {
        i32 *__restrict picked = to.values();
        for (size_t at = 0; at < rows.size(); at++) picked[at] = from[rows[at]];
    }

    // Estimate the cluster's cost with each of its nodes as hub, and list the `rivals`: those whose
    // estimate is within rounding of the least. The first row is the hub's.
    void shortlist(const std::vector<i32> &rows, const Field &field, auto toll, auto price) {
        const size_t size = rows.size();
        const i32 *mass = own.mass.values();
        const auto weighed = [&](const u16 *z) {
            u32 sum = 0;
            for (size_t at = 0; at < size; at++) sum += u32(mass[at]) * z[rows[at]];
            return i64(sum);
        };
        estimates.assign(size, 0);
        i64 *__restrict estimate = estimates.data();
        for (const Term term : field.terms) {
            if (term.hub == rows[0]) continue;  // that traffic moves with the hub
            const i64 between = weighed(term.traffic);
            for (size_t at = 0; at < size; at++) estimate[at] += between * term.distance(rows[at]);
        }

        const i64 load = in.density ? weighed(in.density) : 0;
        const u32 *access = by_cluster.of(rows[0]);
        i64 least = INT64_MAX, doubt = 2 * COST_UNIT;
        for (size_t at = 0; at < size; at++) {
            const int k = rows[at];
            const i64 transfer = u64(estimate[at]) * in.transfer >> FACTOR_BITS;
            const i64 products = (transfer + load * toll(k)) >> ACCESS_SHIFT;
            const i64 routing = (i64(access[k]) << DROPPED_BITS) + products;
            estimate[at] = in.forbidden[k] ? INT64_MAX : routing + price(k) * COST_UNIT;
            least = std::min(least, estimate[at]);
            doubt += mass[at] * ROW_DOUBT;
        }
        rivals.clear();
        for (size_t at = 0; at < size; at++)
            if (estimate[at] <= least + doubt) rivals.push_back(rows[at]);
    }

    // The pull of the cluster's rows on the column in hand, rounded as the lanes round it.
    u32 pull() const {
        const Ints *m = own.mass.column(), *g = own.field.column();
        Sums pulls = {};
        for (int i = 0; i < own.field.height(); i++)
            pulls += Sums(m[i]) * Sums((FIELD_MAX - g[i]) >> PULL_SHIFT);
        return total(pulls);
    }

    const Inputs &in;
    const size_t n;
    std::vector<u16> coarse;                          // C by row, without the dropped bits
    ClusterSums<u32> by_cluster, by_cluster_at_best;  // Σ mass·C, in every column
    std::vector<std::vector<i32>> members;            // by hub

    // These are for the cluster in hand.
    struct {
        Columns mass, access, field;
        Terms traffic;
    } own;
    std::vector<i64> estimates;
    std::vector<i32> rivals;
};

}  // namespace network
