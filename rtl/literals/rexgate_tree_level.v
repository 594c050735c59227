// One step of a binary search, in four clocks: two in which the boundary of a node is read, and two to compare the key with it.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_tree_level #(
    // A multiple of CHUNK.
    parameter KEY_BITS = 16,
    parameter NODE_BITS = 2
) (
    input  wire                 clk,
    input  wire [KEY_BITS-1:0]  key,
    input  wire [NODE_BITS-1:0] node,
    // Two clocks after those.
    input  wire [KEY_BITS-1:0]  boundary,
    output wire [KEY_BITS-1:0]  next_key,
    output reg  [NODE_BITS-1:0] next_node
);

localparam CHUNK = 16, CHUNKS = KEY_BITS / CHUNK;

(* shreg_extract = "no" *) reg [KEY_BITS-1:0] key_1_reg, key_2_reg, key_3_reg, key_4_reg;
(* shreg_extract = "no" *) reg [NODE_BITS-2:0] node_1_reg, node_2_reg, node_3_reg;
reg [CHUNKS-1:0] is_less_reg, is_same_reg;
reg is_less;
wire unused = node[NODE_BITS-1];
integer at;

assign next_key = key_4_reg;

always @* begin
    is_less = 1'b0;
    for (at = 0; at < CHUNKS; at = at + 1) is_less = is_less_reg[at] || (is_same_reg[at] && is_less);
end

// Shift registers would take a LUT for each bit.
(* keep *) always @(posedge clk) begin
    {key_4_reg, key_3_reg, key_2_reg, key_1_reg} <= {key_3_reg, key_2_reg, key_1_reg, key};
end

always @(posedge clk) begin
    {node_3_reg, node_2_reg, node_1_reg} <= {node_2_reg, node_1_reg, node[NODE_BITS-2:0]};
    for (at = 0; at < CHUNKS; at = at + 1) begin
        is_less_reg[at] <= key_2_reg[CHUNK*at +: CHUNK] < boundary[CHUNK*at +: CHUNK];
        is_same_reg[at] <= key_2_reg[CHUNK*at +: CHUNK] == boundary[CHUNK*at +: CHUNK];
    end
    next_node <= {node_3_reg, !is_less};
end

endmodule

`resetall
