// The lower bound's potentials: the dual variables that share out the cost of the leg between two
// hubs. This file has their layout. docs/bounds.md has the method.
//
// For two groups of nodes g and h, potentials u and v are feasible if u[k] + v[l] ≤ d[k,l] for
// every hub k that g may use and every hub l that h may use. bound_ascent.hpp looks for good ones,
// roughly and in single precision. bound_repair.hpp makes feasible ones from whatever it left.

#pragma once

#include "bound_vectors.hpp"

namespace bound {

// hubnet/_solve/bound/loops.py has the same record.
//
// A group has a list of hubs, and a potential for each of them towards each group that it trades
// with. Flows out and flows in are two planes, or just one when the legs cost the same in both
// directions. Two single nodes need only one in any case, with legs blended to suit their flows.
struct Pairs {
    int64_t planes, groups, nodes;
    int64_t length;               // of one plane of `potentials`
    const int32_t *first_row;     // of each group's nodes, and then the end of the last
    const int32_t *first_choice;  // likewise in `hub`, where each list is padded to whole vectors
    const int32_t *choices;       // the length of each list, without the padding
    const int32_t *hub;           // the lists, each in rising order
    const int32_t *offset;        // [group][partner], in `potentials`, or -1 if they do not trade
    const double *legs;           // [plane][the partner's hub][one's own hub]
    const double *flows;          // [plane][node][partner group], which is 0 for its own group
    const double *outward;        // [node][partner], the share of that flow that goes out, or null
    const float *linear;          // [hub][node], the costs that depend on no other free node
    float *potentials;            // towards itself, a group has tau · log(its share of each hub)
};

constexpr float DEEPEST = 1e9f;  // no potential need be further from 0, and none may be infinite

// One group's part of the tables.
struct Group {
    const Pairs &p;
    int index, first_row, rows, choices, width;
    const int32_t *hub;

    Group(const Pairs &p, int g)
        : p(p), index(g), first_row(p.first_row[g]), rows(p.first_row[g + 1] - first_row),
          choices(p.choices[g]), width(p.first_choice[g + 1] - p.first_choice[g]),
          hub(p.hub + p.first_choice[g]) {}

    // Null if no flow passes between the two in either direction.
    float *potentials(int plane, int partner) const {
        const int32_t offset = p.offset[index * p.groups + partner];
        return offset < 0 ? nullptr : p.potentials + plane * p.length + offset;
    }

    double flow(int plane, int row, int partner) const {
        return p.flows[(plane * p.nodes + first_row + row) * p.groups + partner];
    }

    bool trades_with(int plane, int partner) const {
        for (int row = 0; row < rows; row++)
            if (flow(plane, row, partner) > 0) return true;
        return false;
    }
};

// The legs between a group's hubs and a partner's, in rows that vectors can read. A row is copied
// when it is first needed, since a group with few partners needs few.
template <typename Real> class Legs {
  public:
    Legs(const Pairs &pairs, size_t hubs) : p(pairs), hubs(hubs), rows(hubs) {}

    // Turn to another group or plane. Its legs are multiplied by `factor`.
    void begin(const Group &g, int plane, double factor) {
        const size_t count = p.outward ? 2 * hubs : hubs;
        all.resize(std::max(all.size(), count * g.width)), copied.assign(count, false);
        blend.resize(p.outward ? hubs * g.width : 0);
        source = p.legs + plane * hubs * hubs, scale = factor;
    }

    // Row l holds the legs to the partner's hub l. `g` must be the group that was begun last.
    Real *const *between(const Group &g, const Group &partner) {
        for (int l = 0; l < partner.choices; l++) rows[l] = row(g, partner.hub[l]);
        if (!p.outward) return rows.data();
        const Real out = p.outward[g.index * p.groups + partner.index];
        const Real back = p.outward[partner.index * p.groups + g.index];
        for (int l = 0; l < partner.choices; l++) {
            Real *reverse = row(g, hubs + partner.hub[l]), *mixed = &blend[size_t(l) * g.width];
            for (int k = 0; k < g.width; k += BYTES / sizeof(Real))
                at(mixed + k) = out * at(rows[l] + k) + back * at(reverse + k);
            rows[l] = mixed;
        }
        return rows.data();
    }

  private:
    const Pairs &p;
    const size_t hubs;
    const double *source = nullptr;
    double scale = 1;
    std::vector<Real> all, blend;
    std::vector<uint8_t> copied;
    std::vector<Real *> rows;

    Real *row(const Group &g, size_t l) {
        Real *to = &all[l * g.width];
        if (!copied[l])
            for (int k = 0; k < g.width; k++) to[k] = scale * source[l * hubs + g.hub[k]];
        copied[l] = true;
        return to;
    }
};

// A warm start: each group takes the potentials of the old group `was[g]`, and the lowest of them
// for a hub that is new to it. `old_hub` gives each hub's number in the old record.
inline void resume(const Pairs &p, const Pairs &old, const int32_t *was, const int32_t *old_hub) {
    std::vector<int> place;
    for (int index = 0; index < p.groups; index++) {
        const Group g(p, index), before(old, was[index]);
        const int32_t *end = before.hub + before.choices;
        place.clear();
        for (int k = 0; k < g.width; k++) {
            const int32_t *found = std::lower_bound(before.hub, end, old_hub[g.hub[k]]);
            place.push_back(found < end && *found == old_hub[g.hub[k]] ? found - before.hub : -1);
        }
        for (int partner = 0; partner < p.groups; partner++) {
            if (!g.potentials(0, partner)) continue;
            const int known = before.potentials(0, was[partner]) ? was[partner] : before.index;
            const float *first = before.potentials(0, known);
            const float *last = before.potentials(old.planes - 1, known);
            for (int plane = 0; plane < p.planes; plane++) {
                const float share = p.outward ? p.outward[index * p.groups + partner] : 1 - plane;
                const auto blend = [&](int k) { return share * first[k] + (1 - share) * last[k]; };
                float lowest = 0, *to = g.potentials(plane, partner);
                for (int k = 0; k < before.choices; k++) lowest = std::min(lowest, blend(k));
                for (int k = 0; k < g.width; k++) to[k] = place[k] < 0 ? lowest : blend(place[k]);
            }
        }
    }
}

}  // namespace bound
