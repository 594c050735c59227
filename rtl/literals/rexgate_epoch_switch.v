// Lets frames into the tables, and changes to a new set between two of them.
//
// After a commit no frame begins until all earlier ones are answered. So one set holds for all that is on its way.
// Each pair of lanes has only one copy of the sieves, which is then loaded anew. After a reset that starts again.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_epoch_switch #(
    // Enough to count the frames in flight.
    parameter COUNT_BITS = 9,
    parameter ROW_BITS = 6,
    // The clocks from the last row's number to its write.
    parameter TAIL = 1,
    // The tables have no contents until the first patch.
    parameter STARTS_BLANK = 0
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                active, is_loaded, commits,
    // A committed set is not yet in use.
    output reg                 is_stale,
    output reg                 switches,
    output reg                 is_blank,
    // Those of the slave, as they hold for the frames in flight.
    output reg                 epoch, loaded,
    output reg                 is_reloading,
    output wire                has_row,
    output wire [ROW_BITS-1:0] row,
    input  wire                pause,
    output reg                 ready,
    input  wire                accept, last,
    input  wire                answered,
    // Every frame that has ended is answered.
    output reg                 is_alone
);

localparam [31:0] LAST_CLOCK = (1 << ROW_BITS) + TAIL;

reg [COUNT_BITS-1:0] frames_reg;
reg [ROW_BITS:0] clock_reg;
reg inside_reg, ended_reg, answered_reg;

// Reset leaves these alone.
initial {is_stale, is_blank} = {1'b0, STARTS_BLANK != 0};

wire inside_next = accept ? !last : inside_reg;
wire is_empty = frames_reg == 0 && !ended_reg;
wire is_reloaded = is_reloading && clock_reg == LAST_CLOCK[ROW_BITS:0];

assign {has_row, row} = {is_reloading && !clock_reg[ROW_BITS], clock_reg[ROW_BITS-1:0]};

always @(posedge clk) begin
    inside_reg <= inside_next;
    ready <= !pause && (inside_next || !is_stale);
    {ended_reg, answered_reg} <= {accept && last, answered};
    if (ended_reg != answered_reg) frames_reg <= frames_reg + {{COUNT_BITS-1{answered_reg}}, 1'b1};
    is_alone <= is_empty;
    switches <= is_stale && is_empty && !inside_reg && !ready && !switches && !is_reloading;
    is_reloading <= switches || (is_reloading && !is_reloaded);
    clock_reg <= is_reloading ? clock_reg + 1'b1 : {ROW_BITS+1{1'b0}};

    // As choices, so that the unknown values of a simulation before its first reset do not get in.
    if (!rst && (commits || is_reloaded)) is_stale <= commits;
    if (!rst && switches) is_blank <= 1'b0;
    if (rst || switches) {epoch, loaded} <= {active, is_loaded};
    if (rst) {frames_reg, inside_reg, ready, ended_reg, answered_reg, is_alone, switches, is_reloading} <= {COUNT_BITS+7{1'b0}};
end

endmodule

`resetall
