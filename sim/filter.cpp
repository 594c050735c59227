// Runs matcher_filter under Verilator, with its loader. Build it with -DWIDTH=BYTES and -GUSER_WIDTH=32. The arguments are steps:
//
//   send FILE   queues a packet for each line, "GAP HEX", with so many idle clocks before it
//   ready N     takes the output on N clocks of 100, in runs
//   run N       lets so many clocks pass; `drain` lets them pass until all packets are out
//   reset       forgets the packets inside
//   window      makes the loader use only 128 bytes from now on
//   patch FILE, counters, self-test FILE: the loader's jobs, while the traffic goes on
//
// It prints "packet NUMBER FLAG OVERLOAD LENGTH HEX" for each packet. It fails if the filter stalls or breaks a rule of AXI.

#define REXGATE_NO_MAIN
#include "matcher_load.c"
#include "Vmatcher_filter.h"
#include <deque>
#include <fstream>
#include <random>
#include <string>

// What has no initial value starts with a random one.
static Vmatcher_filter &top = (Verilated::randReset(2), *new Vmatcher_filter);
static const long MAX_CLOCKS = 2000000;
// The output's ready is drawn anew on one clock of so many.
static const int RUN = 20;

struct Packet { long gap; std::string bytes; };
static std::deque<Packet> queue;
static size_t offset, packets_in, packets_out;
static unsigned ready_percent = 100;
static std::mt19937 dice(1);
static std::string received, facts, waiting;

static void require(bool holds, const char *fault) {
    if (!holds) printf("FAULT at packet %zu: %s\n", packets_out, fault), exit(1);
}

static void offer() {
    top.s_axis_tvalid = !top.rst && !queue.empty() && queue.front().gap-- <= 0;
    if (!top.s_axis_tvalid) return;
    const std::string &bytes = queue.front().bytes;
    const size_t count = std::min<size_t>(WIDTH, bytes.size() - offset);
    // The lanes that are not kept have rubbish.
    for (int lane = 0; lane < WIDTH; lane++) ((char *)&top.s_axis_tdata)[lane] = lane < (int)count ? bytes[offset + lane] : dice();
    top.s_axis_tkeep = count == 64 ? ~0ull : (1ull << count) - 1;
    top.s_axis_tlast = offset + count == bytes.size();
    top.s_axis_tuser = packets_in;
}

static void take() {
    std::string beat;
    char text[64];
    for (int lane = 0; lane < WIDTH && top.m_axis_tkeep >> lane & 1; lane++)
        snprintf(text, sizeof text, "%02x", ((uint8_t *)&top.m_axis_tdata)[lane]), beat += text;
    snprintf(text, sizeof text, "%u %d %d %d", top.m_axis_tuser, top.m_axis_flag, top.m_axis_overload, top.m_axis_length);
    const std::string all = top.m_axis_tvalid ? beat + text + (top.m_axis_tlast ? "." : "") : "";
    require(waiting.empty() || waiting == all, "a beat has changed before it was taken");
    waiting = top.m_axis_tready ? "" : all;
    if (!top.m_axis_tvalid || !top.m_axis_tready) return;
    require(__builtin_popcountll(top.m_axis_tkeep) * 2 == (int)beat.size() && (top.m_axis_tlast || beat.size() == 2 * WIDTH), "tkeep has a gap");
    require(facts.empty() || facts == text, "the side band changes within a packet");
    facts = text, received += beat;
    if (!top.m_axis_tlast) return;
    printf("packet %s %s\n", facts.c_str(), received.c_str());
    packets_out++, facts.clear(), received.clear();
}

static void tick() {
    offer();
    if (dice() % RUN == 0 || ready_percent % 100 == 0) top.m_axis_tready = dice() % 100 < ready_percent;
    top.eval();
    if (!top.rst) require(top.s_axis_tready || !top.m_axis_tready, "the input is stalled"), take();
    if (top.s_axis_tvalid && top.s_axis_tready) {
        offset += WIDTH;
        if (top.s_axis_tlast) queue.pop_front(), offset = 0, packets_in++;
    }
    top.clk = 1, top.eval();
    top.clk = 0, top.eval();
}

template <typename Condition> static void wait_for(Condition holds, const char *fault) {
    for (long clocks = 0, seen = packets_out; !holds(); tick()) {
        clocks = (size_t)seen == packets_out ? clocks + 1 : 0, seen = packets_out;
        require(clocks < MAX_CLOCKS, fault);
    }
}

static bool has_window;

static uint32_t read_bus(void *, uint32_t address) {
    require(!has_window || address < WINDOW_BYTES, "a read outside the window");
    top.s_axil_araddr = address, top.s_axil_arvalid = 1;
    wait_for([] { return top.s_axil_arready; }, "the bus hangs"), tick();
    top.s_axil_arvalid = 0;
    wait_for([] { return top.s_axil_rvalid; }, "the bus hangs");
    require(!top.s_axil_rresp, "a read is refused");
    const uint32_t data = top.s_axil_rdata;
    return tick(), data;
}

static void write_bus(void *, uint32_t address, uint32_t data) {
    require(!has_window || address < WINDOW_BYTES, "a write outside the window");
    top.s_axil_awaddr = address, top.s_axil_wdata = data, top.s_axil_awvalid = top.s_axil_wvalid = 1;
    wait_for([] { return top.s_axil_awready; }, "the bus hangs"), tick();
    top.s_axil_awvalid = top.s_axil_wvalid = 0;
    wait_for([] { return top.s_axil_bvalid; }, "the bus hangs");
    require(!top.s_axil_bresp, "a write is refused"), tick();
}

static void reset() {
    top.rst = 1, tick();
    require(!top.s_axil_arready && !top.m_axis_tvalid, "a port is active in reset");
    top.rst = 0;
    if (offset) queue.pop_front(), offset = 0, packets_in++;
    packets_out = packets_in, facts.clear(), received.clear(), waiting.clear();
}

static void send(const char *path) {
    std::ifstream file(path);
    Packet packet;
    for (std::string hex; file >> packet.gap >> hex; queue.push_back(packet)) {
        packet.bytes.clear();
        for (size_t at = 0; at < hex.size(); at += 2) packet.bytes += (char)std::stoi(hex.substr(at, 2), nullptr, 16);
    }
}

int main(int count, char **arguments) {
    rexgate_bus direct = {read_bus, write_bus, nullptr}, bus = direct;
    top.s_axis_tvalid = top.s_axil_awvalid = top.s_axil_wvalid = top.s_axil_arvalid = 0;
    top.s_axil_bready = top.s_axil_rready = 1, top.s_axil_wstrb = 15;
    top.clk = 0, top.rst = 1, top.eval(), tick(), reset();
    for (int at = 1; at < count; at++) {
        const std::string step = arguments[at];
        const char *fault = nullptr;
        if (step == "send") send(arguments[++at]);
        else if (step == "ready") ready_percent = atoi(arguments[++at]);
        else if (step == "run") for (long clocks = atol(arguments[++at]); clocks > 0; clocks--) tick();
        else if (step == "drain") wait_for([] { return queue.empty() && packets_out == packets_in; }, "a packet does not come out");
        else if (step == "reset") reset();
        else if (step == "window") has_window = true, bus = rexgate_window(&direct);
        else if (step == "counters") fault = rexgate_counters(stdout, &bus);
        else if (step == "self-test") fault = rexgate_self_test(fopen(arguments[++at], "r"), stdout, &bus);
#ifdef TAKES_PATCHES
        else if (step == "patch") fault = rexgate_load(fopen(arguments[++at], "r"), &bus);
#endif
        else fault = "no such step";
        printf("done %s: %s\n", step.c_str(), fault ? fault : "ok");
    }
}
