// What some flows cost through the hubs that stay, and through those and each candidate in turn.

#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "multiple_flows.hpp"

namespace multiple {

// `legs` are among all the possible hubs, and `rest` and the candidates are columns of them.
class Routing {
  public:
    // A flow costs `stranded` at most, which is what one with no way is charged.
    Routing(const Flows &flows, const Legs<float> &legs, const int32_t *rest, int count,
                float stranded)
        : flows(flows), legs(legs), rest(rest), count(count), stranded(stranded),
          height((flows.nodes + FLOATS - 1) / FLOATS * FLOATS), inward(count * height),
          outward(count * height), cost(flows.first[flows.nodes] + FLOATS) {
        for (int node = 0; node < flows.nodes; node++)
            for (int h = 0; h < count; h++) {
                inward[h * height + node] = legs.first[node * legs.width + rest[h]];
                outward[h * height + node] = legs.last[node * legs.width + rest[h]];
            }
    }

    // Route every flow through `rest` alone, and return the total. This comes before `with`.
    double without() {
        std::vector<float> reach(count * height, NO_WAY);  // [l,i]: from i to l by one more hub
        for (int l = 0; l < count; l++)
            for (int k = 0; k < count; k++)
                lower(&reach[l * height], between(rest[k], rest[l]), &inward[k * height]);

        std::vector<float> ways(height);
        for (int i = 0; i < flows.nodes; i++) {
            const int64_t first = flows.first[i], end = flows.first[i + 1];
            if ((end - first) * FLOATS > height) {  // routing to every node is quicker, by vectors
                std::fill(ways.begin(), ways.end(), NO_WAY);
                for (int l = 0; l < count; l++)
                    lower(ways.data(), reach[l * height + i], &outward[l * height]);
                for (int64_t f = first; f < end; f++) cost[f] = ways[flows.to[f]];
                continue;
            }
            for (int64_t f = first; f < end; f++) {
                float way = NO_WAY;
                for (int l = 0; l < count; l++)
                    way = std::min(way, reach[l * height + i] + outward[l * height + flows.to[f]]);
                cost[f] = way;
            }
        }

        const int64_t size = flows.first[flows.nodes];
        for (int64_t f = 0; f < size; f++)
            cost[f] = std::min(float(flows.weight[f]) * cost[f], stranded);
        double sums[FLOATS] = {};
        for (int64_t f = 0; f < size; f += FLOATS)
            for (int lane = 0; lane < FLOATS; lane++) sums[lane] += cost[f + lane];
        return std::accumulate(sums, sums + FLOATS, 0.0);
    }

    // The total with each candidate as one more hub. A vector holds one flow's cost for several.
    void with(const int32_t *candidates, int size, double *totals) const {
        int done = 0;
        for (; size - done >= 4 * FLOATS; done += 4 * FLOATS)
            with_block<4>(candidates + done, size - done, totals + done);
        for (; done < size; done += FLOATS)
            with_block<1>(candidates + done, size - done, totals + done);
    }

  private:
    static constexpr int TERMS = 64;  // a float keeps a sum of so many to a part in ten million

    // Some candidates' legs to or from one node: directly, and by one hub of `rest` at most.
    template <int VECTORS> struct Ends {
        Floats direct[VECTORS], best[VECTORS];
    };

    template <int VECTORS>
    void with_block(const int32_t *candidates, int size, double *totals) const {
        constexpr int LANES = VECTORS * FLOATS;
        int32_t hub[LANES];
        bool in_order = true;  // then their legs lie side by side
        for (int c = 0; c < LANES; c++) {
            hub[c] = candidates[std::min(c, size - 1)];
            in_order &= hub[c] == hub[0] + c;
        }
        std::vector<float> towards(count * LANES), away(count * LANES);  // [hub of `rest`, lane]
        for (int h = 0; h < count; h++)
            for (int c = 0; c < LANES; c++) {
                towards[h * LANES + c] = between(rest[h], hub[c]);
                away[h * LANES + c] = between(hub[c], rest[h]);
            }
        const auto ends = [&](int node, const float *table, const float *others,
                              const float *trunks) {
            const float *row = table + node * legs.width;
            float gathered[LANES];
            for (int c = 0; c < LANES && !in_order; c++) gathered[c] = row[hub[c]];
            Ends<VECTORS> e;
            for (int v = 0; v < VECTORS; v++)
                e.best[v] = e.direct[v] = at((in_order ? row + hub[0] : gathered) + v * FLOATS);
            for (int h = 0; h < count; h++)
                for (int v = 0; v < VECTORS; v++) {
                    const Floats trunk = at(trunks + h * LANES + v * FLOATS);
                    e.best[v] = least(e.best[v], others[h * height + node] + trunk);
                }
            return e;
        };
        std::vector<Ends<VECTORS>> arrivals(flows.nodes);
        for (int j = 0; j < flows.nodes; j++)
            arrivals[j] = ends(j, legs.last, outward.data(), away.data());

        double sums[LANES] = {};
        Floats part[VECTORS] = {};
        const auto carry = [&] {
            float parts[LANES];
            for (int v = 0; v < VECTORS; v++)
                at(parts + v * FLOATS) = std::exchange(part[v], Floats{});
            for (int c = 0; c < LANES; c++) sums[c] += parts[c];
        };
        for (int i = 0; i < flows.nodes; i++) {
            if (flows.first[i] == flows.first[i + 1]) continue;
            const Ends<VECTORS> start = ends(i, legs.first, inward.data(), towards.data());
            for (int64_t f = flows.first[i], end = flows.first[i + 1]; f < end; f++) {
                const Ends<VECTORS> &arrival = arrivals[flows.to[f]];
                const Floats weight = every(flows.weight[f]), before = every(cost[f]);
                for (int v = 0; v < VECTORS; v++) {
                    const Floats as_first = start.direct[v] + arrival.best[v];
                    const Floats as_last = start.best[v] + arrival.direct[v];
                    part[v] += least(weight * least(as_first, as_last), before);
                }
                if (f % TERMS == 0) carry();
            }
        }
        carry();
        std::copy_n(sums, std::min(size, LANES), totals);
    }

    // Lower each node's way to `leg` plus its own leg, where that is less.
    void lower(float *ways, float leg, const float *own) const {
        for (int node = 0; node < height; node += FLOATS)
            at(ways + node) = least(at(ways + node), leg + at(own + node));
    }

    float between(int k, int l) const { return legs.trunk[k * legs.width + l]; }

    const Flows &flows;
    const Legs<float> &legs;
    const int32_t *rest;
    const int count;
    const float stranded;
    const int height;                    // the nodes, rounded up to whole vectors
    std::vector<float> inward, outward;  // [hub of `rest`, node]: the first and the last legs
    std::vector<float> cost;             // of each flow by `rest` alone, and some zeros
};

}  // namespace multiple
