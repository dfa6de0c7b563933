// The lower bound's potentials, which share out the cost of the leg between two hubs.
//
// For two groups of nodes g and h, potentials u and v are valid if u[k] + v[l] ≤ d[k,l] for every
// hub k that g may use and every hub l that h may use. `steer` looks for good ones, roughly and in
// single precision. `harden` makes valid ones from whatever it left. docs/bounds.md has the method.

#pragma once

#include "bound_hubs.hpp"
#include "bound_vectors.hpp"

namespace bound {

// hubnet/_solve/bound/loops.py has the same record. A slot is a group with a hub that it may use. Flows
// out and flows in are two planes, or just one when the legs cost the same in both directions.
// Two single nodes need only one in any case, with the legs blended to suit their flows.
struct Pairs {
    int64_t planes, groups, nodes, slots;
    const int32_t *first_row;   // of each group's nodes, and then the end of the last
    const int32_t *first_slot;  // likewise; each group's slots are padded to whole vectors
    const int32_t *choices;     // each group's slots, without the padding
    const int32_t *hub;         // of each slot
    const double *legs;         // [plane][the partner's hub][one's own hub]
    const double *flows;        // [plane][node][partner group], which is 0 for its own group
    const double *outward;      // [node][partner], the share of that flow that goes out, or null
    const float *linear;        // [hub][node], the costs that depend on no other free node
    float *potentials;          // [plane][partner group][slot]; with itself, tau · log(its shares)
};

constexpr float DEEPEST = 1e9f;  // no potential need be further from 0, and none may be infinite

// One group's part of the tables.
struct Group {
    const Pairs &p;
    int index, first_row, rows, choices, width;
    const int32_t *hub;

    Group(const Pairs &p, int g)
        : p(p), index(g), first_row(p.first_row[g]), rows(p.first_row[g + 1] - first_row),
          choices(p.choices[g]), width(p.first_slot[g + 1] - p.first_slot[g]),
          hub(p.hub + p.first_slot[g]) {}

    float *potentials(int plane, int partner) const {
        return p.potentials + (plane * p.groups + partner) * p.slots + p.first_slot[index];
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

// The legs between a group's hubs and a partner's, in rows that vectors can read.
template <typename Real> class Legs {
  public:
    Legs(const Pairs &pairs, size_t hubs) : p(pairs), hubs(hubs), rows(hubs) {}

    void gather(const Group &g, int plane, double scale) {
        const size_t count = p.outward ? 2 * hubs : hubs;
        all.resize(count * g.width), blend.resize(p.outward ? hubs * g.width : 0);
        for (size_t l = 0; l < count; l++) {
            const double *from = p.legs + (plane * hubs + l) * hubs;
            for (int k = 0; k < g.width; k++) all[l * g.width + k] = scale * from[g.hub[k]];
        }
    }

    // Row l holds the legs to the partner's hub l. `g` must be the group that was gathered last.
    Real *const *between(const Group &g, const Group &partner) {
        const size_t width = g.width;
        for (int l = 0; l < partner.choices; l++) rows[l] = &all[partner.hub[l] * width];
        if (!p.outward) return rows.data();
        const Real out = p.outward[g.index * p.groups + partner.index];
        const Real back = p.outward[partner.index * p.groups + g.index];
        for (int l = 0; l < partner.choices; l++) {
            for (size_t k = 0; k < width; k += BYTES / sizeof(Real))
                at(&blend[l * width + k]) =
                    out * at(rows[l] + k) + back * at(rows[l] + hubs * width + k);
            rows[l] = &blend[l * width];
        }
        return rows.data();
    }

  private:
    const Pairs &p;
    const size_t hubs;
    std::vector<Real> all, blend;
    std::vector<Real *> rows;
};

// message[k] is the soft minimum over the partner's hubs l of legs[l][k] - theirs[l], for so many
// vectors of k from `first`. Most time goes here, so powers are read straight from a float's bits.
template <int VECTORS>
inline void soft_minimum(float *const *legs, int first, int choices, const float *theirs,
                         float scale, float *message) {
    Floats low[VECTORS], total[VECTORS] = {};
    for (int v = 0; v < VECTORS; v++) low[v] = every(INFINITY);
    for (int l = 0; l < choices; l++) {
        const float *leg = legs[l] + first, their = scale * theirs[l];
        for (int v = 0; v < VECTORS; v++) low[v] = least(low[v], at(leg + v * FLOATS) - their);
    }
    for (int l = 0; l < choices; l++) {
        const float *leg = legs[l] + first, their = scale * theirs[l];
        for (int v = 0; v < VECTORS; v++) {
            const Floats below = low[v] - (at(leg + v * FLOATS) - their);
            total[v] += from_bits(most(below + ONE, every(ONE + FAINT * OCTAVE)));
        }
    }
    for (int v = 0; v < VECTORS; v++)
        at(message + first + v * FLOATS) = (low[v] - (to_bits(total[v]) - ONE)) * (1 / scale);
}

// Gives a group the best potentials, with those of its partners held still.
class Steering {
  public:
    Steering(const Pairs &pairs, const Hubs &hubs, float tau)
        : p(pairs), h(hubs), tau(tau), legs(pairs, hubs.hubs) {}

    void update(const Group &g) {
        energy.assign(size_t(g.rows) * g.width, 0), mass.assign(g.rows, 0);
        for (int plane = 0; plane < p.planes; plane++) listen(g, plane);
        for (int row = 0; row < g.rows; row++)
            for (int k = 0; k < g.choices; k++)
                energy[row * g.width + k] += p.linear[cell(g, row, k)];

        float *leaning = g.potentials(0, g.index);
        for (int step = 0; step < (g.rows > 1 ? 2 : 1); step++) agree(g, leaning);
        for (int plane = 0; plane < p.planes; plane++)
            for (int partner = 0; partner < p.groups; partner++) {
                float *mine = g.potentials(plane, partner);
                if (mine == leaning) continue;
                for (int k = 0; k < g.width; k += FLOATS) at(mine + k) += at(leaning + k);
            }
        for (int row = 0; row < g.rows; row++) {
            float *own = &energy[row * g.width], low = INFINITY;
            for (int k = 0; k < g.choices; k++) own[k] += mass[row] * leaning[k];
            for (int k = 0; k < g.choices; k++) low = std::min(low, own[k]);
            for (int k = 0; k < g.choices; k++) h.bare[cell(g, row, k)] = own[k] - low;
        }
    }

  private:
    const Pairs &p;
    const Hubs &h;
    const float tau;
    Legs<float> legs;
    std::vector<float> energy, mass, score, shares;

    size_t cell(const Group &g, int row, int k) const {
        return g.hub[k] * h.height + g.first_row + row;
    }

    // Replace the group's potentials by its partners' messages, and add those to its energies.
    void listen(const Group &g, int plane) {
        const float scale = OCTAVE / tau;
        legs.gather(g, plane, scale);
        for (int index = 0; index < p.groups; index++) {
            float *message = g.potentials(plane, index);
            if (!g.trades_with(plane, index)) {
                if (plane || index != g.index) std::fill_n(message, g.width, 0);
                continue;
            }
            const Group partner(p, index);
            const float *theirs = partner.potentials(p.planes - 1 - plane, g.index);
            float *const *rows = legs.between(g, partner);
            int k = 0;
            for (; k + 4 * FLOATS <= g.width; k += 4 * FLOATS)
                soft_minimum<4>(rows, k, partner.choices, theirs, scale, message);
            for (; k + 2 * FLOATS <= g.width; k += 2 * FLOATS)
                soft_minimum<2>(rows, k, partner.choices, theirs, scale, message);
            if (k < g.width) soft_minimum<1>(rows, k, partner.choices, theirs, scale, message);
            for (int row = 0; row < g.rows; row++) {
                const float flow = g.flow(plane, row, index);
                mass[row] += flow;
                for (k = 0; k < g.width; k += FLOATS)
                    at(&energy[row * g.width + k]) += flow * at(message + k);
            }
        }
    }

    // Move the shares of the hubs that the partners see towards the mean shares of the group's
    // nodes. For a group of one node, this one step makes them equal.
    void agree(const Group &g, float *leaning) {
        score.resize(g.width), shares.assign(g.width, -NEVER * NEVER);
        float own = 0, whole = 0;
        for (int row = 0; row < g.rows; row++) {
            const float warmth = h.warmth[g.first_row + row], coldness = -1 / (tau * warmth);
            own += warmth, whole += warmth + mass[row];
            float top = -INFINITY;
            for (int k = 0; k < g.choices; k++) {
                const float multipliers = mass[row] * leaning[k] + h.extra[cell(g, row, k)];
                score[k] = (energy[row * g.width + k] + multipliers) * coldness;
                top = std::max(top, score[k]);
            }
            std::fill(score.begin() + g.choices, score.end(), top + FAINT);
            Floats total = {};
            for (int k = 0; k < g.width; k += FLOATS) total += power(at(&score[k]) -= top);
            const Floats weight = logarithm(every((warmth + mass[row]) / sum_of(total)));
            for (int k = 0; k < g.width; k += FLOATS)
                at(&shares[k]) = log_sum(at(&shares[k]), at(&score[k]) + weight);
        }
        float top = -INFINITY;
        for (int k = 0; k < g.choices; k++)
            top = std::max(top, leaning[k] += own / whole * (tau * shares[k] - leaning[k]));
        for (int k = 0; k < g.choices; k++) leaning[k] = std::max(-DEEPEST, leaning[k] - top);
    }
};

// Makes valid potentials, as large as they can be, and adds what they charge to each node's costs.
class Hardening {
  public:
    Hardening(const Pairs &pairs, size_t hubs, double slack, double *costs)
        : p(pairs), hubs(hubs), slack(slack), costs(costs), legs(pairs, hubs), theirs(hubs) {}

    // Each pair is done once. Its two groups take turns to go last, as the last is left the less.
    void update(const Group &g) {
        mine.resize(g.width);
        for (int plane = 0; plane < p.planes; plane++) {
            legs.gather(g, plane, 1);
            for (int index = 0; index < p.groups; index++)
                if ((index < g.index) == (index + g.index) % 2 && g.trades_with(plane, index))
                    settle(g, plane, Group(p, index), p.planes - 1 - plane);
        }
    }

  private:
    const Pairs &p;
    const size_t hubs;
    const double slack;  // the share of a potential that is given up, to allow for rounding
    double *const costs;
    Legs<double> legs;
    double *const *rows = nullptr;  // the legs of the pair in hand
    std::vector<double> mine, theirs;

    // Whatever the steering left, even a NaN, becomes a finite number.
    static double finite(float x) { return x > -DEEPEST ? std::min(x, DEEPEST) : -DEEPEST; }

    void settle(const Group &g, int plane, const Group &partner, int their_plane) {
        const float *u = g.potentials(plane, partner.index);
        const float *v = partner.potentials(their_plane, g.index);
        for (int l = 0; l < partner.choices; l++) theirs[l] = finite(v[l]);
        rows = legs.between(g, partner);
        raise_mine(g, partner);
        for (int k = 0; k < g.width; k++)
            mine[k] = k < g.choices ? (mine[k] + finite(u[k])) / 2 : -INFINITY;
        raise_theirs(g, partner);
        raise_mine(g, partner);  // this last step alone is what makes the two valid
        charge(g, plane, partner.index, mine);
        charge(partner, their_plane, g.index, theirs);
    }

    void raise_mine(const Group &g, const Group &partner) {
        std::fill_n(mine.begin(), g.width, INFINITY);
        for (int l = 0; l < partner.choices; l++) {
            double *leg = rows[l], their = theirs[l];
            for (int k = 0; k < g.choices; k += DOUBLES)
                at(&mine[k]) = least(at(&mine[k]), at(leg + k) - their);
        }
    }

    void raise_theirs(const Group &g, const Group &partner) {
        for (int l = 0; l < partner.choices; l++) {
            double *leg = rows[l];
            Doubles low = at(leg) - at(&mine[0]);
            for (int k = DOUBLES; k < g.choices; k += DOUBLES)
                low = least(low, at(leg + k) - at(&mine[k]));
            theirs[l] = least_of(low);
        }
    }

    void charge(const Group &g, int plane, int partner, const std::vector<double> &potentials) {
        for (int row = 0; row < g.rows; row++) {
            const double flow = g.flow(plane, row, partner);
            double *own = costs + (g.first_row + row) * hubs;
            for (int k = 0; k < g.choices; k++)
                own[g.hub[k]] += flow * (potentials[k] - slack * std::abs(potentials[k]));
        }
    }
};

}  // namespace bound
