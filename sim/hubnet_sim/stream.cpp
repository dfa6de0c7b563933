// Runs the core freely, with a queue of bytes on each of its streams.

#include <cstdint>

#include "Vtop.h"

namespace {

struct Simulation {
    VerilatedContext context;
    Vtop top{&context};

    void tick() {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    }
};

}  // namespace

extern "C" {

void *simulation_new() { return new Simulation; }

void simulation_delete(Simulation *simulation) { delete simulation; }

void simulation_reset(Simulation *simulation) {
    simulation->top.rx___05Fvalid = 0;
    simulation->top.rst = 1;
    simulation->tick();
    simulation->top.rst = 0;
}

// Gives the core `count` bytes, one a cycle, and then runs on for `cycles`, or until it has nothing
// to do. Returns how many bytes it put in `reply`, which has room for one a cycle.
int64_t simulation_run(Simulation *simulation, const uint8_t *request, int64_t count,
                       uint8_t *reply, int64_t cycles) {
    constexpr int PATIENCE = 64;  // more cycles than the core is ever silent for within a reply
    Vtop &top = simulation->top;
    top.tx___05Fready = 1;
    int64_t replied = 0;
    for (int64_t cycle = 0, quiet = 0; cycle < count + cycles && quiet < PATIENCE; cycle++) {
        top.rx___05Fvalid = cycle < count;
        top.rx___05Fpayload = cycle < count ? request[cycle] : 0;
        if (top.tx___05Fvalid) reply[replied++] = top.tx___05Fpayload;
        quiet = top.rx___05Fvalid || top.tx___05Fvalid || top.busy ? 0 : quiet + 1;
        simulation->tick();
    }
    return replied;
}
}
