// Finds the names in HTTP heads, in eight clocks. It gives each as a code of its length and of the class of its last letter.
//
// A head runs from "HTTP/1." to an empty line, and a name from CR LF to the first colon. So each group of four lanes has at most one.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_header_names #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    // Longer names count as so long. One of K_LENGTH bytes that starts with a K counts as 0.
    parameter LONGEST = 26,
    parameter K_LENGTH = 10,
    // 16 bits for each of the 32 codes of a letter in either case, the first highest. All other bytes have the class 7.
    parameter [32*16-1:0] CLASSES = 0
) (
    input  wire                      clk,
    input  wire                      rst,
    input  wire                      valid, last,
    input  wire [COUNT_BITS-1:0]     count,
    input  wire [8*WIDTH-1:0]        data,
    output reg  [(WIDTH+3)/4-1:0]    has_name,
    // {length, class}
    output reg  [8*((WIDTH+3)/4)-1:0] codes
);

localparam GROUPS = (WIDTH + 3) / 4, LANES = 4 * GROUPS, BEHIND = 7;
localparam [7:0] CR = 8'h0d, LF = 8'h0a;
// The first byte is the lowest.
localparam [8*BEHIND-1:0] VERSION = ".1/PTTH";

// Each number in a name or a range is the clock after the beat.
reg [5:1] valid_reg, last_reg;
reg [8*(BEHIND+WIDTH)-1:0] text_reg;
reg [WIDTH-1:0] is_inside_reg;
reg is_first_reg;
// All but the first tell of the byte before a lane.
reg [WIDTH-1:0] ends_name_reg, starts_head_reg, keeps_head_reg, starts_name_reg, keeps_name_reg, is_lf_reg, is_k_reg;
reg [3*WIDTH-1:0] class_reg;
integer lane;

function [7:0] back(input [8*BEHIND+7:0] bytes, input integer steps);
    back = bytes[8*(BEHIND-steps) +: 8];
endfunction

function [2:0] class_of(input [7:0] code);
    class_of = (code | 8'h3f) == 8'h7f ? CLASSES[{~code[4:0], 4'd0} +: 3] : 3'd7;
endfunction

always @(posedge clk) begin
    {valid_reg, last_reg} <= {valid_reg[4:1], valid, last_reg[4:1], last};
    if (valid) is_first_reg <= last;
    // The beat is taken at every clock, so that only the bytes behind it need an enable.
    text_reg[8*BEHIND +: 8*WIDTH] <= data;
    if (valid_reg[1]) text_reg[0 +: 8*BEHIND] <= text_reg[8*WIDTH +: 8*BEHIND];
    if (is_first_reg) text_reg[0 +: 8*BEHIND] <= {8*BEHIND{1'b0}};
    is_inside_reg <= ~({WIDTH{1'b1}} << count);
    if (rst) {valid_reg, is_first_reg} <= 6'd1;
end

genvar own;

generate for (own = 0; own < WIDTH; own = own + 1) begin : lanes
    wire [8*BEHIND+7:0] bytes = text_reg[8*own +: 8*BEHIND+8];
    wire is_after_line = back(bytes, 2) == CR && back(bytes, 1) == LF;

    always @(posedge clk) begin
        ends_name_reg[own] <= is_inside_reg[own] && back(bytes, 0) == ":" && !is_after_line;
        starts_head_reg[own] <= bytes[0 +: 8*BEHIND] == VERSION;
        keeps_head_reg[own] <= !(is_after_line && back(bytes, 3) == LF);
        starts_name_reg[own] <= is_after_line;
        keeps_name_reg[own] <= back(bytes, 1) != ":" && back(bytes, 1) != LF;
        is_lf_reg[own] <= back(bytes, 1) == LF;
        is_k_reg[own] <= (back(bytes, 1) | 8'h20) == "k";
        class_reg[3*own +: 3] <= class_of(back(bytes, 1));
    end
end endgenerate

wire [WIDTH-1:0] is_in_head, is_in_name, ends_name, is_lf, is_k;
wire [3*WIDTH-1:0] classes;

rexgate_lane_hold #(.WIDTH(WIDTH)) head (
    .clk(clk), .rst(rst), .valid(valid_reg[2]), .last(last_reg[2]), .sets(starts_head_reg), .keeps(keeps_head_reg), .holds(is_in_head)
);
rexgate_lane_hold #(.WIDTH(WIDTH)) name (
    .clk(clk), .rst(rst), .valid(valid_reg[2]), .last(last_reg[2]), .sets(starts_name_reg), .keeps(keeps_name_reg), .holds(is_in_name)
);
rexgate_delay #(.WIDTH(6 * WIDTH), .CLOCKS(3)) late (
    .clk(clk), .rst(rst), .d({class_reg, is_k_reg, is_lf_reg, ends_name_reg}), .q({classes, is_k, is_lf, ends_name})
);

// These two reach back over the longest name. What they have of earlier frames lies before any name's LF.
reg [LONGEST-1:0] lfs_behind_reg, ks_behind_reg;
reg [LONGEST+LANES-1:0] lfs_reg, ks_reg;
reg [LANES-1:0] colons_reg;
reg [3*LANES-1:0] classes_reg;
reg [GROUPS-1:0] has_name_7_reg;
wire [LONGEST+WIDTH-1:0] lfs = {is_lf, lfs_behind_reg}, ks = {is_k, ks_behind_reg};
wire unused = &{last_reg[5], lfs_reg, ks_reg};

always @(posedge clk) begin
    if (valid_reg[5]) {lfs_behind_reg, ks_behind_reg} <= {lfs[WIDTH +: LONGEST], ks[WIDTH +: LONGEST]};
    {lfs_reg, ks_reg, colons_reg, classes_reg} <= {2*LONGEST+6*LANES{1'b0}};
    {lfs_reg[LONGEST+WIDTH-1:0], ks_reg[LONGEST+WIDTH-1:0], classes_reg[3*WIDTH-1:0]} <= {lfs, ks, classes};
    if (valid_reg[5] && !rst) colons_reg[WIDTH-1:0] <= ends_name & is_in_head & is_in_name;
    for (lane = 0; lane < GROUPS; lane = lane + 1) has_name_7_reg[lane] <= !rst && |colons_reg[4*lane +: 4];
    has_name <= rst ? {GROUPS{1'b0}} : has_name_7_reg;
end

generate for (own = 0; own < GROUPS; own = own + 1) begin : groups
    wire [3:0] colons = colons_reg[4*own +: 4];
    wire [1:0] place = {colons[3] || colons[2], colons[3] || colons[1]};
    wire [LONGEST+3:0] own_lfs = lfs_reg[4*own +: LONGEST+4] >> place;
    wire [3:0] own_ks = ks_reg[4*own+LONGEST+1-K_LENGTH +: 4];
    wire [11:0] own_classes = classes_reg[12*own +: 12];
    wire unused_lanes = &{colons[0], own_lfs};
    // The highest bit tells of an LF before a name of one byte.
    reg [LONGEST-1:1] line_ends_reg;
    reg [2:0] last_class_reg;
    reg [4:0] length;
    reg has_k_reg;
    integer at;

    always @* begin
        length = LONGEST[4:0];
        for (at = LONGEST - 1; at > 0; at = at - 1) if (line_ends_reg[LONGEST-at]) length = at == K_LENGTH && has_k_reg ? 5'd0 : at[4:0];
    end

    always @(posedge clk) begin
        line_ends_reg <= own_lfs[LONGEST-1:1];
        has_k_reg <= own_ks[place];
        last_class_reg <= own_classes[3*place +: 3];
        codes[8*own +: 8] <= {length, last_class_reg};
    end
end endgenerate

endmodule

`resetall
