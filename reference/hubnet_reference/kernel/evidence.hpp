// Knowing when to stop: the evidence that more work will not find a better network.
// network/anneal.py is the specification.

#pragma once

#include "records.hpp"

namespace network {

class Evidence {
  public:
    explicit Evidence(const Schedule &schedule) : s(schedule) {}

    bool met_best = false, returned = false;  // in this update

    bool convinced() const { return s.return_worth && amount >= ENOUGH_EVIDENCE; }

    void draw() { met_best = returned = false; }

    void perturb(bool jolt, bool wanders) {
        amount += s.anneal_worth;
        jolted = jolt || (jolted && wanders);
    }

    void judge(bool leads, bool at_best) {
        met_best |= at_best;
        if (leads) amount = 0;
        if (at_best && jolted) amount += s.return_worth, returned = true;
        if (leads || at_best) jolted = false;
    }

  private:
    const Schedule &s;
    i64 amount = 0;
    bool jolted = false;  // there has been a jolt, and no return from it yet
};

}  // namespace network
