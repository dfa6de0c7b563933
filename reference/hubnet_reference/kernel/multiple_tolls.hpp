// The Lagrangian bound for multiple allocation: flows that pay a toll at each hub they touch.
// hubnet/_solve/multiple/tolls.py has the method. Tolls and bids are [flow, hub], as wide as a leg.

#pragma once

#include <vector>

#include "multiple_flows.hpp"

namespace multiple {

// What the flows pay on their cheapest tolled ways, and in `refunds` the sum of each hub's tolls.
// The bound rests on this function alone, so it is in double precision and approximates nothing.
inline double route_tolled(const Flows &flows, const Legs<double> &legs, const float *tolls,
                           double *refunds) {
    const int width = legs.width;
    std::vector<double> enter(width), leave(width);
    double total = 0;
    for (int i = 0; i < flows.nodes; i++)
        for (int64_t f = flows.first[i]; f < flows.first[i + 1]; f++) {
            const double weight = flows.weight[f], *last = legs.last + flows.to[f] * width;
            double best = NO_WAY;
            for (int k = 0; k < width; k++) {
                const double toll = tolls[f * width + k];
                refunds[k] += toll;
                enter[k] = weight * legs.first[i * width + k] + toll;
                leave[k] = weight * last[k] + toll;
            }
            for (int k = 0; k < legs.hubs; k++)  // a way through one hub pays its toll once
                best = std::min(best, enter[k] + weight * last[k]);
            for (int k = 0; k < legs.hubs; k++) {
                if (!(enter[k] + weight * legs.onward[flows.to[f] * width + k] < best)) continue;
                Doubles way = best - Doubles{};
                for (int l = 0; l < width; l += DOUBLES)
                    way = least(way,
                                enter[k] + weight * at(legs.trunk + k * width + l) + at(&leave[l]));
                best = bound::least_of(way);
            }
            total += best;
        }
    return total;
}

// Each flow's bid for each hub: the toll at which it would use that hub half of the time, if it
// chose a way with odds of 2^-cost. Costs and bids are in units of the flow's `temperature`.
class Auction {
  public:
    Auction(const Flows &flows, const Legs<float> &legs)
        : flows(flows), legs(legs), width(legs.width), enter(width), leave(width), single(width),
          hope(width), use(width), ways(legs.hubs * width) {}

    // `tally` is [2, hub, step]. A bid from `lowest` up adds 1 and itself, times the temperature,
    // at its step. Steps are half a unit apart, and the last takes all that are higher.
    void run(const float *temperature, const float *tolls, float *bids, float lowest, int steps,
             double *tally) {
        for (int i = 0; i < flows.nodes; i++)
            for (int64_t f = flows.first[i]; f < flows.first[i + 1]; f++) {
                const float unit = temperature[f], *toll = tolls + f * width;
                const float total = weigh(i, flows.to[f], flows.weight[f] / unit, toll, 1 / unit);
                float *bid = bids + f * width;
                for (int k = 0; k < width; k += FLOATS) {
                    const Floats used = at(&use[k]), floor = every(total * RARE);
                    const Floats odds = most(used, floor) / most(total - used, floor);
                    at(bid + k) = at(toll + k) / unit + logarithm(odds);
                }
                for (int k = 0; k < legs.hubs; k++)
                    if (bid[k] > lowest) {
                        const int step = std::min(2 * (bid[k] - lowest), steps - 1.f);
                        tally[k * steps + step] += unit;
                        tally[(legs.hubs + k) * steps + step] += unit * bid[k];
                    }
            }
    }

  private:
    static constexpr float REACH = 14;  // a way that is dearer than the best by more is left out
    static constexpr float RARE = 1.f / (1 << 14);

    // Put in `use` the odds of the ways through each hub, and return those of all the ways.
    float weigh(int i, int j, float weight, const float *toll, float per_toll) {
        Floats lowest = every(NO_WAY);
        for (int k = 0; k < width; k += FLOATS) {
            const Floats paid = at(toll + k) * per_toll,
                         last = weight * at(legs.last + j * width + k);
            const Floats first = weight * at(legs.first + i * width + k) + paid;
            at(&enter[k]) = first;
            at(&leave[k]) = last + paid;
            at(&single[k]) = first + last;
            at(&hope[k]) = first + weight * at(legs.onward + j * width + k);
            at(&use[k]) = Floats{};
            lowest = least(lowest, first + last);
        }
        float best = least_of(lowest);
        near.clear();
        for (int k = 0; k < legs.hubs; k++) {
            if (!(hope[k] <= best + REACH)) continue;
            float *row = &ways[near.size() * width];
            lowest = every(single[k]);
            for (int l = 0; l < width; l += FLOATS) {
                at(row + l) = enter[k] + weight * at(legs.trunk + k * width + l) + at(&leave[l]);
                lowest = least(lowest, at(row + l));
            }
            if (const float cheapest = least_of(lowest); cheapest <= best + REACH) {
                best = std::min(best, cheapest);
                row[k] = single[k];
                near.push_back(k);
            }
        }

        float total = 0;
        const float *row = ways.data();
        for (const int k : near) {
            const float before = use[k];
            Floats sum = {};
            for (int l = 0; l < width; l += FLOATS) {
                const Floats odds = power(best - at(row + l));
                at(&use[l]) += odds;
                sum += odds;
            }
            use[k] = before + sum_of(sum);  // so a way through k alone counts once
            total += sum_of(sum);
            row += width;
        }
        return total;
    }

    const Flows &flows;
    const Legs<float> &legs;
    const int width;
    // By hub, for one flow: the cost up to it and on from it, that of the way through it alone, and
    // the least that a way can cost which starts there.
    std::vector<float> enter, leave, single, hope, use;
    std::vector<float> ways;  // a row for each first hub in `near`, by last hub
    std::vector<int> near;
};

}  // namespace multiple
