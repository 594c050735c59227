// Runs a design's patch loader against its Verilog, which takes 1 byte a clock. Each argument is a patch to load; or `frames`,
// which sends frames and takes none of their reports; or `drain`, which takes them. It fails if a write is refused or held up.

#define REXGATE_NO_MAIN
#include "matcher_load.c"
#include "Vmatcher.h"

static Vmatcher top;
// A write that fills a row takes the longest, with a clock for each byte.
static const int MAX_CLOCKS = 300;

static void tick() {
    top.clk = 1, top.eval();
    top.clk = 0, top.eval();
}

static void wait_for(const uint8_t &signal) {
    top.eval();
    for (int clocks = 0; !signal; clocks++, tick())
        if (clocks == MAX_CLOCKS) puts("the bus hangs"), exit(1);
}

static uint32_t read_bus(void *, uint32_t address) {
    top.s_axil_araddr = address, top.s_axil_arvalid = 1;
    wait_for(top.s_axil_arready), tick();
    top.s_axil_arvalid = 0;
    wait_for(top.s_axil_rvalid);
    if (top.s_axil_rresp) puts("SLVERR"), exit(1);
    return top.s_axil_rdata;
}

static void write_bus(void *, uint32_t address, uint32_t data) {
    top.s_axil_awaddr = address, top.s_axil_wdata = data, top.s_axil_awvalid = top.s_axil_wvalid = 1;
    wait_for(top.s_axil_awready), tick();
    top.s_axil_awvalid = top.s_axil_wvalid = 0;
    wait_for(top.s_axil_bvalid);
    if (top.s_axil_bresp) puts("SLVERR"), exit(1);
}

int main(int count, char **arguments) {
    const rexgate_bus bus = {read_bus, write_bus, nullptr};
    top.rst = 1, top.eval(), tick();
    top.rst = 0, top.s_axil_bready = top.s_axil_rready = top.s_axis_tkeep = top.s_axis_tlast = 1, top.s_axil_wstrb = 15;
    for (int at = 1; at < count; at++) {
        const bool sends = !strcmp(arguments[at], "frames"), drains = !strcmp(arguments[at], "drain");
        top.s_axis_tvalid = sends, top.m_axis_tready = drains;
        for (int clocks = 0; (sends || drains) && clocks < 2000; clocks++) tick();
        if (sends || drains) continue;
        const char *fault = rexgate_load(fopen(arguments[at], "r"), &bus);
        puts(fault ? fault : "loaded");
    }
}
