// A long delay of DEPTH enabled clocks, as a ring buffer in RAM.

`resetall
`timescale 1ns / 1ps
`default_nettype none

// With its RAM and its counter in view, Yosys would take the time to split the LUTs of a stage.
`ifdef YOSYS
(* keep_hierarchy *)
`endif
module rexgate_ring #(
    parameter WIDTH = 1,
    parameter DEPTH = 64,
    parameter ADDRESS_BITS = 6,
    // Keeps it out of block RAM.
    parameter IN_LUTS = 0
) (
    input  wire             clk,
    input  wire             rst,
    // High one clock before each enabled one.
    input  wire             step,
    input  wire [WIDTH-1:0] d,
    output wire [WIDTH-1:0] q
);

// The read and the output register take two clocks of the delay, and the read runs one entry ahead.
localparam [31:0] LAST = DEPTH - 2;
// So many bits share a copy of the enable. They fill four RAMs.
localparam SLICE = 144;

reg [ADDRESS_BITS-1:0] ahead_reg, address_reg;
wire enable;

always @(posedge clk) begin
    if (enable) begin
        address_reg <= ahead_reg;
        ahead_reg <= ahead_reg == LAST[ADDRESS_BITS-1:0] ? {ADDRESS_BITS{1'b0}} : ahead_reg + 1'b1;
    end
    if (rst) begin
        address_reg <= LAST[ADDRESS_BITS-1:0];
        ahead_reg <= {ADDRESS_BITS{1'b0}};
    end
end

genvar first;

generate for (first = 0; first < WIDTH; first = first + SLICE) begin : slices
    localparam SIZE = WIDTH - first < SLICE ? WIDTH - first : SLICE;
    reg [SIZE-1:0] read_reg, out_reg;
    (* keep = "true", dont_merge, preserve *) reg enable_reg;

    assign q[first +: SIZE] = out_reg;
    if (first == 0) begin : leader
        assign enable = enable_reg;
    end

    (* keep *) always @(posedge clk) enable_reg <= step;
    always @(posedge clk) if (enable_reg) out_reg <= read_reg;

    // Not every tool takes a parameter in an attribute.
    if (IN_LUTS != 0) begin : in_luts
        (* ram_style = "distributed" *) reg [SIZE-1:0] ring [0:DEPTH-2];
        always @(posedge clk) if (enable_reg) ring[address_reg] <= d[first +: SIZE];
        always @(posedge clk) if (enable_reg) read_reg <= ring[ahead_reg];
    end else begin : in_blocks
        (* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [SIZE-1:0] ring [0:DEPTH-2];
        always @(posedge clk) if (enable_reg) ring[address_reg] <= d[first +: SIZE];
        always @(posedge clk) if (enable_reg) read_reg <= ring[ahead_reg];
    end
end endgenerate

endmodule

`resetall
