// The order of the stages, and the count of a core's work in each. network/model.py is the
// specification, and each stage here has the name that it has there.

#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "allocate.hpp"
#include "anneal.hpp"
#include "evidence.hpp"
#include "group.hpp"
#include "keep.hpp"
#include "neurons.hpp"
#include "packer.hpp"
#include "project.hpp"
#include "recentre.hpp"
#include "temper.hpp"
#include "update.hpp"

namespace network {

class Model {
  public:
    Model(const Inputs &inputs, Outputs &outputs)
        : in(inputs), s(in.schedule), out(outputs), work(outputs.work), n(in.n), mass(n),
          winners(n), net{std::vector<i32>(n), {}}, recent(n), anneal(in), evidence(s),
          field(in), projection(in), neurons(n), recentring(in), shortlist(outputs, n) {
        std::copy_n(in.mass, n, mass.values());
        for (int k = 0; k < n; k++)
            if (!in.forbidden[k]) allowed.push_back(k);
        if (in.size) packer.emplace(in);
    }

    bool convinced() const { return out.convinced; }

    // One matrix-vector update, its rounds and its read-outs.
    void advance() {
        const bool first = work.updates == 0;
        anneal.draw();
        evidence.draw();
        if (first || (s.explore && anneal.opens())) restart(first);
        draw_pool(first);
        update(first);
        for (int round = 0; round < s.rounds; round++) {
            project();
            neurons.step(anneal.mood);
            neurons.clamp(anneal.mood.target, round >= s.settle);
        }
        if (packer) levy();
        select();
        read_out();
        if (s.explore) improve();
        if (packer) revisit();
        anneal.advance(last_cost, evidence.met_best, evidence.returned);
        out.convinced = evidence.convinced();
    }

  private:
    void restart(bool first) {
        restore();
        group();
        work.restarts++;
        if (first) return;
        anneal.perturb(net.hubs, shortlist.empty());
        evidence.perturb(anneal.mood.jolt, anneal.wanders);
        if (!in.hubs) neurons.level = 0;
    }

    void restore() {
        if (shortlist.empty() || anneal.wanders) return;
        std::copy_n(shortlist.best().allocation, n, net.allocation.begin());
        field.recall();
        recentring.recall();
    }

    void read_out() {
        allocate();
        if (packer) {
            adopt_winners();
            return fit(false);
        }
        for (int sweeps = 1; sweeps <= SWEEPS; sweeps++) {
            adopt_winners();
            sweep();
            allocate();
            if (std::equal(net.allocation.begin(), net.allocation.end(), winners.values())) break;
            if (s.explore && sweeps >= FULL_SWEEPS) hold_half(sweeps);
        }
        keep(tally(in, field, net));
    }

    void improve() {
        for (int left = packer ? 1 : RECENTRINGS; left && !at_best && recentre(); left--)
            read_out();
    }

    void fit(bool slow) {
        Temper temper(s, anneal.mood.random, slow);
        for (bool moved = true;;) {
            const bool stale = moved || tolled != temper.tolled();
            tolled = temper.tolled();
            sweep(stale);
            packer->fill(net);
            count_allocation();  // the core allocates here only to add up the cost
            const i64 cost = tolled ? 0 : tally(in, field, net);
            const i64 excess = shortlist.empty() ? INT64_MIN : cost - shortlist.best().cost;
            keep(cost, packer->fits && !tolled);
            if (temper.is_over(*packer, moved, excess)) return;
            temper.advance(packer->fits);
            moved = packer->pack(net, field, mass, temper.heat, temper.lenience);
            work.packs++;
            work.packed += net.hubs.size();
            group();
        }
    }

    void revisit() {
        restore();
        work.revisits++;
        group();
        if (anneal.opens() && !anneal.wanders) return fit(true);
        const int node = guest, place = seat, count = net.hubs.size();
        guest = (guest + 1) % n;
        if (!guest) seat = seat + 1 < count ? seat + 1 : 0;
        work.invitations++;
        const bool barred = in.forbidden[node] || net.allocation[node] == node;
        if (place >= count || barred || in.required[net.hubs[place]]) return;
        field.gather(net);
        survey();
        multiply(node, 0);
        net.hubs[place] = node;
        work.swaps++;
        read_out();
    }

    void draw_pool(bool first) {
        Sample sample(anneal.mood.random, s.pool_gap);
        pool.clear();
        for (int k = 0; k < n; k++) {
            const bool is_drawn = sample.takes(mass[k]), is_hub = net.allocation[k] == k && !first;
            const bool wanted = first || is_hub || recent[k] || is_drawn;
            recent[k] = (2 * recent[k] + is_hub) % (1 << RECENT);
            if (!wanted || in.forbidden[k]) continue;
            pool.push_back(k);
            if (s.explore) neurons.resting[k] = ONE * is_hub;
        }
        anneal.choose(pool);
        work.pooled += pool.size();
    }

    void update(bool first) {
        tolled = packer && !first;
        field.gather(net);
        field.forget();
        const u32 own = s.explore || s.climb ? in.transfer : in.transfer >> 1;
        neurons.count = 0;
        for (const int k : pool) neurons.revive(k, price(k), in.required[k], anneal.mood);
        for (const int k : packer ? allowed : pool)
            first ? field.multiply_first(k) : multiply(k, own * anneal.mood.coupled);
        work.updates++;
        work.tolled += tolled;
        work.clusters += net.hubs.size();
        const i64 columns = packer ? n : pool.size();  // a core then takes the forbidden ones too
        if (first)
            work.terms = n * in.planes * columns;
        else
            count_terms(columns);
    }

    void project() {
        projection.project(field, mass, anneal.mood.unit, neurons);
        work.rounds++;
        work.columns += neurons.count;
    }

    void levy() {
        for (const int k : allowed)
            packer->levy(k, field.column(k), projection.offset, mass, s.toll_shift);
        work.levies++;
    }

    void select() {
        neurons.select(anneal.mood.target, net.hubs);
        const i64 picks = net.hubs.size() + 1, batches = net.hubs.size() / SELECT_BATCH + 1;
        work.picks += picks;
        work.candidates += picks * neurons.count;
        work.batches += batches;
        work.batched += batches * neurons.count;
    }

    void allocate() {
        network::allocate(field, net.hubs, winners);
        count_allocation();
    }

    void hold_half(int sweeps) {
        for (int i = 0; i < n; i++)
            if (winners[i] != net.allocation[i] && stays(anneal.mood.random, i, sweeps))
                winners[i] = net.allocation[i];
    }

    void adopt_winners() {
        std::copy_n(winners.values(), n, net.allocation.begin());
        group();
    }

    void group() {
        net.group();
        work.groups++;
    }

    // Unless it is `stale`, the field already has these columns.
    void sweep(bool stale = true) {
        if (stale) {
            field.gather(net);
            multiply_hubs();
        }
        work.sweeps++;
        work.swept += net.hubs.size();
        work.clusters += net.hubs.size();
        count_terms(net.hubs.size());
    }

    void keep(i64 cost, bool eligible = true) {
        work.read_outs++;
        last_cost = cost;
        at_best = eligible && !shortlist.empty() && cost == shortlist.best().cost;
        if (!eligible) return;
        const bool leads = shortlist.empty() || cost < shortlist.best().cost;
        evidence.judge(leads, at_best);
        shortlist.offer(net, cost);
        if (leads && s.explore) {
            recentring.survey(net);
            recentring.remember();
            field.remember();
        }
    }

    // The model's `survey` gives the whole field, but little of it is read. This gives the hubs'
    // columns, which differ from the last sweep's only by the tolls. Its callers add the rest.
    void survey() {
        tolled = bool(packer);
        if (tolled) multiply_hubs();
        work.surveys++;
        work.tolled += tolled;
        work.clusters += net.hubs.size();
        count_terms(n);
    }

    bool recentre() {
        survey();
        recentring.survey(net);
        bool moved = false;
        for (i32 &hub : net.hubs) {
            if (in.required[hub]) continue;
            const int centre = recentring.centre_of(
                hub, field, [&](int k) { return toll(k); }, [&](int k) { return price(k); });
            if (centre == hub) continue;
            multiply(centre, 0);
            hub = centre;
            moved = true;
        }
        work.recentrings++;
        work.recentred += net.hubs.size();
        return moved;
    }

    i64 price(int k) const { return packer ? packer->rebated(k, in.price[k]) : in.price[k]; }
    u32 toll(int k) const { return tolled ? packer->toll[k] : 0; }

    void multiply(int k, u32 own) { field.multiply(k, own, toll(k)); }

    void multiply_hubs() {
        for (const int k : net.hubs) multiply(k, in.transfer);
    }

    void count_terms(i64 columns) { work.terms += net.hubs.size() * in.planes * columns; }

    void count_allocation() {
        work.allocations++;
        work.compared += net.hubs.size();
    }

    const Inputs in;
    const Schedule &s;
    Outputs &out;
    Work &work;
    const int n;
    Columns mass, winners;
    Network net;
    std::vector<i32> recent, allowed, pool;
    Anneal anneal;
    Evidence evidence;
    Field field;
    Projection projection;
    Neurons neurons;
    Recentring recentring;
    Shortlist shortlist;
    std::optional<Packer> packer;
    bool at_best = false;  // the last read-out found the best network again
    bool tolled = false;   // the field is to include the tolls
    i64 last_cost = 0;
    int guest = 0, seat = 0;
};

}  // namespace network
