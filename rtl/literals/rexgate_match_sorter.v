// Sends each entry that has matched its way, in a clock: as a report, or as a flag on the frame's end.
// It drops a report that only repeats the one before, as a run of bytes gives many.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_match_sorter #(
    // Then only a report of the same probe is a repeat.
    parameter ENDS = 0,
    parameter SLOT_BITS = 1,
    parameter [1:0] TO_GATE = 0,
    parameter [1:0] TO_BANK = 0
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 is_match, closes, is_first,
    input  wire [1:0]           action,
    input  wire [SLOT_BITS-1:0] slot,
    output reg                  out_valid, out_last,
    // They count with out_last.
    output reg                  to_gate, to_bank
);

reg [SLOT_BITS-1:0] latest_reg;
reg has_latest_reg;

wire reports = is_match && action != TO_GATE && action != TO_BANK;
wire has_latest = has_latest_reg && !(ENDS != 0 && is_first);

always @(posedge clk) begin
    out_valid <= closes || (reports && !(has_latest && slot == latest_reg));
    out_last <= closes;
    if (reports) latest_reg <= slot;
    has_latest_reg <= reports || (has_latest && !closes);
    to_gate <= (is_match && action == TO_GATE) || (to_gate && !out_last);
    to_bank <= (is_match && action == TO_BANK) || (to_bank && !out_last);
    if (rst) {out_valid, out_last, has_latest_reg, to_gate, to_bank} <= 5'd0;
end

endmodule

`resetall
