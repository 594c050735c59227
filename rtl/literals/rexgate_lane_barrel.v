// Picks COUNT lanes out of FROM, in a clock for each two bits of the start. That comes a clock before the data.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_lane_barrel #(
    parameter FROM = 2,
    parameter COUNT = 1,
    // The bits of a lane.
    parameter UNIT = 8,
    parameter START_BITS = 1
) (
    input  wire                  clk,
    input  wire [START_BITS-1:0] next_start,
    input  wire [UNIT*FROM-1:0]  data,
    output wire [UNIT*COUNT-1:0] picked
);

localparam LEVELS = (START_BITS + 1) / 2;

// The lanes that a level and those after it can reach. The longest steps come first.
function integer reach(input integer level);
    begin
        reach = COUNT + (1 << 2 * (LEVELS - level)) - 1;
        if (reach > FROM) reach = FROM;
    end
endfunction

wire [START_BITS:0] start = {1'b0, next_start};
wire unused = &start;
genvar at;

generate for (at = 0; at < LEVELS; at = at + 1) begin : levels
    localparam LOW = 2 * (LEVELS - 1 - at), BEFORE = UNIT * reach(at), AFTER = UNIT * reach(at + 1);
    reg [AFTER-1:0] moved_reg;
    wire [BEFORE-1:0] given;
    wire [AFTER-1:0] moved;
    wire [1:0] steps;

    if (at == 0) begin : first
        assign given = data;
    end else begin : later
        assign given = levels[at-1].moved_reg;
    end

    rexgate_delay #(.WIDTH(2), .CLOCKS(at)) late (.clk(clk), .rst(1'b0), .d(start[LOW +: 2]), .q(steps));
    rexgate_lane_shifter #(.FROM(BEFORE), .WIDTH(AFTER), .STEP(UNIT << LOW), .USED({LOW + 1 < START_BITS, 1'b1})) shifter (
        .clk(clk), .next_steps(steps), .data(given), .moved(moved)
    );
    always @(posedge clk) moved_reg <= moved;
end endgenerate

assign picked = levels[LEVELS-1].moved_reg;

endmodule

`resetall
