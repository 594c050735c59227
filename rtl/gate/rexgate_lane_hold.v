// A flag that a lane sets, and that holds for as long as the lanes after it keep it, also from beat to beat. It takes three clocks.

`resetall
`timescale 1ns / 1ps
`default_nettype none

// In a larger module, Yosys would save LUTs by chaining the lanes.
(* keep_hierarchy *)
module rexgate_lane_hold #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             valid, last,
    input  wire [WIDTH-1:0] sets, keeps,
    output reg  [WIDTH-1:0] holds
);

localparam GROUP = 8, GROUPS = (WIDTH + GROUP - 1) / GROUP;

// For each lane, and then for each group: whether the flag is set by then, and whether it is kept from the start of its group or beat.
reg [WIDTH-1:0] is_set, is_kept, is_set_1_reg, is_kept_1_reg, is_set_2_reg, is_kept_2_reg;
reg [GROUPS:0] was_set, was_kept, was_set_reg, was_kept_reg;
reg [2:1] valid_reg, last_reg;
reg carry_reg, so_far, all_kept;
integer at, final_lane;

always @* begin
    {so_far, all_kept} = 2'b01;
    for (at = 0; at < WIDTH; at = at + 1) begin
        if (at % GROUP == 0) {so_far, all_kept} = 2'b01;
        {so_far, all_kept} = {sets[at] || (so_far && keeps[at]), all_kept && keeps[at]};
        {is_set[at], is_kept[at]} = {so_far, all_kept};
    end
    {was_set[0], was_kept[0]} = 2'b01;
    for (at = 0; at < GROUPS; at = at + 1) begin
        final_lane = GROUP * (at + 1) > WIDTH ? WIDTH - 1 : GROUP * (at + 1) - 1;
        was_set[at+1] = is_set_1_reg[final_lane] || (was_set[at] && is_kept_1_reg[final_lane]);
        was_kept[at+1] = was_kept[at] && is_kept_1_reg[final_lane];
    end
end

wire [GROUPS:0] enters = was_set_reg | (was_kept_reg & {GROUPS+1{carry_reg}});
wire unused = &final_lane;
integer lane;

always @(posedge clk) begin
    {valid_reg, last_reg} <= {valid_reg[1], valid, last_reg[1], last};
    {is_set_2_reg, is_kept_2_reg, is_set_1_reg, is_kept_1_reg} <= {is_set_1_reg, is_kept_1_reg, is_set, is_kept};
    {was_set_reg, was_kept_reg} <= {was_set, was_kept};
    for (lane = 0; lane < WIDTH; lane = lane + 1) holds[lane] <= is_set_2_reg[lane] || (is_kept_2_reg[lane] && enters[lane/GROUP]);
    if (valid_reg[2]) carry_reg <= enters[GROUPS] && !last_reg[2];
    if (rst) {valid_reg, carry_reg} <= 3'd0;
end

endmodule

`resetall
