// Feasible potentials from rough ones, in double precision. The bound's validity rests on them.
//
// The tool is the c-transform of optimal transport: given any v, the largest feasible u is
// u[k] = min over l of d[k,l] - v[l].

#pragma once

#include "bound_pairs.hpp"

namespace bound {

// Whatever the ascent left, even a NaN, becomes a finite number.
inline double finite(float x) { return x > -DEEPEST ? std::min(x, DEEPEST) : -DEEPEST; }

// Of two groups that trade, one repairs the potentials of both. Which one follows the parity of
// their numbers, so that no group always gets the last c-transform, which leaves it the least.
inline bool is_turn_of(const Group &g, int plane, int partner) {
    return (partner < g.index) == (partner + g.index) % 2 && g.trades_with(plane, partner);
}

// For any legs. The potentials are feasible among the hubs on the two groups' lists.
class Repair {
  public:
    // `costs` is by node, then by hub. Each node's flows times its potentials are added to it.
    Repair(const Pairs &pairs, size_t hubs, double slack, double *costs)
        : p(pairs), hubs(hubs), slack(slack), costs(costs), legs(pairs, hubs), theirs(hubs) {}

    void update(const Group &g) {
        mine.resize(g.width);
        for (int plane = 0; plane < p.planes; plane++) {
            legs.begin(g, plane, 1);
            for (int partner = 0; partner < p.groups; partner++)
                if (is_turn_of(g, plane, partner))
                    repair(g, plane, Group(p, partner), p.planes - 1 - plane);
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

    void repair(const Group &g, int plane, const Group &partner, int their_plane) {
        const float *u = g.potentials(plane, partner.index);
        const float *v = partner.potentials(their_plane, g.index);
        for (int l = 0; l < partner.choices; l++) theirs[l] = finite(v[l]);
        rows = legs.between(g, partner);
        transform_mine(g, partner);
        for (int k = 0; k < g.width; k++)
            mine[k] = k < g.choices ? (mine[k] + finite(u[k])) / 2 : -INFINITY;
        transform_theirs(g, partner);
        transform_mine(g, partner);  // this last step alone is what makes the two feasible
        charge(g, plane, partner.index, mine);
        charge(partner, their_plane, g.index, theirs);
    }

    void transform_mine(const Group &g, const Group &partner) {
        std::fill_n(mine.begin(), g.width, INFINITY);
        for (int l = 0; l < partner.choices; l++) {
            double *leg = rows[l], their = theirs[l];
            for (int k = 0; k < g.choices; k += DOUBLES)
                at(&mine[k]) = least(at(&mine[k]), at(leg + k) - their);
        }
    }

    void transform_theirs(const Group &g, const Group &partner) {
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

// For legs that obey the triangle inequality. The potentials are feasible among all hubs, whether
// or not they are on the lists.
//
// A c-transform f of such legs has f[k] - f[l] ≤ d[k,l], so u = f and v = -f are feasible
// (Kantorovich-Rubinstein duality). Each side's rough potentials give one such f, and the mean of
// the two is taken, which favours neither side.
class MetricRepair {
  public:
    // `slack` is a cost, which each potential gives up to allow for rounding.
    MetricRepair(const Pairs &pairs, size_t hubs, double slack, double *costs)
        : p(pairs), hubs(hubs), slack(slack), costs(costs), mine(hubs), theirs(hubs) {}

    void update(const Group &g) {
        for (int plane = 0; plane < p.planes; plane++)
            for (int index = 0; index < p.groups; index++) {
                if (!is_turn_of(g, plane, index)) continue;
                const Group partner(p, index);
                const int their_plane = p.planes - 1 - plane;
                transform(g, plane, partner, mine.data());
                transform(partner, their_plane, g, theirs.data());
                for (size_t k = 0; k < hubs; k++) mine[k] = (mine[k] - theirs[k]) / 2;
                charge(g, plane, index, 1);
                charge(partner, their_plane, g.index, -1);
            }
    }

  private:
    const Pairs &p;
    const size_t hubs;
    const double slack;
    double *const costs;
    std::vector<double> mine, theirs;

    // The c-transform of the partner's potentials, at every hub. They are counted from their
    // highest, so that no result is larger than a leg, and `slack` covers its rounding.
    void transform(const Group &g, int plane, const Group &partner, double *f) {
        const float *v = partner.potentials(p.planes - 1 - plane, g.index);
        const auto by_value = [](float a, float b) { return finite(a) < finite(b); };
        const int top = std::max_element(v, v + partner.choices, by_value) - v;
        const double out = p.outward ? p.outward[g.index * p.groups + partner.index] : 1;
        const double back = p.outward ? p.outward[partner.index * p.groups + g.index] : 0;
        std::fill_n(f, hubs, INFINITY);
        for (int step = 0; step < partner.choices; step++) {
            const int l = (top + step) % partner.choices;
            const double below = finite(v[top]) - finite(v[l]);
            // A hub that does not lower f at itself lowers it nowhere, by the triangle inequality.
            if (f[partner.hub[l]] <= below) continue;
            const double *leg = p.legs + (plane * hubs + partner.hub[l]) * hubs;
            const double *reverse = p.outward ? leg + hubs * hubs : leg;
            size_t k = 0;
            for (; k + DOUBLES <= hubs; k += DOUBLES)
                at(f + k) = least(at(f + k), out * at(leg + k) + back * at(reverse + k) + below);
            for (; k < hubs; k++) f[k] = std::min(f[k], out * leg[k] + back * reverse[k] + below);
        }
    }

    void charge(const Group &g, int plane, int partner, double sign) {
        for (int row = 0; row < g.rows; row++) {
            const double flow = g.flow(plane, row, partner);
            double *own = costs + (g.first_row + row) * hubs;
            for (size_t k = 0; flow && k < hubs; k++) own[k] += flow * (sign * mine[k] - slack);
        }
    }
};

// Floyd and Warshall's shortest paths, through the stops from `first` up to `end`.
inline void shorten_paths(double *d, size_t n, size_t first, size_t end) {
    for (size_t stop = first; stop < end; stop++)
        for (size_t from = 0; from < n; from++) {
            double *row = d + from * n, *onward = d + stop * n, way = row[stop];
            size_t k = 0;
            for (; k + DOUBLES <= n; k += DOUBLES)
                at(row + k) = least(at(row + k), way + at(onward + k));
            for (; k < n; k++) row[k] = std::min(row[k], way + onward[k]);
        }
}

}  // namespace bound
