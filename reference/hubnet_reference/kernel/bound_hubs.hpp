// The lower bound's dual variables on the constraints about hubs: a node may use only an open hub
// (x[i,k] ≤ x[k,k]), a hub's load must fit, and p hubs are open. docs/bounds.md has the method.
//
// A node's share of a hub is proportional to 2^(-(cost + penalty) / temperature), where `penalty`
// is what those dual variables add. This is block-coordinate ascent: each hub's penalties in turn
// are made the least that keep the shares within its constraints. Nothing here need be exact, as
// any dual variables give a valid bound.

#pragma once

#include "bound_vectors.hpp"

namespace bound {

// hubnet/_solve/bound/loops.py has the same record. Tables are by hub, then by node.
struct Hubs {
    int64_t hubs, nodes;
    int64_t height;        // the number of nodes, padded to whole vectors
    int64_t wanted;        // how many of the undecided hubs must open, or -1 for any number
    const int32_t *row;    // each hub's own row, or -1 if it is open already
    const float *weight;   // each node's temperature, as a multiple of tau
    const float *sent;     // each node's load
    const float *room;     // what each hub can take from other nodes, or -1 if they all fit
    float *cost;           // of each node at each hub, with the potentials
    float *penalty;        // what the dual variables add to that
    float *capacity_dual;  // for each hub, on each unit of its load
    float *count_dual;     // on the number of hubs; and then the signed gain of its last step
};

constexpr float NEVER = 1e15f;  // the cost of a pair that is ruled out, as in loops.py

// The best dual variables for one hub, with those of all others held still.
class Column {
  public:
    std::vector<float> advantage;  // of this hub over all others, to each node, with no penalty
    float odds = 0, slope = 1;     // the log-odds that it is open, and a cost that lowers them by 1

    Column(const Hubs &hubs, const float *temperature)
        : advantage(hubs.height), h(hubs), temperature(temperature) {}

    void solve(int k, float *penalty) {
        row = h.row[k], room = h.room[k];
        if (row >= 0) {
            odds = (advantage[row] - penalty[row]) / temperature[row];
            own = advantage[row] - *h.count_dual;
            advantage[row] = -NEVER;
        }
        const float rate = room < 0 ? 0 : h.capacity_dual[k] = best_rate(h.capacity_dual[k]);
        balance(rate);
        Floats links = {};
        for (int i = 0; i < h.height; i += FLOATS) {
            const Floats charge = rate * at(h.sent + i);
            const Floats excess = at(&advantage[i]) - charge - odds * at(temperature + i);
            const Floats link = row < 0 ? Floats{} : most(excess, Floats{});
            at(penalty + i) = charge + link;
            links += link;
        }
        if (row >= 0) penalty[row] = *h.count_dual - rate * room - sum_of(links);
    }

  private:
    const Hubs &h;
    const float *temperature;
    int row = -1;
    float own = 0, room = 0;

    // The dual variables on x[i,k] ≤ x[k,k], given a `rate` on the load. Each node whose odds of
    // using the hub exceed the hub's odds of opening gets a penalty that makes them equal, and the
    // hub's own cost falls by their sum. Newton's method finds those odds: the equation for them is
    // convex and piecewise linear.
    void balance(float rate) {
        if (row < 0) return;
        for (int step = 0; step < 20; step++) {
            Floats sums = {}, slopes = {};
            for (int i = 0; i < h.height; i += FLOATS) {
                const Floats net = at(&advantage[i]) - rate * at(h.sent + i);
                const Floats t = at(temperature + i);
                const Bits pays = net > odds * t;
                sums += (Floats)((Bits)net & pays);
                slopes += (Floats)((Bits)t & pays);
            }
            const float before = odds;
            slope = temperature[row] + sum_of(slopes);
            odds = (own + rate * room + sum_of(sums)) / slope;
            if (step && odds < before + 1e-3f) return;
        }
    }

    // The load that the hub would have if it were open, less its room.
    float overload(float rate) {
        balance(rate);
        const Floats open = row < 0 ? Floats{} : log_chance(every(odds));
        Floats load = {};
        for (int i = 0; i < h.height; i += FLOATS) {
            const Floats net = (at(&advantage[i]) - rate * at(h.sent + i)) / at(temperature + i);
            load += at(h.sent + i) * power(least(log_chance(net) - open, Floats{}));
        }
        return sum_of(load) - room;
    }

    // The dual variable on the capacity: the rate at which the hub is exactly full, or 0 if it has
    // room even then. Bracket the root by doubling the step, then refine it by false position.
    float best_rate(float near) {
        float here = overload(near), far = near, there = here;
        if (here <= 0 && near == 0) return 0;
        Floats temperatures = {}, load = {};
        for (int i = 0; i < h.height; i += FLOATS)
            temperatures += at(temperature + i), load += at(h.sent + i);
        float step = std::copysign(sum_of(temperatures) / sum_of(load) / 4, here);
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

// The change in the dual variable on the number of hubs that leaves `wanted` of them open, found by
// bisection. Each hub's odds fall with its slope, which counts all the nodes that follow it. With
// the hub's own temperature alone, the steps would be far too short.
float count_step(std::vector<float> &odds, std::vector<float> &slopes, int wanted) {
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
    for (size_t i = 0; i < height; i++) coldness[i] = -1 / (temperature[i] = tau * h.weight[i]);
    const auto score = [&](size_t k, size_t i) {
        return (at(h.cost + k * height + i) + at(h.penalty + k * height + i)) * at(&coldness[i]);
    };

    // A node's log-sum-exp over the other hubs is joined from a prefix and a suffix. To subtract
    // one hub's term from the total would lose every digit when that term is most of it.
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
                    at(&column.advantage[i]) =
                        -at(h.cost + k * height + i) - rest * at(&temperature[i]);
                }
                std::fill(column.advantage.begin() + h.nodes, column.advantage.end(), -NEVER);
                column.solve(k, h.penalty + k * height);
            }
            if (h.row[k] >= 0) odds.push_back(column.odds), slopes.push_back(column.slope);
            for (size_t i = 0; i < height; i += FLOATS)
                at(&before[i]) = log_sum(at(&before[i]), score(k, i));
        }
        if (h.wanted < 0 || odds.empty()) continue;
        // A hub that closes makes its neighbours open, so the step falls short by a factor that is
        // not known. Its gain grows for as long as it keeps its sign, and falls back when it turns.
        const float rise = count_step(odds, slopes, h.wanted);
        float &gain = h.count_dual[1];
        gain = rise * gain > 0 ? std::min(std::abs(gain) * 1.4f, 8.f) : 0.5f;
        h.count_dual[0] += gain * rise;
        gain = std::copysign(gain, rise);
    }
}

}  // namespace bound
