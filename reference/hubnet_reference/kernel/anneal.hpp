// The schedule and its random numbers: what makes one update differ from the next.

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
    bool kicks = false, jolts = false;
    i32 ousted = -1, promoted = 0;
    bool promotes = false;

    i32 kick_of(int k) const {
        return kicks ? kick(random, k, jolts ? JOLT_SHIFT : KICK_SHIFT) : 0;
    }
};

class Anneal {
  public:
    explicit Anneal(const Inputs &inputs)
        : mood{u32(inputs.schedule.random), i32(inputs.schedule.unit),
               i32(inputs.schedule.gain_shift), i32(inputs.hubs)},
          in(inputs), s(inputs.schedule) {}

    Mood mood;

    bool opens() const { return phase == 0; }
    bool wanders() const { return place >= HOME_ANNEALS; }

    void draw() {
        mood.random = xorshift(mood.random);
        const u32 spread = s.climb ? ((1 << POTENTIAL_BITS) - 1) >> phase : 0;
        mood.gain = s.gain - i32(mood.random & spread);
        mood.ousted = -1;
        mood.kicks = false;
    }

    // `unfitted` says that no network has fitted the capacities yet.
    void perturb(const std::vector<i32> &hubs, bool unfitted) {
        const int coarseness = COARSENESS[drawn(mood.random, draw::COARSENESS)];
        mood.unit = std::min<i32>(s.unit << 2 * (coarseness + 1) >> 2, MAX_UNIT);
        mood.gain_shift = std::clamp<i32>(s.gain_shift + coarseness, 0, MAX_GAIN_SHIFT);
        const i32 count = hubs.size(), choice = drawn(mood.random, draw::HUB_COUNT);
        if (!in.hubs) {
            mood.target = choice < 4 ? count + std::max(choice, 1) - 2 : 0;
            if (unfitted) mood.target = count + 1;
        }
        if (turn < count) mood.ousted = hubs[turn];
        turn = turn + 1 < count ? turn + 1 : 0;
        mood.promotes = s.roam && drawn(mood.random, draw::PROMOTES);
        mood.promoted = (mood.promoted + mood.promotes) % in.n;
        mood.kicks = true;
        mood.jolts = place == HOME_ANNEALS;
    }

    void advance() {
        if (++phase < s.period) return;
        phase = 0;
        place = (place + 1) % (s.roam ? ROAMING_CYCLE : CYCLE);
    }

  private:
    const Inputs &in;
    const Schedule &s;
    int phase = 0;  // the update's place in its anneal
    int place = 0;  // the anneal's place in its cycle
    int turn = 0;   // which hub is next to be ousted
};

}  // namespace network
