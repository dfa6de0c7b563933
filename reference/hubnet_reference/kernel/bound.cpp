// The lower bound's inner loops: the functions that hubnet/_solve/bound/loops.py calls.

#include "bound_ascent.hpp"
#include "bound_hubs.hpp"
#include "bound_repair.hpp"
#include "export.hpp"

namespace bound {

EXPORT bool bound_open_hubs(const Hubs *hubs, float tau, int rounds) {
    return guarded([&] { open_hubs(*hubs, tau, rounds); });
}

EXPORT bool bound_resume(const Pairs *pairs, const Pairs *old, const int32_t *was,
                         const int32_t *old_hub) {
    return guarded([&] { resume(*pairs, *old, was, old_hub); });
}

// The rest do the part of their work from `first` up to `end`, so that the caller can stop between.

EXPORT bool bound_ascend(const Pairs *pairs, const Hubs *hubs, float tau, int first, int end) {
    return guarded([&] {
        Ascent ascent(*pairs, *hubs, tau);
        for (int g = first; g < end; g++) ascent.update(Group(*pairs, g));
    });
}

EXPORT bool bound_repair(const Pairs *pairs, int hubs, bool metric, double slack, double *costs,
                         int first, int end) {
    const auto run = [&](auto repair) {
        for (int g = first; g < end; g++) repair.update(Group(*pairs, g));
    };
    return guarded([&] {
        metric ? run(MetricRepair(*pairs, hubs, slack, costs))
               : run(Repair(*pairs, hubs, slack, costs));
    });
}

EXPORT bool bound_shorten_paths(double *distances, int n, int first, int end) {
    return guarded([&] { shorten_paths(distances, n, first, end); });
}

}  // namespace bound
