// The best hub to put beside some others. hubnet/_solve/multiple/moves.py scales the costs.

#pragma once

#include <numeric>
#include <span>

#include "multiple_routing.hpp"

namespace multiple {

struct Map {
    int64_t shortlist;  // so many candidates go on from the sample to all the flows
    const Flows *flows, *sample;  // a small map has no sample
    const Legs<float> *legs;
    const double *fixed;  // each possible hub's cost
    double stranded;      // what a flow with no way is charged in routing, which costs 1 at most
    double fine;          // and what it is charged besides, to outweigh any hubs
};

struct Choice {
    double score;
    int64_t hub, stranded;  // the hub that was added, or -1, and the flows with no way
};

// `rest` with each of the candidates, the best first, and then `rest` alone.
inline std::vector<Choice> ranked(const Map &map, const Flows &flows, std::span<const int32_t> rest,
                                  const std::vector<int32_t> &candidates) {
    Routing routing(flows, *map.legs, rest.data(), rest.size(), map.stranded);
    std::vector<double> totals(candidates.size());
    const double alone = routing.without();
    routing.with(candidates.data(), candidates.size(), totals.data());

    double rent = 0;
    for (const int hub : rest) rent += map.fixed[hub];
    const auto choice = [&](double total, int hub) {
        const int64_t stranded = std::llround(total / map.stranded);
        return Choice{total + stranded * map.fine + rent + (hub < 0 ? 0 : map.fixed[hub]), hub,
                      stranded};
    };
    std::vector<Choice> choices;
    for (size_t c = 0; c < candidates.size(); c++)
        if (std::find(rest.begin(), rest.end(), candidates[c]) == rest.end())
            choices.push_back(choice(totals[c], candidates[c]));
    const auto best = choices.begin() + std::min<size_t>(map.shortlist, choices.size());
    std::partial_sort(choices.begin(), best, choices.end(), [](const Choice &a, const Choice &b) {
        return std::pair(a.score, a.hub) < std::pair(b.score, b.hub);
    });
    choices.erase(best, choices.end());
    choices.push_back(choice(alone, -1));
    return choices;
}

// The best network of `rest` and one more hub, if `adds` and there is one, and `rest` alone.
inline std::pair<Choice, Choice> step(const Map &map, std::span<const int32_t> rest, bool adds) {
    std::vector<int32_t> candidates(adds ? map.legs->hubs : 0);
    std::iota(candidates.begin(), candidates.end(), 0);
    if (adds && map.sample) {
        const std::vector<Choice> likely = ranked(map, *map.sample, rest, candidates);
        candidates.resize(likely.size() - 1);
        for (size_t c = 0; c < candidates.size(); c++) candidates[c] = likely[c].hub;
    }
    const std::vector<Choice> choices = ranked(map, *map.flows, rest, candidates);
    return {choices.front(), choices.back()};
}

}  // namespace multiple
