// Picks COUNT lanes out of FROM, starting at one that is known a clock earlier. Past the end they are 0.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_lane_selector #(
    parameter FROM = 2,
    parameter COUNT = 1,
    // The bits of a lane.
    parameter UNIT = 8,
    // The start is a multiple of 1 << ALIGN_BITS, and below 1 << START_BITS.
    parameter ALIGN_BITS = 0,
    parameter START_BITS = 1
) (
    input  wire                  clk,
    input  wire [START_BITS-1:0] next_start,
    input  wire [UNIT*FROM-1:0]  data,
    output wire [UNIT*COUNT-1:0] picked
);

localparam LEVELS = (START_BITS - ALIGN_BITS + 1) / 2;

// The lowest bit of the start that a level reads. Each reads two, but the last may be left with one.
function integer low(input integer level);
    low = level == LEVELS - 1 ? ALIGN_BITS : START_BITS - 2 * (level + 1);
endfunction

// The lanes behind a level that the later ones can reach.
function integer reach(input integer level);
    begin
        reach = COUNT + (1 << low(level)) - (1 << ALIGN_BITS);
        if (reach > FROM || level < 0) reach = FROM;
    end
endfunction

wire [START_BITS:0] start = {1'b0, next_start};
wire unused = &start;
genvar at;

// The longest steps come first, so that each level is narrower than the one before.
generate for (at = 0; at < LEVELS; at = at + 1) begin : levels
    localparam LOW = low(at), BEFORE = UNIT * reach(at - 1), AFTER = UNIT * reach(at);
    wire [BEFORE-1:0] given;
    wire [AFTER-1:0] moved;

    if (at == 0) begin : first
        assign given = data;
    end else begin : later
        assign given = levels[at-1].moved;
    end
    if (at == LEVELS - 1) begin : last
        assign picked = moved;
    end

    rexgate_lane_shifter #(.FROM(BEFORE), .WIDTH(AFTER), .STEP(UNIT << LOW), .USED({LOW + 1 < low(at - 1), 1'b1})) shifter (
        .clk(clk), .next_steps(start[LOW +: 2]), .data(given), .moved(moved)
    );
end endgenerate

endmodule

`resetall
