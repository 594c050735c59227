// Keeps something of each beat in a ring of slots. A read takes three clocks.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_slot_ram #(
    parameter WIDTH = 1,
    parameter SLOT_BITS = 9
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 in_valid,
    input  wire [WIDTH-1:0]     in_data,
    input  wire [SLOT_BITS-1:0] slot,
    output reg  [WIDTH-1:0]     q
);

(* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [WIDTH-1:0] slots [0:(1<<SLOT_BITS)-1];
reg [WIDTH-1:0] read_reg;
reg [SLOT_BITS-1:0] write_reg, slot_reg;

// The slot at the write pointer is always free, so the write needs no enable.
always @(posedge clk) slots[write_reg] <= in_data;
always @(posedge clk) read_reg <= slots[slot_reg];

always @(posedge clk) begin
    {q, slot_reg} <= {read_reg, slot};
    if (in_valid) write_reg <= write_reg + 1'b1;
    if (rst) write_reg <= {SLOT_BITS{1'b0}};
end

endmodule

`resetall
