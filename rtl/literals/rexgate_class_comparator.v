// Whether a packet's headers are of a class, in one clock and a last AND.
//
// Each port and address must lie between two bounds, and be in one of a few named sets. Set 0 has all. An address is known by its colour.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_class_comparator #(
    parameter PORT_BITS = 16,
    parameter COLOUR_BITS = 1,
    parameter NAME_BITS = 1
) (
    input  wire clk,
    // {destination, source, destination port, source port, TCP flags, has a payload, transport, version}, of which the first four are {value, sets}.
    input  wire [2*(PORT_BITS+COLOUR_BITS)+(4<<NAME_BITS)+12:0] facts,
    // For those four {high, low, name}, for the flags {mask, value}, and for the others a bit for each value.
    input  wire [4*(PORT_BITS+COLOUR_BITS+NAME_BITS)+24:0] wanted,
    output wire holds
);

localparam SETS = 1 << NAME_BITS, FIRST_FACT = 13, FIRST_BOUND = 25;

wire [1:0] version = facts[1:0], transport = facts[3:2];
wire has_payload = facts[4];
wire [7:0] flags = facts[12:5], flag_values = wanted[16:9], flag_mask = wanted[24:17];
wire [3:0] versions = {1'b0, wanted[2:0]}, transports = wanted[6:3];
wire [1:0] payloads = wanted[8:7];
wire [3:0] are_within;
reg has_kind_reg, has_flags_reg;
genvar at;

generate for (at = 0; at < 4; at = at + 1) begin : ends
    localparam BITS = at < 2 ? PORT_BITS : COLOUR_BITS, BEFORE = at < 2 ? at * PORT_BITS : 2 * PORT_BITS + (at - 2) * COLOUR_BITS;
    reg [2:0] tests_reg;
    wire [BITS-1:0] value, low, high;
    wire [SETS-1:0] sets;
    wire [NAME_BITS-1:0] name;

    assign {value, sets} = facts[FIRST_FACT+BEFORE+at*SETS +: BITS+SETS];
    assign {high, low, name} = wanted[FIRST_BOUND+2*BEFORE+at*NAME_BITS +: 2*BITS+NAME_BITS];
    assign are_within[at] = &tests_reg;
    always @(posedge clk) tests_reg <= {value <= high, value >= low, sets[name]};
end endgenerate

assign holds = has_kind_reg && has_flags_reg && &are_within;

always @(posedge clk) begin
    has_kind_reg <= versions[version] && transports[transport] && payloads[has_payload];
    has_flags_reg <= (flags & flag_mask) == flag_values;
end

endmodule

`resetall
