// The inner loops of multiple allocation: the functions that hubnet/_solve/multiple/loops.py calls.

#include <tuple>

#include "export.hpp"
#include "multiple_step.hpp"
#include "multiple_tolls.hpp"

namespace multiple {

EXPORT bool multiple_step(const Map *map, const int32_t *rest, int count, bool adds, Choice *with,
                          Choice *without) {
    return guarded([&] { std::tie(*with, *without) = step(*map, {rest, size_t(count)}, adds); });
}

EXPORT bool multiple_route_tolled(const Flows *flows, const Legs<double> *legs, const float *tolls,
                                  double *refunds, double *total) {
    return guarded([&] { *total = route_tolled(*flows, *legs, tolls, refunds); });
}

EXPORT bool multiple_bid(const Flows *flows, const Legs<float> *legs, const float *temperature,
                         const float *tolls, float *bids, float lowest, int steps, double *tally) {
    return guarded(
        [&] { Auction(*flows, *legs).run(temperature, tolls, bids, lowest, steps, tally); });
}

}  // namespace multiple
