// Lets only a frame's first report of each signature through. That takes five clocks for a report, and one for the frame's end.
//
// A RAM has a bit for each signature, and a flip-flop for each of its words tells that this frame has written it.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_once #(
    // Then every report passes, in a clock.
    parameter ENDS = 0,
    parameter SLOT_BITS = 6,
    parameter REPORT_BITS = 1
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid, in_last,
    input  wire [SLOT_BITS-1:0]   in_slot,
    input  wire [REPORT_BITS-1:0] in_report,
    output wire                   in_ready,
    input  wire                   full,
    output reg                    out_valid, out_last,
    output reg  [REPORT_BITS-1:0] out_report
);

localparam WORD_BITS = SLOT_BITS / 2, BIT_BITS = SLOT_BITS - WORD_BITS, WORDS = 1 << WORD_BITS, BITS = 1 << BIT_BITS;
localparam [BITS-1:0] FIRST_BIT = 1;
localparam [WORDS-1:0] FIRST_WORD = 1;

(* ramstyle = "no_rw_check", no_rw_check *) reg [BITS-1:0] seen [0:WORDS-1];
reg [BITS-1:0] read_reg, near_reg, word_reg;
reg [WORDS-1:0] is_written_reg;
reg [WORD_BITS-1:0] address_reg;
reg [BIT_BITS-1:0] bit_reg;
reg [4:1] clock_reg;
reg is_idle_reg, counts_reg, is_seen_reg;

wire takes = in_valid && in_ready, looks = takes && ENDS == 0 && !in_last;

assign in_ready = is_idle_reg && !full;

always @(posedge clk) if (clock_reg[4]) seen[address_reg] <= word_reg;
always @(posedge clk) read_reg <= seen[address_reg];

always @(posedge clk) begin
    if (is_idle_reg) {out_last, address_reg, bit_reg, out_report} <= {in_last, in_slot, in_report};
    clock_reg <= {clock_reg[3:1], looks};
    is_idle_reg <= is_idle_reg ? !looks : clock_reg[4];
    {near_reg, counts_reg} <= {read_reg, is_written_reg[address_reg]};
    word_reg <= (near_reg & {BITS{counts_reg}}) | FIRST_BIT << bit_reg;
    is_seen_reg <= counts_reg && near_reg[bit_reg];
    if (clock_reg[4]) is_written_reg <= is_written_reg | FIRST_WORD << address_reg;
    out_valid <= (takes && !looks) || (clock_reg[4] && !is_seen_reg);
    if (rst || (out_valid && out_last)) is_written_reg <= {WORDS{1'b0}};
    if (rst) {is_idle_reg, clock_reg, out_valid} <= 6'b100000;
end

endmodule

`resetall
