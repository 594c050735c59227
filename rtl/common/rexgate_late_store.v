// The wide part of a queue's entries. Whether there is one, and whether it goes, is decided on the narrow part, in a rexgate_fifo.
//
// It shows the entry that was the oldest two clocks ago. So no handshake reaches its RAMs, which may lie far apart.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_late_store #(
    parameter WIDTH = 1,
    // Puts it into UltraRAM.
    parameter IN_ULTRA = 0,
    parameter DEPTH_BITS = 9
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_data,
    input  wire             is_taken,
    output reg  [WIDTH-1:0] out_data
);

reg [WIDTH-1:0] head_reg;
reg [DEPTH_BITS-1:0] write_reg, read_reg;

// The entry at the write pointer is always free, so the write needs no enable. Not every tool takes a parameter in an attribute.
generate if (IN_ULTRA != 0) begin : in_ultra
    (* ram_style = "ultra", no_rw_check *) reg [WIDTH-1:0] entries [0:(1<<DEPTH_BITS)-1];
    always @(posedge clk) entries[write_reg] <= in_data;
    always @(posedge clk) head_reg <= entries[read_reg];
end else begin : in_blocks
    (* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [WIDTH-1:0] entries [0:(1<<DEPTH_BITS)-1];
    always @(posedge clk) entries[write_reg] <= in_data;
    always @(posedge clk) head_reg <= entries[read_reg];
end endgenerate

always @(posedge clk) begin
    out_data <= head_reg;
    if (in_valid) write_reg <= write_reg + 1'b1;
    if (is_taken) read_reg <= read_reg + 1'b1;
    if (rst) {write_reg, read_reg} <= {2*DEPTH_BITS{1'b0}};
end

endmodule

`resetall
