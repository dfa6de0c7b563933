// The hub neurons: their gradient step, their clamp, and the choice of hubs from them.

#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "anneal.hpp"
#include "columns.hpp"

namespace network {

// Those of the live columns are packed together, so that the compiler can vectorise `step` and
// `clamp`. Each array but `resting` has an entry for each place in that list.
class Neurons {
  public:
    explicit Neurons(int n)
        : column(n), ahead(n), pull(n), resting(n), price(n), jolts(n), lowest(n), highest(n),
          output(n), potential(n), order(n) {}

    int count = 0;  // of the live columns
    std::vector<i32> column, ahead;
    std::vector<u32> pull;
    std::vector<i32> resting;  // every node's y between updates
    i32 level = 0;

    // Add a column to the list.
    void revive(int k, i64 its_price, bool required, const Mood &mood) {
        // A price beyond these limits saturates the gradient whatever the pull, so it can be cut to
        // them, and then the pull less the price fits in 32 bits.
        constexpr i64 SATURATES = i64(1) << (POTENTIAL_BITS - 1 + 2 * MAX_GAIN_SHIFT);
        constexpr i64 MOST_PULL = i64(1) << (32 - COLUMN_SHIFT);
        static_assert(MOST_PULL + SATURATES <= INT32_MAX);
        const int at = count++;
        column[at] = k;
        price[at] = std::clamp(its_price, -SATURATES, MOST_PULL + SATURATES);
        jolts[at] = mood.jolt ? jolt(mood.random, k) : 0;
        const bool marked = k == mood.marked;
        highest[at] = required ? REQUIRED : marked && mood.oust ? OUSTED : REQUIRED - 1;
        lowest[at] = required || (marked && mood.promote) ? highest[at] : OUSTED;
        output[at] = ahead[at] = resting[k];
    }

    void step(const Mood &mood) {
        const int shift = 2 * mood.gain_shift, feedback_shift = FEEDBACK_SHIFT - (mood.target != 0);
        const i32 live = count, drift = -level, gain = mood.gain;
        i32 *__restrict v = potential.data();
        for (int at = 0; at < live; at++) {
            const i32 excess = i32(pull[at] >> COLUMN_SHIFT) - price[at];
            const i32 move = within(excess >> shift, TAKEN, REQUIRED) * gain >> GAIN_FRACTION_BITS;
            const i32 y = output[at];
            const i32 sum = y + (y >> feedback_shift) + move + drift + jolts[at];
            v[at] = within(sum, lowest[at], highest[at]);
        }
    }

    void clamp(i32 target, bool may_drop) {
        const int live = count;
        const i32 *__restrict v = potential.data();
        i32 sum = 0, slope = 0, alive = 0, correction = 0;
        for (int at = 0; at < live; at++) {
            sum += within(v[at], 0, ONE);
            slope += (v[at] > 0) & (v[at] < ONE);
            alive += v[at] >= DEAD;
        }
        if (target) {
            const int halvings = std::bit_width(u32(std::max(slope - 1, 0)));
            correction = (sum - target * ONE) >> std::min(halvings, MAX_HALVINGS);
            correction = within(correction, -ONE, ONE - 1);
            level = within(level + correction, TAKEN, REQUIRED);
        }
        i32 *__restrict y = output.data(), *__restrict extrapolated = ahead.data();
        for (int at = 0; at < live; at++) {
            const i32 next = within(v[at] - correction, 0, ONE);
            extrapolated[at] = within(2 * next - y[at], 0, ONE);
            y[at] = next;
        }
        if (may_drop && alive >= std::max(target, 1) && alive < live) drop_dead();
    }

    // This ends the update's rounds.
    void select(i32 target, std::vector<i32> &hubs) {
        const std::vector<i32> &v = potential;
        i32 half_on = 0, required = 0;
        for (int at = 0; at < count; at++) {
            resting[column[at]] = output[at];
            half_on += v[at] >= ONE / 2;
            required += v[at] == REQUIRED;
            order[at] = at;
        }
        hubs.resize(std::min(std::max({target ? target : half_on, required, 1}), count));
        std::partial_sort_copy(order.begin(), order.begin() + count, hubs.begin(), hubs.end(),
                               [&](int a, int b) { return v[a] != v[b] ? v[a] > v[b] : a < b; });
        for (i32 &hub : hubs) hub = column[hub];
    }

  private:
    void drop_dead() {
        int kept = 0;
        for (int at = 0; at < count; at++) {
            if (potential[at] < DEAD) {
                resting[column[at]] = 0;
                continue;
            }
            const auto move = [=](auto &...values) { ((values[kept] = values[at]), ...); };
            move(column, price, jolts, lowest, highest, output, ahead, potential);
            kept++;
        }
        count = kept;
    }

    std::vector<i32> price, jolts;
    std::vector<i32> lowest, highest;  // the limits of v, which meet if a neuron is held on or off
    std::vector<i32> output, potential;
    std::vector<i32> order;  // scratch
};

}  // namespace network
