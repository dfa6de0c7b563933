// The projection: clamp the allocation neurons to [0, y], and move each row towards Σx = 1.

#pragma once

#include <algorithm>
#include <vector>

#include "columns.hpp"
#include "neurons.hpp"
#include "update.hpp"

namespace network {

class Projection {
  public:
    explicit Projection(const Inputs &in) : offset(in.n), filled(in.n), on(in.n), off(in.n) {
        std::fill_n(offset.values(), in.n, in.schedule.start_offset * START_OFFSET_UNIT);
    }

    Columns offset;

    // This leaves each live column's pull with its neuron.
    void project(const Field &field, const Columns &mass, i32 unit, Neurons &live) {
        const int height = field.height();
        Ints *base = offset.column(), *sum = filled.column();
        std::fill_n(sum, height, all(0));
        int ons = 0, offs = 0;
        for (int at = 0; at < live.count; at++) {
            on[ons] = off[offs] = at;
            ons += live.ahead[at] != 0;
            offs += live.ahead[at] == 0;
        }
        project_all<true>(field, mass, unit, on.data(), ons, live);
        project_all<false>(field, mass, unit, off.data(), offs, live);
        for (int i = 0; i < height; i++)
            base[i] = within((2 * base[i] + unit - sum[i]) >> 1, 0, FIELD_MAX);
    }

  private:
    // Several columns at a time can share each load of the offsets and the masses.
    template <bool ON>
    void project_all(const Field &field, const Columns &mass, i32 unit, const i32 *places,
                     int count, Neurons &live) {
        for (; count >= 4; count -= 4, places += 4) project<ON, 4>(field, mass, unit, places, live);
        if (count == 3) project<ON, 3>(field, mass, unit, places, live);
        if (count == 2) project<ON, 2>(field, mass, unit, places, live);
        if (count == 1) project<ON, 1>(field, mass, unit, places, live);
    }

    // Most hub neurons are not ON, and their columns have no x to add up.
    template <bool ON, int COUNT>
    void project(const Field &field, const Columns &mass, i32 unit, const i32 *places,
                 Neurons &live) {
        const Ints *m = mass.column(), *base = offset.column(), *g[COUNT];
        Ints *sum = filled.column(), ceiling[COUNT];
        Sums pulls[4] = {};
        for (int c = 0; c < COUNT; c++) {
            g[c] = field.column(live.column[places[c]]);
            ceiling[c] = all(live.ahead[places[c]] * unit >> HUB_FRACTION_BITS);
        }
        for (int i = 0, height = field.height(); i < height; i++) {
            Ints xs = {};
            for (int c = 0; c < COUNT; c++) {
                const Ints u = greater(base[i] - g[c][i], all(0));
                const Ints x = ON ? lesser(u, ceiling[c]) : all(0);
                xs += x;
                pulls[c] += Sums(m[i]) * Sums((u - x) >> PULL_SHIFT);
            }
            if (ON) sum[i] += xs;
        }
        const Four sums = totals(pulls);
        for (int c = 0; c < COUNT; c++) live.pull[places[c]] = sums[c];
    }

    Columns filled;            // each row's Σx
    std::vector<i32> on, off;  // the places in the list of the columns of each kind
};

}  // namespace network
