// Registers in a row, or a wire if there are none.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_delay #(
    parameter WIDTH = 1,
    parameter CLOCKS = 1,
    // Whether a reset clears them.
    parameter RESETS = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire [WIDTH-1:0] d,
    output wire [WIDTH-1:0] q
);

wire unused = &{clk, rst};
genvar at;

generate for (at = 0; at <= CLOCKS; at = at + 1) begin : stages
    wire [WIDTH-1:0] value;

    if (at == 0) begin : first
        assign value = d;
    end else begin : later
        reg [WIDTH-1:0] value_reg;
        always @(posedge clk) value_reg <= RESETS != 0 && rst ? {WIDTH{1'b0}} : stages[at-1].value;
        assign value = value_reg;
    end
end endgenerate

assign q = stages[CLOCKS].value;

endmodule

`resetall
