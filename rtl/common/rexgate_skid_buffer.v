// Passes a stream on a clock later. Its ready comes from a register, so that no chain of logic reaches back through it.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_skid_buffer #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_data,
    output reg              in_ready,
    output reg              out_valid,
    output reg  [WIDTH-1:0] out_data,
    input  wire             out_ready
);

// It holds an entry while in_ready is low.
reg [WIDTH-1:0] spare_reg;

wire is_free = !out_valid || out_ready, is_offered = in_valid || !in_ready;

always @(posedge clk) begin
    if (in_ready) spare_reg <= in_data;
    if (is_free) {out_valid, out_data} <= {is_offered, in_ready ? in_data : spare_reg};
    in_ready <= is_free || !is_offered;
    if (rst) {in_ready, out_valid} <= 2'b10;
end

endmodule

`resetall
