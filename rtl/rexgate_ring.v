// A long delay of DEPTH enabled clocks, as a ring buffer in RAM.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_ring #(
    parameter WIDTH = 1,
    parameter DEPTH = 64,
    parameter ADDRESS_BITS = 6
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             enable,
    input  wire [WIDTH-1:0] d,
    output reg  [WIDTH-1:0] q
);

// The read and the output register take two clocks of the delay, and the read runs one entry ahead.
localparam [31:0] LAST = DEPTH - 2;

(* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [WIDTH-1:0] ring [0:DEPTH-2];
reg [WIDTH-1:0] read_reg;
reg [ADDRESS_BITS-1:0] ahead_reg, address_reg;

always @(posedge clk) begin
    if (enable) begin
        ring[address_reg] <= d;
        read_reg <= ring[ahead_reg];
        q <= read_reg;
        address_reg <= ahead_reg;
        ahead_reg <= ahead_reg == LAST[ADDRESS_BITS-1:0] ? {ADDRESS_BITS{1'b0}} : ahead_reg + 1'b1;
    end
    if (rst) begin
        address_reg <= LAST[ADDRESS_BITS-1:0];
        ahead_reg <= {ADDRESS_BITS{1'b0}};
    end
end

endmodule

`resetall
