// Takes each probe with its bucket, and visits one entry a clock. A probe whose bucket is empty takes a clock too.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bucket_walker #(
    parameter PROBE_BITS = 1,
    parameter ENTRY_BITS = 1,
    parameter COUNT_BITS = 2
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  in_valid,
    input  wire [PROBE_BITS-1:0] in_probe,
    input  wire [ENTRY_BITS-1:0] first,
    input  wire [COUNT_BITS-1:0] count,
    // The count is above 0, and above 1.
    input  wire                  has_one, has_several,
    output wire                  in_ready,
    input  wire                  pause,
    output wire                  visits,
    output reg  [PROBE_BITS-1:0] probe,
    output reg  [ENTRY_BITS-1:0] entry,
    output reg                   has_entry, is_first
);

reg [COUNT_BITS-1:0] left_reg;
reg valid_reg, is_final_reg;

assign in_ready = is_final_reg && !pause;
assign visits = valid_reg && !pause;

always @(posedge clk) begin
    if (in_ready) {valid_reg, probe, has_entry} <= {in_valid, in_probe, has_one};
    if (!pause) begin
        entry <= is_final_reg ? first : entry + 1'b1;
        left_reg <= is_final_reg ? count : left_reg - 1'b1;
        is_final_reg <= is_final_reg ? !(in_valid && has_several) : left_reg == 2;
        is_first <= is_final_reg;
    end
    if (rst) {valid_reg, is_final_reg} <= 2'b01;
end

endmodule

`resetall
