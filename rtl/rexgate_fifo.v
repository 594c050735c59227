// A queue in block RAM. What is written can be read only once it is committed, and can be dropped until then.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_fifo #(
    parameter WIDTH = 1,
    parameter DEPTH_BITS = 9,
    // The entries that are still free when full rises.
    parameter MARGIN = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_data,
    // Both count only with in_valid, and include that entry.
    input  wire             commit,
    input  wire             drop,
    output wire             full,
    output wire             out_valid,
    output wire [WIDTH-1:0] out_data,
    input  wire             out_ready
);

localparam [31:0] ROOM = (1 << DEPTH_BITS) - MARGIN;

(* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [WIDTH-1:0] entries [0:(1<<DEPTH_BITS)-1];
reg [WIDTH-1:0] head_reg, out_reg;
reg [DEPTH_BITS-1:0] write_reg, commit_reg, read_reg, used_reg;
reg head_valid_reg, valid_reg, full_reg;

wire is_free = !valid_reg || out_ready, reads = !head_valid_reg || is_free;
wire waiting = read_reg != commit_reg;

assign {full, out_valid, out_data} = {full_reg, valid_reg, out_reg};

// The entry at the write pointer is always free, so the write needs no enable.
always @(posedge clk) entries[write_reg] <= in_data;
always @(posedge clk) if (reads) head_reg <= entries[read_reg];
// A block RAM is slow from clock to data, so its output is registered again.
always @(posedge clk) if (is_free) out_reg <= head_reg;

always @(posedge clk) begin
    if (in_valid) write_reg <= drop ? commit_reg : write_reg + 1'b1;
    if (in_valid && commit) commit_reg <= write_reg + 1'b1;
    if (reads && waiting) read_reg <= read_reg + 1'b1;
    if (reads) head_valid_reg <= waiting;
    if (is_free) valid_reg <= head_valid_reg;
    used_reg <= write_reg - read_reg;
    full_reg <= used_reg >= ROOM[DEPTH_BITS-1:0];

    if (rst) begin
        {write_reg, commit_reg, read_reg, used_reg} <= {4*DEPTH_BITS{1'b0}};
        {head_valid_reg, valid_reg, full_reg} <= 3'd0;
    end
end

endmodule

`resetall
