// Counters of 64 bits. Only their low bits are registers. The others lie in a RAM, where a sweep visits each counter every
// 64 clocks, and carries if the highest of its low bits has fallen. What a visit finds is one consistent value.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_counters #(
    // Half of their range holds the bytes of a sweep, and all of it each level.
    parameter LOW_BITS = 14,
    // Counter 0 has the bytes. So many after it show a level that never falls, and the others count events.
    parameter LEVELS = 1,
    // Keeps its RAM out of block RAM.
    parameter IN_LUTS = 0,
    // The events that can happen.
    parameter [63:0] USED = 0
) (
    input  wire                       clk,
    input  wire                       rst,
    input  wire [6:0]                 bytes,
    input  wire [LEVELS*LOW_BITS-1:0] levels,
    input  wire [63:0]                events,
    // While `asks` is high, `value` follows the counter `chosen`.
    input  wire                       asks,
    input  wire [5:0]                 chosen,
    output reg                        answers,
    output reg  [63:0]                value
);

localparam HIGH_BITS = 64 - LOW_BITS;

wire [64*LOW_BITS-1:0] lows;
reg [LOW_BITS-1:0] bytes_reg;
wire unused = &events;
genvar counter;

always @(posedge clk) bytes_reg <= rst ? {LOW_BITS{1'b0}} : bytes_reg + {{LOW_BITS-7{1'b0}}, bytes};
assign lows[0 +: (LEVELS+1)*LOW_BITS] = {levels, bytes_reg};

generate for (counter = LEVELS + 1; counter < 64; counter = counter + 1) begin : counts
    if (USED[counter]) begin : used
        reg [LOW_BITS-1:0] low_reg;
        reg event_reg;

        always @(posedge clk) begin
            event_reg <= events[counter];
            if (event_reg) low_reg <= low_reg + 1'b1;
            if (rst) {event_reg, low_reg} <= {LOW_BITS+1{1'b0}};
        end
        assign lows[LOW_BITS*counter +: LOW_BITS] = low_reg;
    end else begin : idle
        assign lows[LOW_BITS*counter +: LOW_BITS] = {LOW_BITS{1'b0}};
    end
end endgenerate

// The high bits of a counter, and below them the highest low bit at its last visit.
reg [HIGH_BITS:0] read_reg, old_reg;
reg [HIGH_BITS-1:0] before_reg, high_reg;
// Each number in a name or a range is the clock of a visit.
reg [5:0] at_reg, at_1_reg, at_2_reg, at_3_reg, at_4_reg;
reg [8*LOW_BITS-1:0] eighth_1_reg;
reg [LOW_BITS-1:0] low_2_reg, low_3_reg, low_4_reg;
// The RAM is not reset, so the first sweep ignores it.
reg [2:0] is_first_reg;
reg carries_reg, is_chosen_reg;
integer group;

function [LOW_BITS-1:0] one_of(input [8*LOW_BITS-1:0] eight, input [2:0] at);
    reg [4*LOW_BITS-1:0] four;
    reg [2*LOW_BITS-1:0] two;
    begin
        four = at[2] ? eight[4*LOW_BITS +: 4*LOW_BITS] : eight[0 +: 4*LOW_BITS];
        two = at[1] ? four[2*LOW_BITS +: 2*LOW_BITS] : four[0 +: 2*LOW_BITS];
        one_of = at[0] ? two[LOW_BITS +: LOW_BITS] : two[0 +: LOW_BITS];
    end
endfunction

// Not every tool takes a parameter in an attribute.
generate if (IN_LUTS != 0) begin : in_luts
    (* ram_style = "distributed" *) reg [HIGH_BITS:0] highs [0:63];
    always @(posedge clk) read_reg <= highs[at_reg];
    always @(posedge clk) highs[at_4_reg] <= {high_reg, low_4_reg[LOW_BITS-1]};
end else begin : anywhere
    (* ramstyle = "no_rw_check", no_rw_check *) reg [HIGH_BITS:0] highs [0:63];
    always @(posedge clk) read_reg <= highs[at_reg];
    always @(posedge clk) highs[at_4_reg] <= {high_reg, low_4_reg[LOW_BITS-1]};
end endgenerate

always @(posedge clk) begin
    at_reg <= at_reg + 1'b1;
    {at_4_reg, at_3_reg, at_2_reg, at_1_reg} <= {at_3_reg, at_2_reg, at_1_reg, at_reg};
    is_first_reg <= {is_first_reg[1:0], is_first_reg[0] && !(&at_reg)};
    for (group = 0; group < 8; group = group + 1) eighth_1_reg[LOW_BITS*group +: LOW_BITS] <= one_of(lows[8*LOW_BITS*group +: 8*LOW_BITS], at_reg[2:0]);
    low_2_reg <= one_of(eighth_1_reg, at_1_reg[5:3]);
    {low_4_reg, low_3_reg} <= {low_3_reg, low_2_reg};
    old_reg <= read_reg;
    before_reg <= is_first_reg[2] ? {HIGH_BITS{1'b0}} : old_reg[HIGH_BITS:1];
    carries_reg <= !is_first_reg[2] && old_reg[0] && !low_2_reg[LOW_BITS-1];
    high_reg <= before_reg + {{HIGH_BITS-1{1'b0}}, carries_reg};
    is_chosen_reg <= asks && at_3_reg == chosen;
    answers <= is_chosen_reg;
    if (is_chosen_reg) value <= {high_reg, low_4_reg};
    if (rst) {at_reg, is_first_reg, is_chosen_reg, answers, value} <= {6'd0, 3'b111, 66'd0};
end

endmodule

`resetall
