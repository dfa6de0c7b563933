// Runs the USB core against a model of a ULPI PHY, which also holds the link to ULPI's rules. The
// host, in Python, is at the far end of the cable: it sends and receives whole packets, and sets the
// state of the line.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "Vtop.h"

namespace {

constexpr int64_t PHY_HZ = 60'000'000;
constexpr int STUFFING = 37;  // bit stuffing makes a real PHY pause about once in so many bytes
constexpr int FULL_SPEED_BIT = 5, FULL_SPEED_BYTE = 8 * FULL_SPEED_BIT;  // in cycles

// The link begins an exchange with a command, whose top two bits say what it wants.
enum Command { IDLE, TRANSMIT, WRITE_REGISTER, READ_REGISTER };
enum Register { FUNCTION_CONTROL = 0x04, OTG_CONTROL = 0x0A };

// The bits of an RX CMD, with which the PHY tells the link about the line.
constexpr uint8_t SE0 = 0, J = 1, K = 2, VBUS_VALID = 0x0C, RX_ACTIVE = 0x10;

// The cycles of an exchange on which the PHY can take the bus back. A write has a value and a stop.
enum Moment { NEVER, AT_COMMAND, AT_VALUE, AT_STOP, IN_PACKET };

struct Phy {
    VerilatedContext context;
    Vtop top{&context};
    int64_t core_hz = 0, phase = 0, cycles = 0;
    uint8_t registers[64] = {}, line = SE0;
    int chirps = 0;  // transmissions with no PID, which is how the link asks for high speed
    int interruption = NEVER, interruptions = 0;
    const char *fault = nullptr;  // the first rule that the link broke
    std::vector<uint8_t> packet;  // the last that the link sent, if the host has not yet taken it

    // One cycle of the PHY's clock, with as many of the core's as fall within it. Returns what the
    // link had on the data lines.
    uint8_t tick(bool dir, bool nxt, uint8_t data = 0) {
        const uint8_t driven = top.ulpi___05Fdata_o;
        stopped = top.ulpi___05Fstp;
        top.ulpi___05Fdir = dir;
        top.ulpi___05Fnxt = nxt;
        top.ulpi___05Fdata_i = dir && last_dir ? data : 0xFF;  // which the link must not believe
        top.usb_clk = top.clk = 0;
        top.eval();
        require(dir != bool(top.ulpi___05Fdata_oe), "drive the bus just while the PHY does not");
        require(driven == top.ulpi___05Fdata_o && stopped == top.ulpi___05Fstp,
                "drive its pins from registers");
        require(!stopped || last_nxt, "stop only after a byte has been taken");
        require(dir || !last_dir || !driven, "leave the bus idle while it turns round");
        top.usb_clk = 1;
        top.eval();
        for (phase += core_hz; phase >= PHY_HZ; phase -= PHY_HZ) {
            if (top.clk) top.clk = 0, top.eval();
            top.clk = 1;
            top.eval();
        }
        cycles++;
        last_dir = dir, last_nxt = nxt && !dir;
        return driven;
    }

    // Leave the bus to the link for a cycle. If it gives a command, see that through.
    void listen() {
        const uint8_t command = tick(false, false);
        if (!command) return;
        if (command >> 6 == TRANSMIT && command & 0x0F) check_pause();
        if (interrupts(AT_COMMAND)) return;
        require(tick(false, true) == command, "hold a command until it is taken");
        if (command >> 6 == TRANSMIT)
            take_packet(command & 0x3F);
        else if (command >> 6 == WRITE_REGISTER)
            take_value(command & 0x3F);
        else
            require(false, "only transmit, or write a register");
    }

    void tell(uint8_t state) {
        tick(true, false);  // a cycle passes unused whenever the bus changes hands
        tick(true, false, VBUS_VALID | state);
        tick(false, false);
    }

    void give_packet(const uint8_t *bytes, int count) {
        if (full_speed()) {
            tell(K);
            tick(true, false);  // this packet begins with an RX CMD, and not with `nxt`
            for (int at = 0; at < count; at++) {
                for (int age = 1; age < FULL_SPEED_BYTE; age++)
                    tick(true, false, VBUS_VALID | RX_ACTIVE | (age / FULL_SPEED_BIT % 2 ? J : K));
                tick(true, true, bytes[at]);
            }
            for (int age = 0; age < 2 * FULL_SPEED_BIT; age++)
                tick(true, false, VBUS_VALID | RX_ACTIVE | SE0);
        } else {
            tick(true, true);
            for (int at = 0; at < count; at++) {
                if (at % STUFFING == 1) tick(true, false, VBUS_VALID | RX_ACTIVE | J);
                tick(true, true, bytes[at]);
            }
        }
        received_at = cycles;
        tick(true, false, VBUS_VALID | line);
        tick(false, false);
    }

  private:
    bool stopped = false, last_dir = false, last_nxt = false, just_interrupted = false;
    int64_t received_at = -1;  // when the last packet ended, until the link answers it

    bool full_speed() const { return (registers[FUNCTION_CONTROL] & 3) == 1; }

    void require(bool kept, const char *rule) {
        if (!kept && !fault) fault = rule;
    }

    // ULPI's link decision times, which keep the pause between two packets within USB's limits.
    void check_pause() {
        if (received_at < 0) return;
        const int64_t pause = cycles - 1 - received_at;
        require(full_speed() ? 7 <= pause && pause <= 18 : pause <= 14, "answer a packet in time");
        received_at = -1;
    }

    // Take the bus for an RX CMD, on every other exchange that comes to the chosen moment.
    bool interrupts(Moment moment) {
        if (moment != interruption || !(just_interrupted = !just_interrupted)) return false;
        interruptions++;
        tell(line);
        return true;
    }

    void take_value(int address) {
        if (interrupts(AT_VALUE)) return;
        const uint8_t value = tick(false, true);
        if (interrupts(AT_STOP)) return;
        tick(false, false);
        require(stopped, "end a register write with stp");
        registers[address] = value;
    }

    void take_packet(uint8_t pid) {
        packet.clear();
        if (pid) packet.push_back(pid | ~pid << 4);  // the PHY adds the PID's check bits
        for (int age = 1;; age++) {
            if (pid && age == 2 && !top.ulpi___05Fstp && interrupts(IN_PACKET))
                return packet.clear();
            const bool taking = full_speed() ? age % FULL_SPEED_BYTE == 0 : age % STUFFING != 0;
            const uint8_t byte = tick(false, taking && !top.ulpi___05Fstp);
            if (stopped) {
                require(!pid || !byte, "end a packet with 0, since 0xFF spoils it");
                break;
            }
            if (taking && pid) packet.push_back(byte);
        }
        chirps += !pid;
        if (full_speed()) tell(SE0), tell(line);  // the end of the packet, as the PHY hears it
    }
};

}  // namespace

extern "C" {

Phy *simulation_new(int64_t core_hz) {
    auto *phy = new Phy;
    phy->core_hz = core_hz;
    return phy;
}

void simulation_delete(Phy *phy) { delete phy; }

// What power-on does to the whole board.
void simulation_reset(Phy *phy) {
    phy->top.rst = phy->top.usb_rst = 1;
    for (int cycle = 0; cycle < 8; cycle++) phy->tick(false, false);
    phy->top.rst = phy->top.usb_rst = 0;
    phy->registers[FUNCTION_CONTROL] = 0x41;  // full speed, with no pull-up
    phy->registers[OTG_CONTROL] = 0x06;       // a host's pull-downs
    phy->fault = nullptr;
    phy->tell(phy->line = SE0);
}

int simulation_busy(Phy *phy) { return phy->top.busy; }
int64_t phy_cycles(Phy *phy) { return phy->cycles; }
int phy_register(Phy *phy, int address) { return phy->registers[address]; }
int phy_chirps(Phy *phy) { return phy->chirps; }
int phy_interruptions(Phy *phy) { return phy->interruptions; }
const char *phy_fault(Phy *phy) { return phy->fault; }
void phy_interrupt(Phy *phy, int moment) { phy->interruption = moment; }

void phy_set_line(Phy *phy, int state, int told) {
    phy->line = state;
    if (told) phy->tell(state);
}

void phy_send(Phy *phy, const uint8_t *bytes, int count) { phy->give_packet(bytes, count); }

// Waits up to `cycles` for a packet from the link, and returns its length, or 0. `bytes` must have
// room for `room`.
int phy_receive(Phy *phy, int cycles, uint8_t *bytes, int room) {
    phy->packet.clear();
    for (const int64_t end = phy->cycles + cycles; phy->cycles < end && phy->packet.empty();)
        phy->listen();
    const int count = std::min<int>(phy->packet.size(), room);
    std::copy_n(phy->packet.begin(), count, bytes);
    return count;
}
}
