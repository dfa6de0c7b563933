// Block-coordinate ascent on the potentials of the smoothed dual, by message passing.
//
// The dual is smoothed with entropy at a temperature tau, so each minimum over hubs becomes a soft
// minimum, -tau · log Σ 2^(-x / tau). Nothing here need be exact: a repair comes afterwards.

#pragma once

#include "bound_hubs.hpp"
#include "bound_pairs.hpp"

namespace bound {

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

// Gives a group the best potentials, with those of its partners held still. Each is that partner's
// message, plus the group's own belief: tau · log(its share of each hub).
class Ascent {
  public:
    Ascent(const Pairs &pairs, const Hubs &hubs, float tau)
        : p(pairs), h(hubs), tau(tau), legs(pairs, hubs.hubs) {}

    void update(const Group &g) {
        cost.assign(size_t(g.rows) * g.width, 0), traded.assign(g.rows, 0);
        for (int plane = 0; plane < p.planes; plane++) receive(g, plane);
        for (int row = 0; row < g.rows; row++)
            for (int k = 0; k < g.choices; k++)
                cost[row * g.width + k] += p.linear[cell(g, row, k)];

        float *belief = g.potentials(0, g.index);
        for (int step = 0; step < (g.rows > 1 ? 2 : 1); step++) revise(g, belief);
        for (int plane = 0; plane < p.planes; plane++)
            for (int partner = 0; partner < p.groups; partner++) {
                float *mine = g.potentials(plane, partner);
                if (!mine || mine == belief) continue;
                for (int k = 0; k < g.width; k += FLOATS) at(mine + k) += at(belief + k);
            }
        for (int row = 0; row < g.rows; row++) {
            float *own = &cost[row * g.width], low = INFINITY;
            for (int k = 0; k < g.choices; k++) own[k] += traded[row] * belief[k];
            for (int k = 0; k < g.choices; k++) low = std::min(low, own[k]);
            for (int k = 0; k < g.choices; k++) h.cost[cell(g, row, k)] = own[k] - low;
        }
    }

  private:
    const Pairs &p;
    const Hubs &h;
    const float tau;
    Legs<float> legs;
    std::vector<float> cost;    // of each of the group's nodes at each of its hubs
    std::vector<float> traded;  // each node's flow with other groups
    std::vector<float> score, shares;

    size_t cell(const Group &g, int row, int k) const {
        return g.hub[k] * h.height + g.first_row + row;
    }

    // Replace the group's potentials by its partners' messages, and add those to its nodes' costs.
    void receive(const Group &g, int plane) {
        const float scale = OCTAVE / tau;
        legs.begin(g, plane, scale);
        for (int index = 0; index < p.groups; index++) {
            float *message = g.potentials(plane, index);
            if (!message) continue;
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
                traded[row] += flow;
                for (k = 0; k < g.width; k += FLOATS)
                    at(&cost[row * g.width + k]) += flow * at(message + k);
            }
        }
    }

    // Move the group's belief towards the mean of its nodes' shares of the hubs. For a group of one
    // node, this one step makes them equal.
    void revise(const Group &g, float *belief) {
        score.resize(g.width), shares.assign(g.width, -NEVER * NEVER);
        float own = 0, whole = 0;
        for (int row = 0; row < g.rows; row++) {
            const float weight = h.weight[g.first_row + row], coldness = -1 / (tau * weight);
            own += weight, whole += weight + traded[row];
            float top = -INFINITY;
            for (int k = 0; k < g.choices; k++) {
                const float duals = traded[row] * belief[k] + h.penalty[cell(g, row, k)];
                score[k] = (cost[row * g.width + k] + duals) * coldness;
                top = std::max(top, score[k]);
            }
            std::fill(score.begin() + g.choices, score.end(), top + FAINT);
            Floats total = {};
            for (int k = 0; k < g.width; k += FLOATS) total += power(at(&score[k]) -= top);
            const Floats part = logarithm(every((weight + traded[row]) / sum_of(total)));
            for (int k = 0; k < g.width; k += FLOATS)
                at(&shares[k]) = log_sum(at(&shares[k]), at(&score[k]) + part);
        }
        float top = -INFINITY;
        for (int k = 0; k < g.choices; k++)
            top = std::max(top, belief[k] += own / whole * (tau * shares[k] - belief[k]));
        for (int k = 0; k < g.choices; k++) belief[k] = std::max(-DEEPEST, belief[k] - top);
    }
};

}  // namespace bound
