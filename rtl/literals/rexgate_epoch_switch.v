// Lets frames into a design with live tables, and changes the epoch between two of them.
//
// After a commit no frame begins until all earlier ones are answered. So one epoch holds for all that is on its way.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_epoch_switch #(
    // Enough to count the frames in flight.
    parameter COUNT_BITS = 9
) (
    input  wire clk,
    input  wire rst,
    input  wire active, is_loaded, commits,
    output reg  waits,
    output reg  epoch, loaded,
    input  wire pause,
    output reg  ready,
    input  wire accept, last,
    input  wire answered,
    // Every frame that has ended is answered.
    output reg  is_alone
);

reg [COUNT_BITS-1:0] frames_reg;
reg inside_reg, ended_reg, answered_reg, drained_reg;

wire inside_next = accept ? !last : inside_reg;
wire is_empty = frames_reg == 0 && !ended_reg;

always @(posedge clk) begin
    inside_reg <= inside_next;
    ready <= !pause && (inside_next || !waits);
    {ended_reg, answered_reg} <= {accept && last, answered};
    if (ended_reg != answered_reg) frames_reg <= frames_reg + {{COUNT_BITS-1{answered_reg}}, 1'b1};
    is_alone <= is_empty;
    drained_reg <= waits && is_empty && !inside_reg && !ready;
    waits <= commits || (waits && !drained_reg);
    if (rst || drained_reg) {epoch, loaded} <= {active, is_loaded};
    if (rst) {frames_reg, inside_reg, ready, ended_reg, answered_reg, is_alone, drained_reg, waits} <= {COUNT_BITS+7{1'b0}};
end

endmodule

`resetall
