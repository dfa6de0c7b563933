// The schedule and its random numbers: what makes one update differ from the next.
// network/anneal.py is the specification.

#pragma once

#include <algorithm>
#include <vector>

#include "draws.hpp"

namespace network {

// All that the schedule and the random numbers have decided for one update.
struct Mood {
    u32 random;
    i32 unit, gain_shift, target;
    i32 gain = 0;
    bool coupled = true, jolt = false, oust = false, promote = false;
    i32 marked = 0;
};

class Anneal {
  public:
    explicit Anneal(const Inputs &inputs)
        : mood{u32(inputs.schedule.random), i32(inputs.schedule.unit),
               i32(inputs.schedule.gain_shift), i32(inputs.hubs)},
          in(inputs), s(inputs.schedule) {}

    Mood mood;
    bool wanders = false;

    bool opens() const { return phase == 0; }

    void draw() {
        mood.random = xorshift(mood.random);
        const u32 spread = s.climb ? ((1 << POTENTIAL_BITS) - 1) >> phase : 0;
        mood.gain = s.gain - i32(mood.random & spread);
        mood.jolt = mood.oust = false;
    }

    void perturb(const std::vector<i32> &hubs, bool unfitted) {
        const int coarseness = COARSENESS[drawn(mood.random, draw::COARSENESS)];
        mood.unit = std::min<i32>(s.unit << 2 * (coarseness + 1) >> 2, MAX_UNIT);
        mood.gain_shift = std::clamp<i32>(s.gain_shift + coarseness, 0, MAX_GAIN_SHIFT);
        mood.coupled = drawn(mood.random, draw::COUPLING) >= s.uncoupled;
        mood.jolt = wanders && !place;
        if (!in.hubs) {
            const i32 count = hubs.size(), choice = drawn(mood.random, draw::HUB_COUNT);
            const i32 pinned = choice < 4 ? count + std::max(choice, 1) - 2 : 0;
            mood.target = unfitted ? count + 1 : pinned;
        }
        mood.promote = false;
        choosing = drawn(mood.random, draw::PROMOTES);
        if (!choosing) mood.oust = mark(hubs, hub_turn);
    }

    void choose(const std::vector<i32> &pool) {
        if (choosing) mood.promote = mark(pool, pool_turn);
        choosing = false;
    }

    void advance(i64 cost, bool met_best, bool returned) {
        const bool repeats = !in.size && phase && (cost - last_cost) % (1 << REPEAT_BITS) == 0;
        last_cost = cost;
        if (++phase < s.period && !(s.explore && (met_best || repeats))) return;
        phase = 0;
        const int wander = s.roam ? ROAMING_WANDER : WANDER;
        if (++place == (wanders ? wander : s.home) || returned) {
            place = 0;
            wanders = returned || !wanders;
        }
    }

  private:
    bool mark(const std::vector<i32> &columns, size_t &turn) {
        const bool found = turn < columns.size();
        if (found) mood.marked = columns[turn];
        turn = found ? turn + 1 : 0;
        return found;
    }

    const Inputs &in;
    const Schedule &s;
    int phase = 0, place = 0;
    size_t hub_turn = 0, pool_turn = 0;
    i64 last_cost = 0;
    bool choosing = false;
};

}  // namespace network
