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
    explicit Projection(const Inputs &in) : offset(in.n), filled(in.n), off(in.n) {
        std::fill_n(offset.values(), in.n, in.schedule.start_offset * START_OFFSET_UNIT);
    }

    Columns offset;

    // This leaves each live column's pull with its neuron.
    void project(const Field &field, const Columns &mass, i32 unit, Neurons &live) {
        const int height = field.height();
        const Ints *m = mass.column();
        Ints *base = offset.column(), *sum = filled.column();
        std::fill_n(sum, height, all(0));
        int offs = 0;
        for (int at = 0; at < live.count; at++) {
            off[offs] = at;
            offs += !live.ahead[at];
            if (!live.ahead[at]) continue;
            const i32 ceiling = live.ahead[at] * unit >> HUB_FRACTION_BITS;
            const Ints *g = field.column(live.column[at]);
            Sums pulls = {};
            for (int i = 0; i < height; i++) {
                const Ints u = greater(base[i] - g[i], all(0)), x = lesser(u, all(ceiling));
                sum[i] += x;
                pulls += Sums(m[i]) * Sums((u - x) >> PULL_SHIFT);
            }
            live.pull[at] = total(pulls);
        }
        int next = 0;
        for (; next + 4 <= offs; next += 4) pull_on<4>(field, m, &off[next], live);
        for (; next < offs; next++) pull_on<1>(field, m, &off[next], live);
        for (int i = 0; i < height; i++)
            base[i] = within((2 * base[i] + unit - sum[i]) >> 1, 0, FIELD_MAX);
    }

  private:
    // The pulls of COUNT columns whose hub neurons are off, as most are. Such a column has no x to
    // add up, and several together can share each load of the offsets and the masses.
    template <int COUNT>
    void pull_on(const Field &field, const Ints *m, const i32 *places, Neurons &live) const {
        const Ints *base = offset.column(), *g[COUNT];
        for (int c = 0; c < COUNT; c++) g[c] = field.column(live.column[places[c]]);
        Sums pulls[COUNT] = {};
        for (int i = 0, height = field.height(); i < height; i++)
            for (int c = 0; c < COUNT; c++)
                pulls[c] += Sums(m[i]) * Sums(greater(base[i] - g[c][i], all(0)) >> PULL_SHIFT);
        for (int c = 0; c < COUNT; c++) live.pull[places[c]] = total(pulls[c]);
    }

    Columns filled;        // each row's Σx
    std::vector<i32> off;  // the places in the list of the columns whose neurons are off
};

}  // namespace network
