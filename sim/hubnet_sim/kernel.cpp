// The bit-exact model, compiled. hubnet_reference/model.py is the specification, and each stage
// here has the name it has there. kernel.py defines the constants of formats.py ahead of this file.
//
// Matrices are held by column, so that every inner loop runs down the rows and is vectorised:
// the processor's vector elements stand in for the core's lanes.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <new>
#include <vector>

namespace {

using std::clamp, std::max, std::min, std::vector;
using i32 = int32_t;
using i64 = int64_t;
using u16 = uint16_t;
using u32 = uint32_t;

struct Inputs {
    const u32 *access;     // [k][i]
    const u16 *pairs;      // [plane][j][i]
    const u16 *distances;  // [k][l]
    const i64 *mass, *price;
    const bool *required, *forbidden;
    i64 n, planes, hubs, transfer;
    i64 SCHEDULE_FIELDS;
};

struct Work {
    i64 WORK_FIELDS;
};

struct Candidate {
    i64 *allocation;
    i64 cost;
    Work work;
};

struct Outputs {
    Work work;
    i64 kept;
    Candidate shortlist[SHORTLIST];
};

constexpr u32 rounded(u32 value, int shift) { return (value + (1u << (shift - 1))) >> shift; }

u32 xorshift(u32 state) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^ state << 5;
}

i32 kick(u32 random, u32 column, int shift) {
    u32 hashed = random >> 24;
    for (; column; column &= column - 1) hashed ^= random >> std::countr_zero(column);
    return (i32(hashed % (1 << KICK_BITS)) - (1 << (KICK_BITS - 1))) * (1 << shift);
}

class Model {
  public:
    Model(const Inputs &inputs, Outputs &outputs)
        : in(inputs), out(outputs), work(outputs.work), n(in.n), mass(in.mass, in.mass + n),
          field(size_t(n) * n), offset(n, in.start_offset * START_OFFSET_UNIT), potential(n),
          output(n), ahead(n), allocation(n), winners(n), pull(n), sum(n),
          target(in.hubs), random(in.random) {}

    // One matrix-vector update, its rounds and its read-out.
    void advance() {
        const i64 anneal = work.updates / in.period, phase = work.updates % in.period;
        random = xorshift(random);
        ousted = -1;
        int kick_shift = -1;
        if (in.explore && anneal && !phase) {
            const bool wander = anneal % CYCLE >= CYCLE / 2;
            kick_shift = wander && anneal % JOLT_EVERY == 0 ? JOLT_SHIFT : KICK_SHIFT;
            if (!wander) std::copy_n(out.shortlist[0].allocation, n, allocation.begin());
            group();
            perturb();
        }
        update();
        const i32 spread = in.climb && phase < POTENTIAL_BITS ? 0xFFFF >> phase : 0;
        for (int round = 0; round < in.rounds; round++) {
            project();
            step(in.gain - i32(random & spread), kick_shift);
            clamp_hubs(round >= in.settle);
        }
        select();
        allocate();
        for (int count = 0; count < SWEEPS; count++) {
            allocation = winners;
            group();
            sweep();
            allocate();
            if (winners == allocation) break;
        }
        keep();
    }

  private:
    const Inputs in;
    Outputs &out;
    Work &work;
    const int n;
    const vector<u32> mass;
    vector<i32> field, offset, potential, output, ahead, allocation, winners, live, hubs;
    vector<u32> pull, sum, traffic;
    i32 level = 0, target, turn = 0, ousted = -1;
    u32 random;

    i32 *column(int k) { return &field[size_t(k) * n]; }

    void perturb() {
        const i32 count = hubs.size(), choice = random >> 20 & 7;
        const bool fewer = !in.hubs && choice < 2 && count > 1;
        if (!in.hubs) {
            target = choice < 4 ? count + max(choice, 1) - 2 : 0;
            level = 0;
        }
        if (turn < count && !fewer) ousted = hubs[turn];
        turn = turn + 1 < count ? turn + 1 : 0;
    }

    // Z = S·X, as traffic[cluster][plane][i].
    void gather_traffic() {
        traffic.assign(hubs.size() * in.planes * n, 0);
        for (int j = 0; j < n && !hubs.empty(); j++) {
            const size_t cluster = std::ranges::lower_bound(hubs, allocation[j]) - hubs.begin();
            for (int plane = 0; plane < in.planes; plane++) {
                u32 *__restrict z = &traffic[(cluster * in.planes + plane) * n];
                const u16 *s = in.pairs + (size_t(plane) * n + j) * n;
                for (int i = 0, rows = n; i < rows; i++) z[i] += s[i];
            }
        }
        work.clusters += hubs.size();
    }

    // Column k of G = C + Z·d.
    void multiply(int k, u32 own) {
        const int rows = n;
        u32 *__restrict products = sum.data();
        std::fill_n(products, rows, 0);
        const u32 *z = traffic.data();
        for (const int hub : hubs) {
            const u32 factor = hub == allocation[k] ? own : in.transfer;
            for (int plane = 0; plane < in.planes; plane++, z += rows) {
                const u16 d = in.distances[plane ? size_t(hub) * n + k : size_t(k) * n + hub];
                const u32 leg = rounded(d * factor, FACTOR_BITS);
                for (int i = 0; i < rows; i++) products[i] += z[i] * leg;
            }
        }
        const u32 *c = in.access + size_t(k) * n;
        i32 *__restrict g = column(k);
        for (int i = 0; i < rows; i++) g[i] = (c[i] + rounded(products[i], ACCESS_SHIFT)) >> 1;
        work.terms += max<i64>(hubs.size() * in.planes, 1);
    }

    void update() {
        gather_traffic();
        const int shift = in.explore ? random & 3 : 0;
        live.clear();
        for (int k = 0; k < n; k++) {
            multiply(k, shift < 3 ? in.transfer >> shift : 0);
            if (!in.forbidden[k]) live.push_back(k);
        }
        ahead = output;
        work.updates++;
    }

    void sweep() {
        gather_traffic();
        for (const int k : hubs) multiply(k, in.transfer);
        work.sweeps++;
        work.swept += hubs.size();
    }

    void project() {
        const int rows = n;
        const i32 unit = in.unit;
        const u32 *m = mass.data();
        i32 *__restrict base = offset.data();
        u32 *__restrict filled = sum.data();
        std::fill_n(filled, rows, 0);
        for (const int k : live) {
            const i32 ceiling = ahead[k] * unit >> HUB_FRACTION_BITS;
            const i32 *g = column(k);
            u32 total = 0;
            for (int i = 0; i < rows; i++) {
                const i32 u = max(base[i] - g[i], 0), x = min(u, ceiling);
                filled[i] += x;
                total += m[i] * ((u - x) >> PULL_SHIFT);
            }
            pull[k] = total;
        }
        for (int i = 0; i < rows; i++)
            base[i] = clamp((2 * base[i] + unit - i32(filled[i])) >> 1, 0, FIELD_MAX);
        work.rounds++;
        work.columns += live.size();
    }

    void step(i32 gain, int kick_shift) {
        for (const int k : live) {
            const i64 excess = (pull[k] >> COLUMN_SHIFT) - in.price[k];
            const i32 gradient = clamp<i64>(excess >> 2 * in.gain_shift, TAKEN, REQUIRED);
            const i32 y = output[k];
            const i32 feedback = y >> (FEEDBACK_SHIFT - (target != 0));
            i32 v = y + feedback + (gradient * gain >> GAIN_FRACTION_BITS) - level;
            if (kick_shift >= 0) v += kick(random, k, kick_shift);
            v = k == ousted ? OUSTED : clamp(v, OUSTED, REQUIRED - 1);
            potential[k] = in.required[k] ? REQUIRED : v;
        }
    }

    void clamp_hubs(bool may_drop) {
        i32 total = 0, slope = 0, alive = 0, correction = 0;
        for (const int k : live) {
            const i32 v = potential[k];
            total += clamp(v, 0, ONE);
            slope += v > 0 && v < ONE;
            alive += v >= DEAD;
        }
        if (target) {
            const int halvings = min<int>(std::bit_width(u32(max(slope - 1, 0))), MAX_HALVINGS);
            correction = clamp((total - target * ONE) >> halvings, -ONE, ONE - 1);
            level = clamp(level + correction, TAKEN, REQUIRED);
        }
        const bool keep_all = !may_drop || alive < max(target, 1);
        size_t kept = 0;
        for (const int k : live) {
            const bool stays = keep_all || potential[k] >= DEAD;
            const i32 y = stays ? clamp(potential[k] - correction, 0, ONE) : 0;
            ahead[k] = clamp(2 * y - output[k], 0, ONE);
            output[k] = y;
            live[kept] = k;
            kept += stays;
        }
        live.resize(kept);
    }

    void select() {
        i32 half_on = 0, required = 0;
        for (const int k : live) {
            half_on += potential[k] >= ONE / 2;
            required += potential[k] == REQUIRED;
        }
        hubs = live;
        std::ranges::stable_sort(hubs, [&](int a, int b) { return potential[a] > potential[b]; });
        hubs.resize(min<size_t>(max({target ? target : half_on, required, 1}), live.size()));
        work.picks += hubs.size() + 1;
        work.candidates += (hubs.size() + 1) * live.size();
    }

    void allocate() {
        u32 *__restrict least = sum.data();
        i32 *__restrict winner = winners.data();
        std::fill_n(least, n, UINT32_MAX);
        for (const int k : hubs) {
            const i32 *g = column(k);
            for (int i = 0, rows = n; i < rows; i++) {
                winner[i] = u32(g[i]) < least[i] ? k : winner[i];
                least[i] = min(least[i], u32(g[i]));
            }
        }
        for (const int k : hubs) winner[k] = k;
        work.compared += hubs.size();
    }

    void group() {
        hubs.clear();
        for (int k = 0; k < n; k++)
            if (allocation[k] == k) hubs.push_back(k);
        work.groups++;
    }

    void keep() {
        i64 total = 0;
        for (int i = 0; i < n; i++) {
            const size_t at = size_t(allocation[i]) * n + i;
            total += i64(mass[i]) * (in.access[at] + 2 * field[at]) >> ROW_COST_SHIFT;
        }
        for (const int k : hubs) total += in.price[k];
        Candidate *list = out.shortlist, *end = list + out.kept;
        Candidate *place = std::find_if(list, end, [&](auto &kept) { return kept.cost >= total; });
        if (place == list + SHORTLIST || (place != end && place->cost == total)) return;
        out.kept = min<i64>(out.kept + 1, SHORTLIST);
        std::rotate(place, list + out.kept - 1, list + out.kept);  // reuse the last one's memory
        std::ranges::copy(allocation, place->allocation);
        place->cost = total;
        place->work = work;
    }
};

}  // namespace

extern "C" {

Model *kernel_new(const Inputs *inputs, Outputs *outputs) try {
    return new Model(*inputs, *outputs);
} catch (const std::bad_alloc &) {
    return nullptr;
}

bool kernel_advance(Model *model, i64 updates) try {
    while (updates--) model->advance();
    return true;
} catch (const std::bad_alloc &) {
    return false;
}

void kernel_delete(Model *model) { delete model; }
}
