// The filter's AXI4-Lite slave. It performs one access at a time, so no read overtakes a write, but an answer that is not yet
// taken holds up only its own channel. What is not its own goes to the matcher,
// whose generation it reads after a reset and after each commit.
//
// Its inputs may be left open. The compiler sets the register map, which is in the manual under "A filter in a NIC".

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_filter_slave #(
    // The matcher has registers.
    parameter LIVE = 0,
    parameter [31:0] STAMP = 0,
    parameter ADDRESS_BITS = 20,
    parameter [ADDRESS_BITS-1:0] AT_GENERATION = 0, AT_COMMIT = 0,
    parameter [ADDRESS_BITS-1:0] AT_STAMP = 0, AT_TRAILER_GENERATION = 0, AT_COUNTER = 0, AT_COUNTER_LOW = 0, AT_COUNTER_HIGH = 0,
    parameter [ADDRESS_BITS-1:0] AT_TEST_BYTE = 0, AT_TEST_RUN = 0, AT_TEST_REPORT = 0, AT_FAR_ADDRESS = 0, AT_FAR_DATA = 0
) (
    input  wire        clk,
    input  wire        rst,

    input  wire [31:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [3:0]  s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output reg  [1:0]  s_axil_bresp,
    output reg         s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [31:0] s_axil_araddr,
    input  wire        s_axil_arvalid,
    output reg         s_axil_arready,
    output reg  [31:0] s_axil_rdata,
    output reg  [1:0]  s_axil_rresp,
    output reg         s_axil_rvalid,
    input  wire        s_axil_rready,

    // To the matcher, whose answers are always taken.
    output wire [31:0] address,
    output reg  [31:0] data,
    output reg  [3:0]  strobes,
    output reg         write_valid,
    input  wire        write_ready,
    input  wire        response_valid,
    input  wire [1:0]  response,
    output reg         read_valid,
    input  wire        read_ready,
    input  wire        result_valid,
    input  wire [1:0]  result_response,
    input  wire [31:0] result,

    output reg  [31:0] generation,
    // From before a commit until its generation has been read.
    output reg         is_committing,

    // The counter's number is in `data`.
    output reg         asks,
    input  wire        answers,
    input  wire [63:0] counter,

    // The byte is in `data`.
    output reg         appends,
    output reg         starts,
    input  wire        is_done,
    input  wire [5:0]  count,
    output reg  [4:0]  chosen,
    input  wire [31:0] report
);

localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;
// One bit each. An access is taken, led on if it is a far one, decoded, and performed. Then it may wait.
localparam IDLE = 0, TAKE = 1, REDIRECT = 2, DECODE = 3, PERFORM = 4, WAIT = 5, REFRESH = 6, LEARN = 7, ANSWER = 8, STATES = 9;

reg [STATES-1:0] state_reg;
reg [ADDRESS_BITS-1:0] address_reg, far_reg;
reg [1:0] response_reg;
reg takes_write_reg, is_write_reg, is_far_reg, owes_reg;
reg at_stamp_reg, at_generation_reg, at_counter_reg, at_low_reg, at_high_reg, at_byte_reg, at_run_reg, at_report_reg, at_far_reg, at_commit_reg;

wire is_readable = at_stamp_reg || at_generation_reg || at_low_reg || at_high_reg || at_run_reg || at_report_reg;
wire is_writable = &strobes && (at_counter_reg || at_byte_reg || at_run_reg || at_report_reg || at_far_reg);
wire is_own = is_write_reg ? is_writable : is_readable;
wire performs_write = state_reg[PERFORM] && is_write_reg && &strobes;
wire [ADDRESS_BITS-1:0] offered = is_write_reg ? s_axil_awaddr[ADDRESS_BITS-1:0] : s_axil_araddr[ADDRESS_BITS-1:0];
wire unused = &{s_axil_awaddr[31:ADDRESS_BITS], s_axil_araddr[31:ADDRESS_BITS]};

assign address = {{32-ADDRESS_BITS{1'b0}}, address_reg};
assign {s_axil_awready, s_axil_wready} = {2{takes_write_reg}};

function [STATES-1:0] only(input integer state);
    only = {{STATES-1{1'b0}}, 1'b1} << state;
endfunction

always @(posedge clk) begin
    {takes_write_reg, s_axil_arready} <= 2'b00;
    if (state_reg[IDLE]) begin
        if (s_axil_awvalid && s_axil_wvalid && !s_axil_bvalid) {state_reg, is_write_reg, takes_write_reg} <= {only(TAKE), 2'b11};
        else if (s_axil_arvalid && !s_axil_rvalid) {state_reg, is_write_reg, s_axil_arready} <= {only(TAKE), 2'b01};
    end
    if (state_reg[TAKE]) begin
        {address_reg, data, strobes} <= {offered, s_axil_wdata, s_axil_wstrb};
        is_far_reg <= offered == AT_FAR_DATA;
        owes_reg <= 1'b1;
        state_reg <= only(REDIRECT);
    end
    if (state_reg[REDIRECT]) begin
        if (is_far_reg) address_reg <= far_reg;
        state_reg <= only(DECODE);
    end

    at_stamp_reg <= address_reg == AT_STAMP;
    at_generation_reg <= address_reg == AT_TRAILER_GENERATION;
    at_counter_reg <= address_reg == AT_COUNTER;
    at_low_reg <= address_reg == AT_COUNTER_LOW;
    at_high_reg <= address_reg == AT_COUNTER_HIGH;
    at_byte_reg <= address_reg == AT_TEST_BYTE;
    at_run_reg <= address_reg == AT_TEST_RUN;
    at_report_reg <= address_reg == AT_TEST_REPORT;
    at_far_reg <= address_reg == AT_FAR_ADDRESS;
    at_commit_reg <= address_reg == AT_COMMIT;
    if (state_reg[DECODE]) state_reg <= only(PERFORM);

    appends <= performs_write && at_byte_reg;
    starts <= performs_write && at_run_reg;
    if (performs_write && at_report_reg) chosen <= data[4:0];
    if (performs_write && at_far_reg) far_reg <= data[ADDRESS_BITS-1:0];
    if (state_reg[PERFORM]) begin
        response_reg <= is_own ? OKAY : SLVERR;
        if (!is_write_reg) s_axil_rdata <= {32{at_stamp_reg}} & STAMP | {32{at_generation_reg}} & generation
            | {32{at_low_reg}} & counter[31:0] | {32{at_high_reg}} & counter[63:32]
            | {32{at_run_reg}} & {is_done, 25'd0, count} | {32{at_report_reg}} & report;
        asks <= performs_write && at_counter_reg;
        write_valid <= LIVE != 0 && !is_own && is_write_reg;
        read_valid <= LIVE != 0 && !is_own && !is_write_reg;
        is_committing <= LIVE != 0 && is_write_reg && at_commit_reg;
        state_reg <= (is_own ? is_write_reg && at_counter_reg : LIVE != 0) ? only(WAIT) : only(ANSWER);
    end

    if (write_valid && write_ready) write_valid <= 1'b0;
    if (read_valid && read_ready) read_valid <= 1'b0;
    if (state_reg[WAIT]) begin
        if (!is_write_reg) s_axil_rdata <= result;
        if (answers) {state_reg, asks} <= {only(ANSWER), 1'b0};
        if (response_valid) {state_reg, response_reg} <= {is_committing ? only(REFRESH) : only(ANSWER), response};
        if (result_valid) {state_reg, response_reg} <= {only(ANSWER), result_response};
    end
    if (state_reg[REFRESH]) {state_reg, address_reg, read_valid} <= {only(LEARN), AT_GENERATION, 1'b1};
    if (state_reg[LEARN] && result_valid) {state_reg, generation, is_committing} <= {only(ANSWER), result, 1'b0};

    if (s_axil_bready) s_axil_bvalid <= 1'b0;
    if (s_axil_rready) s_axil_rvalid <= 1'b0;
    if (state_reg[ANSWER]) begin
        if (owes_reg && is_write_reg) {s_axil_bvalid, s_axil_bresp} <= {1'b1, response_reg};
        if (owes_reg && !is_write_reg) {s_axil_rvalid, s_axil_rresp} <= {1'b1, response_reg};
        {state_reg, owes_reg} <= {only(IDLE), 1'b0};
    end

    if (rst) begin
        state_reg <= LIVE != 0 ? only(REFRESH) : only(IDLE);
        {takes_write_reg, s_axil_arready, s_axil_bvalid, s_axil_rvalid, s_axil_bresp, s_axil_rresp, owes_reg} <= 9'd0;
        {write_valid, read_valid, is_committing, asks, appends, starts, chosen} <= 11'd0;
        {generation, far_reg} <= {32+ADDRESS_BITS{1'b0}};
    end
end

endmodule

`resetall
