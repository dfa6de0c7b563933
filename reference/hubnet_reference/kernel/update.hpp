// The matrix-vector update: Z = S·X, and then G = C + Z·d, a column at a time.

#pragma once

#include <algorithm>
#include <vector>

#include "cluster_sums.hpp"
#include "columns.hpp"
#include "group.hpp"
#include "pairs.hpp"
#include "products.hpp"

namespace network {

// One term of Z·d: a column of Z, and the distances that it is multiplied by.
struct Term {
    const u16 *traffic;    // by row
    const u16 *distances;  // by column, `stride` apart
    size_t stride;
    int hub;  // of its cluster

    u32 distance(size_t k) const { return distances[k * stride]; }
};

class Field {
  public:
    explicit Field(const Inputs &inputs)
        : access(inputs.n, inputs.n), in(inputs), n(in.n), planes(in.planes), pairs(in), zeros(n),
          by_cluster(n, pairs.length), by_cluster_at_best(by_cluster), place(n, -1) {
        transpose(in.access, access.values(), n, access.height() * WIDTH);
        field.reshape(n, 0);
    }

    Columns access;           // C
    std::vector<Term> terms;  // one for each cluster and plane

    int height() const { return field.height(); }
    const Ints *column(int k) const { return field.column(place[k]); }
    const i32 *values(int k) const { return field.values(place[k]); }

    // Z = S·X. The columns that follow are the gradient at this network.
    void gather(const Network &net) {
        if (net.allocation == gathered) return;
        gathered = net.allocation;
        by_cluster.follow(net, [&](size_t j, u16 *from, u16 *to) { pairs.move(j, from, to); });
        terms.clear();
        for (const int hub : net.hubs)
            for (size_t plane = 0; plane < planes; plane++)
                terms.push_back(term(by_cluster.of(hub) + plane * n, hub, plane));
        copy_terms(all_rows, n, [](int i) { return i; });
    }

    // The search goes back to its best network often, so that one's Z is kept.
    void remember() { by_cluster_at_best = by_cluster; }
    void recall() { by_cluster = by_cluster_at_best, gathered.clear(); }

    // Copy out Z for some rows. One more term takes any densities, and zeros make the count even.
    void copy_terms(Terms &copy, int rows, auto row_at) const {
        const size_t count = terms.size() + bool(in.density);
        copy.assign(rows, count + count % 2, [&](size_t at) {
            const u16 *other = at < count ? in.density : zeros.data();
            const u16 *z = at < terms.size() ? terms[at].traffic : other;
            return [=](int i) -> u32 { return z[row_at(i)]; };
        });
    }

    // The d of column k's Z·d, term by term. The factor on the leg to k's own hub is `own`.
    auto legs(int k, int own_hub, u32 own, u32 toll) const {
        const u32 transfer = in.transfer;
        return [=, first = terms.data(), count = terms.size()](size_t at) {
            if (at >= count) return at == count ? toll : 0;
            const u32 factor = first[at].hub == own_hub ? own : transfer;
            return rounded(first[at].distance(k) * factor, FACTOR_BITS);
        };
    }

    void multiply(int k, u32 own, u32 toll) {
        all_rows.multiply(open(k), access.column(k), legs(k, gathered[k], own, toll));
    }

    // At X = 1/n a row's Z is the same towards every node, so the legs can be summed first.
    void multiply_first(int k) {
        all_rows.multiply(open(k), access.column(k), [&](size_t plane) {
            if (plane >= planes) return 0u;
            const Term way = term(nullptr, k, planes - 1 - plane);  // the same legs, from k's end
            u32 sum = 0;
            for (size_t l = 0; l < n; l++)
                sum += rounded(way.distance(l) * u32(in.schedule.share), FACTOR_BITS);
            return sum;
        });
    }

    // No column is read until it has been worked out again.
    void forget() {
        for (const int k : opened) place[k] = -1;
        opened.clear();
    }

  private:
    // Plane 0 is what a node sends, so its leg goes from the column to the hub. Plane 1 comes back.
    // With one plane d is symmetric, and the hub's row is the quicker to read.
    Term term(const u16 *traffic, int hub, size_t plane) const {
        if (plane + 1 == planes) return {traffic, in.distances + hub * n, 1, hub};
        return {traffic, in.distances + hub, n, hub};
    }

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
    Pairs pairs;
    std::vector<u16> zeros;
    ClusterSums<u16> by_cluster, by_cluster_at_best;
    std::vector<i32> gathered;  // the allocation that `terms` are for
    Terms all_rows;
    Columns field;                   // G, in the columns that are `opened`
    std::vector<i32> place, opened;  // each column's place in `field`, and the column at each place
};

}  // namespace network
