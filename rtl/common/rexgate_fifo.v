// A queue in block RAM. What is written can be read only once it is committed, and can be dropped until then.
//
// A block RAM is slow from clock to data, so its output goes straight into a register. That one has no enable, which leaves a
// placer free to put it beside the RAM. Two spare ones behind it keep out_ready away from the RAM, and the three hold at most two
// entries. No gap stays between these, so entries that have waited four clocks can leave one a clock.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_fifo #(
    parameter WIDTH = 1,
    // Puts it into UltraRAM.
    parameter IN_ULTRA = 0,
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
// So many bits share a copy of the flags that steer them.
localparam SLICE = 160;

reg [WIDTH-1:0] head_reg;
reg [DEPTH_BITS-1:0] write_reg, commit_reg, read_reg, used_reg;
reg head_valid_reg, full_reg;

wire has_room;
wire head_moves = !head_valid_reg || has_room;
wire waiting;

// Beside a slow RAM, synthesis would make a chain of a long comparison.
generate if (DEPTH_BITS > 11) begin : deep
    wire [DEPTH_BITS-1:0] of_6;
    wire [DEPTH_BITS-1:0] of_all = of_6 | of_6 >> 6 | of_6 >> 12 | of_6 >> 18 | of_6 >> 24;
    wire unused = &of_all;
    rexgate_or_level #(.WIDTH(DEPTH_BITS), .STEP(1)) spread (.d(read_reg ^ commit_reg), .q(of_6));
    assign waiting = of_all[0];
end else begin : shallow
    assign waiting = read_reg != commit_reg;
end endgenerate

assign full = full_reg;

// The entry at the write pointer is always free, so the write needs no enable. Not every tool takes a parameter in an attribute.
generate if (IN_ULTRA != 0) begin : in_ultra
    (* ram_style = "ultra", no_rw_check *) reg [WIDTH-1:0] entries [0:(1<<DEPTH_BITS)-1];
    always @(posedge clk) entries[write_reg] <= in_data;
    always @(posedge clk) if (head_moves) head_reg <= entries[read_reg];
end else begin : in_blocks
    (* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [WIDTH-1:0] entries [0:(1<<DEPTH_BITS)-1];
    always @(posedge clk) entries[write_reg] <= in_data;
    always @(posedge clk) if (head_moves) head_reg <= entries[read_reg];
end endgenerate

always @(posedge clk) begin
    if (in_valid) write_reg <= drop ? commit_reg : write_reg + 1'b1;
    if (in_valid && commit) commit_reg <= write_reg + 1'b1;
    if (head_moves && waiting) read_reg <= read_reg + 1'b1;
    used_reg <= write_reg - read_reg;
    full_reg <= used_reg >= ROOM[DEPTH_BITS-1:0];
    if (head_moves) head_valid_reg <= waiting;

    if (rst) {write_reg, commit_reg, read_reg, used_reg, head_valid_reg, full_reg} <= {4*DEPTH_BITS+2{1'b0}};
end

genvar first;

generate for (first = 0; first < WIDTH; first = first + SLICE) begin : slices
    localparam SIZE = WIDTH - first < SLICE ? WIDTH - first : SLICE;
    reg [SIZE-1:0] near_reg, spare_1_reg, spare_2_reg, out_reg;
    (* keep = "true", dont_merge, preserve *) reg near_valid_reg, valid_1_reg, valid_2_reg, valid_reg;

    wire is_free = !valid_reg || out_ready;
    wire has_one = near_valid_reg || valid_1_reg, has_two = valid_2_reg || (near_valid_reg && valid_1_reg);

    assign out_data[first +: SIZE] = out_reg;
    if (first == 0) begin : leader
        assign {out_valid, has_room} = {valid_reg, !has_two};
    end

    always @(posedge clk) begin
        near_reg <= head_reg[first +: SIZE];
        if (near_valid_reg) {spare_2_reg, spare_1_reg} <= {spare_1_reg, near_reg};
        if (is_free) out_reg <= valid_2_reg ? spare_2_reg : valid_1_reg ? spare_1_reg : near_reg;
    end

    (* keep *) always @(posedge clk) begin
        near_valid_reg <= head_valid_reg && !has_two;
        valid_1_reg <= is_free ? has_two : has_one;
        valid_2_reg <= !is_free && has_two;
        if (is_free) valid_reg <= has_one;
        if (rst) {near_valid_reg, valid_1_reg, valid_2_reg, valid_reg} <= 4'd0;
    end
end endgenerate

endmodule

`resetall
