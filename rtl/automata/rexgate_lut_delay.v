// A delay of 2**ADDRESS_BITS + 1 enabled clocks in LUT RAM, for devices that have no SRL.

`resetall
`timescale 1ns / 1ps
`default_nettype none

// It keeps its hierarchy, so that each copy keeps its own enable and address.
(* keep_hierarchy = "yes" *)
module rexgate_lut_delay #(
    parameter WIDTH = 1,
    parameter ADDRESS_BITS = 4
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             step,
    input  wire [WIDTH-1:0] d,
    output reg  [WIDTH-1:0] q
);

(* ram_style = "distributed" *) reg [WIDTH-1:0] ring [0:(1<<ADDRESS_BITS)-1];
reg [ADDRESS_BITS-1:0] address_reg;
(* keep = "true", dont_merge, preserve *) reg enable_reg, rst_reg;

always @(posedge clk) begin
    enable_reg <= step;
    rst_reg <= rst;
    if (enable_reg) begin
        ring[address_reg] <= d;
        q <= ring[address_reg];
        address_reg <= address_reg + 1'b1;
    end
    if (rst_reg) address_reg <= {ADDRESS_BITS{1'b0}};
end

endmodule

`resetall
