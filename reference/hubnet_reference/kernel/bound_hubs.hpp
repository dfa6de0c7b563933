// The lower bound's multipliers on the rules for hubs: a node may use only an open hub, a hub's
// load must fit, and p hubs are open. docs/bounds.md has the method.
//
// A node's energy at a hub is `bare` + `extra`, and its share of that hub is proportional to
// 2^(-energy / temperature). Each hub's column of `extra` in turn is made the least that keeps
// those shares within the rules. Nothing here need be exact, as any multipliers give a valid bound.

#pragma once

#include "bound_vectors.hpp"

namespace bound {

// hubnet/_solve/bound/loops.py has the same record. Tables are by hub, then by node.
struct Hubs {
    int64_t hubs, nodes;
    int64_t height;        // the number of nodes, padded to whole vectors
    int64_t wanted;        // how many of the undecided hubs must open, or -1 for any number
    const int32_t *row;    // each hub's own row, or -1 if it is open already
    const float *warmth;   // each node's temperature, as a multiple of tau
    const float *sent;     // each node's load
    const float *room;     // what each hub can take from other nodes, or -1 if they all fit
    float *bare;           // the energies without these multipliers
    float *extra;          // what these multipliers add
    float *toll;           // the multiplier on each hub's capacity
    float *price;          // the multiplier on the number of hubs, and the boldness of its step
};

constexpr float NEVER = 1e15f;  // the energy of a pair that is ruled out, as in loops.py

// The best multipliers for one hub, with those of all others held still.
class Column {
  public:
    std::vector<float> lead;    // how far each node would prefer this hub, with no multipliers
    float odds = 0, slope = 1;  // the log-odds that it is open, and the price that lowers them by 1

    Column(const Hubs &hubs, const float *temperature)
        : lead(hubs.height), h(hubs), temperature(temperature) {}

    void solve(int k, float *extra) {
        row = h.row[k], room = h.room[k];
        if (row >= 0) {
            odds = (lead[row] - extra[row]) / temperature[row];
            own = lead[row] - *h.price;
            lead[row] = -NEVER;
        }
        const float toll = room < 0 ? 0 : h.toll[k] = fair_toll(h.toll[k]);
        balance(toll);
        Floats gifts = {};
        for (int i = 0; i < h.height; i += FLOATS) {
            const Floats charge = toll * at(h.sent + i);
            const Floats gift =
                row < 0 ? Floats{}
                        : most(at(&lead[i]) - charge - odds * at(temperature + i), Floats{});
            at(extra + i) = charge + gift;
            gifts += gift;
        }
        if (row >= 0) extra[row] = *h.price - toll * room - sum_of(gifts);
    }

  private:
    const Hubs &h;
    const float *temperature;
    int row = -1;
    float own = 0, room = 0;

    // Nodes that want the hub more than it wants to open pay it, until their odds equal its own.
    // This is Newton's method on a convex, piecewise linear function.
    void balance(float toll) {
        if (row < 0) return;
        for (int step = 0; step < 20; step++) {
            Floats drives = {}, slopes = {};
            for (int i = 0; i < h.height; i += FLOATS) {
                const Floats net = at(&lead[i]) - toll * at(h.sent + i), t = at(temperature + i);
                const Bits pays = net > odds * t;
                drives += (Floats)((Bits)net & pays);
                slopes += (Floats)((Bits)t & pays);
            }
            const float before = odds;
            slope = temperature[row] + sum_of(slopes);
            odds = (own + toll * room + sum_of(drives)) / slope;
            if (step && odds < before + 1e-3f) return;
        }
    }

    // The load that the hub would have if it were open, less its room.
    float overload(float toll) {
        balance(toll);
        const Floats open = row < 0 ? Floats{} : log_chance(every(odds));
        Floats load = {};
        for (int i = 0; i < h.height; i += FLOATS) {
            const Floats net = (at(&lead[i]) - toll * at(h.sent + i)) / at(temperature + i);
            load += at(h.sent + i) * power(least(log_chance(net) - open, Floats{}));
        }
        return sum_of(load) - room;
    }

    // The toll that fills the hub, or 0. Steps that double pass it, and false position returns.
    float fair_toll(float near) {
        float here = overload(near), far = near, there = here;
        if (here <= 0 && near == 0) return 0;
        Floats heat = {}, load = {};
        for (int i = 0; i < h.height; i += FLOATS)
            heat += at(temperature + i), load += at(h.sent + i);
        float step = std::copysign(sum_of(heat) / sum_of(load) / 4, here);
        for (int tries = 0; (there > 0) == (here > 0); tries++, step *= 2) {
            if (tries == 8 || (tries && far == 0)) return far;
            near = far, here = there;
            there = overload(far = std::max(near + step, 0.f));
        }
        for (int tries = 0;; tries++) {
            const float middle = near + (far - near) * (here / (here - there));
            if (tries == 2) return middle;
            const float between = overload(middle);
            if ((between > 0) == (here > 0))
                near = middle, here = between;
            else
                far = middle, there = between;
        }
    }
};

// The rise in price that leaves `wanted` hubs open. It moves on the scale of a whole cluster, since
// on one node's scale it would crawl.
float price_rise(std::vector<float> &odds, std::vector<float> &slopes, int wanted) {
    float high = 8 * *std::max_element(slopes.begin(), slopes.end()), low = -high;
    while (odds.size() % FLOATS) odds.push_back(-NEVER), slopes.push_back(1);
    for (int step = 0; step < 14; step++) {
        const float middle = (low + high) / 2;
        Floats open = {};
        for (size_t k = 0; k < odds.size(); k += FLOATS) {
            const Floats x = at(&odds[k]) - middle / at(&slopes[k]), small = power(least(x, -x));
            open += (x > 0 ? every(1) : small) / (1 + small);
        }
        (sum_of(open) > wanted ? low : high) = middle;
    }
    return (low + high) / 2;
}

inline void open_hubs(const Hubs &h, float tau, int rounds) {
    const size_t height = h.height;
    std::vector<float> temperature(height), coldness(height), odds, slopes;
    for (size_t i = 0; i < height; i++) coldness[i] = -1 / (temperature[i] = tau * h.warmth[i]);
    const auto score = [&](size_t k, size_t i) {
        return (at(h.bare + k * height + i) + at(h.extra + k * height + i)) * at(&coldness[i]);
    };

    // A node's liking for all other hubs is summed from those before and those after. To subtract
    // one from the total would lose every digit when that one is the favourite.
    std::vector<float> before(height), after(h.hubs * height, -NEVER * NEVER);
    Column column(h, temperature.data());
    for (int round = 0; round < rounds; round++) {
        for (size_t k = h.hubs - 1; k; k--)
            for (size_t i = 0; i < height; i += FLOATS)
                at(&after[(k - 1) * height + i]) = log_sum(at(&after[k * height + i]), score(k, i));
        std::fill(before.begin(), before.end(), -NEVER * NEVER);
        odds.clear(), slopes.clear();
        for (size_t k = 0; k < size_t(h.hubs); k++) {
            if (h.row[k] >= 0 || h.room[k] >= 0) {
                for (size_t i = 0; i < height; i += FLOATS) {
                    const Floats rest = log_sum(at(&before[i]), at(&after[k * height + i]));
                    at(&column.lead[i]) = -at(h.bare + k * height + i) - rest * at(&temperature[i]);
                }
                std::fill(column.lead.begin() + h.nodes, column.lead.end(), -NEVER);
                column.solve(k, h.extra + k * height);
            }
            if (h.row[k] >= 0) odds.push_back(column.odds), slopes.push_back(column.slope);
            for (size_t i = 0; i < height; i += FLOATS)
                at(&before[i]) = log_sum(at(&before[i]), score(k, i));
        }
        if (h.wanted < 0 || odds.empty()) continue;
        // A hub that closes makes its neighbours open, so the rise falls short by a factor that is
        // not known. The step grows for as long as it keeps its direction.
        const float rise = price_rise(odds, slopes, h.wanted);
        float &boldness = h.price[1];
        boldness = rise * boldness > 0 ? std::min(std::abs(boldness) * 1.4f, 8.f) : 0.5f;
        h.price[0] += boldness * rise;
        boldness = std::copysign(boldness, rise);
    }
}

}  // namespace bound
