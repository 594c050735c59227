// One level of rexgate_lane_selector: it moves its data down by up to three steps. Each bit is one 6-input LUT.

`resetall
`timescale 1ns / 1ps
`default_nettype none

`ifdef YOSYS
(* keep_hierarchy *)
`endif
module rexgate_lane_shifter #(
    // All three in bits.
    parameter FROM = 2,
    parameter WIDTH = 1,
    parameter STEP = 1,
    // The bits of the count of steps that can be set.
    parameter [1:0] USED = 2'b11
) (
    input  wire             clk,
    input  wire [1:0]       next_steps,
    input  wire [FROM-1:0]  data,
    output wire [WIDTH-1:0] moved
);

// So many bits share a copy of the count.
localparam SLICE = 256;

wire [FROM+3*STEP-1:0] padded = {{3*STEP{1'b0}}, data};
wire unused = &padded;
genvar first;

generate for (first = 0; first < WIDTH; first = first + SLICE) begin : slices
    localparam SIZE = WIDTH - first < SLICE ? WIDTH - first : SLICE;
    (* keep = "true", dont_merge, preserve *) reg [1:0] steps_reg;
    wire [1:0] steps = steps_reg & USED;

    (* keep *) always @(posedge clk) steps_reg <= next_steps;
    assign moved[first +: SIZE] = steps[1] ? (steps[0] ? padded[first+3*STEP +: SIZE] : padded[first+2*STEP +: SIZE])
        : (steps[0] ? padded[first+STEP +: SIZE] : padded[first +: SIZE]);
end endgenerate

endmodule

`resetall
