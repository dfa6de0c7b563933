// The cooling schedule of one packing: its noise falls, and its fine rises until everything fits.
// network/packing.py is the specification.

#pragma once

#include <algorithm>

#include "draws.hpp"
#include "packer.hpp"

namespace network {

class Temper {
  public:
    Temper(const Schedule &s, u32 random, bool is_slow)
        : slow(is_slow), plain(slow && drawn(random, draw::UNTOLLED)),
          step(slow ? SLOW_STEP : QUICK_STEP), first_heat(s.heat - drawn(random, draw::COOLING)),
          margin(s.unit << (MARGIN_SHIFT + drawn(random, draw::MARGIN))) {
        const int harshness = HARSHNESS[drawn(random, draw::HARSHNESS)] + plain;
        lenience = std::max<int>(s.lenience - harshness, 0);
    }

    int heat = 0, lenience;

    bool tolled() const { return !plain && TRIAL_PASS < passes && passes < HOT_STEPS * step; }

    bool is_over(const Packer &packer, bool moved, i64 excess) const {
        const int cold_passes = passes - HOT_STEPS * step;
        const bool outclassed = passes == TRIAL_PASS && !slow && excess >= margin;
        const bool converged = cold_passes > 0 && packer.fits && !moved;
        return packer.hopeless || outclassed || converged || cold_passes == COLD_PASSES;
    }

    void advance(bool fits) {
        const int steps = passes / step;
        const bool hot = steps < HOT_STEPS;
        heat = hot ? std::max(first_heat - steps, 0) : 0;
        if (!fits && (!hot || (steps >= FIRM_STEP && passes % step == 0)))
            lenience = std::max(lenience - 1, 0);
        passes++;
    }

  private:
    const bool slow, plain;
    const int step, first_heat;
    const i64 margin;
    int passes = 0;
};

}  // namespace network
