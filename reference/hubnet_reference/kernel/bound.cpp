// The lower bound's inner loops: the functions that hubnet/_solve/bound/loops.py calls.

#include <new>

#include "bound_hubs.hpp"
#include "bound_pairs.hpp"
#include "export.hpp"

namespace bound {

// Python cannot catch an exception, so each function returns false if memory runs out.
template <typename Work> bool guarded(Work work) try {
    work();
    return true;
} catch (const std::bad_alloc &) {
    return false;
}

EXPORT bool bound_open_hubs(const Hubs *hubs, float tau, int rounds) {
    return guarded([&] { open_hubs(*hubs, tau, rounds); });
}

// Both take the groups from `first` up to `end`, so that the caller can stop between them.
EXPORT bool bound_steer(const Pairs *pairs, const Hubs *hubs, float tau, int first, int end) {
    return guarded([&] {
        Steering steering(*pairs, *hubs, tau);
        for (int g = first; g < end; g++) steering.update(Group(*pairs, g));
    });
}

// `costs` is by node, then by hub.
EXPORT bool bound_harden(const Pairs *pairs, const Hubs *hubs, double slack, double *costs,
                         int first, int end) {
    return guarded([&] {
        Hardening hardening(*pairs, hubs->hubs, slack, costs);
        for (int g = first; g < end; g++) hardening.update(Group(*pairs, g));
    });
}

}  // namespace bound
