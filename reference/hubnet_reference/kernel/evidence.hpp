// Knowing when to stop: the evidence that more work will not find a better network.

#pragma once

#include "records.hpp"

namespace network {

class Evidence {
  public:
    explicit Evidence(const Schedule &schedule) : s(schedule) {}

    bool convinced() const { return s.return_worth && amount >= ENOUGH_EVIDENCE; }

    void draw(bool opens) { amount += opens || !s.roam; }
    void perturb(bool jolts, bool wanders) { jolted = jolts || (jolted && wanders); }

    void judge(bool leads, bool at_best) {
        if (leads) amount = 0;
        if (at_best && jolted) amount += s.return_worth;
        if (leads || at_best) jolted = false;
    }

  private:
    const Schedule &s;
    i64 amount = 0;
    bool jolted = false;  // there has been a jolt, and no return from it yet
};

}  // namespace network
