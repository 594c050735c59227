// Gives each beat with the bytes before and after it. Each has a ninth bit, which tells that it is a byte of that beat's frame.
//
// A beat waits for those after it, or for its frame's end. It comes out three clocks after it has left the last place of that row.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_text_window #(
    parameter WIDTH = 1,
    parameter BEHIND = 1,
    parameter AHEAD = 1
) (
    input  wire                              clk,
    input  wire                              rst,
    input  wire                              in_valid,
    input  wire [8*WIDTH-1:0]                in_data,
    input  wire [WIDTH-1:0]                  in_keep,
    input  wire                              in_last,
    output reg                               out_valid,
    output reg                               out_last,
    output reg  [9*(BEHIND+WIDTH+AHEAD)-1:0] out_text
);

// The places in which beats wait. The one after them is the centre.
localparam PLACES = (AHEAD + WIDTH - 1) / WIDTH, BEAT = 9 * WIDTH;
// So many bits share a copy of an enable.
localparam SLICE = 288;

// These run a clock ahead of the bytes. The beats of a frame that has ended move on by themselves.
reg [PLACES-1:0] is_held_reg, has_ended_reg;
reg [PLACES:0] last_reg, loads_reg;
reg is_shown_reg, in_last_reg;
reg [BEAT-1:0] in_reg;
reg [9*BEHIND-1:0] behind_reg;

wire [PLACES:0] offers = {is_held_reg, 1'b1}, moves = {has_ended_reg, 1'b0} | {PLACES+1{in_valid}};
wire [PLACES:0] loads = moves & offers, lasts = {last_reg[PLACES-1:0], in_last_reg};
// The newest beat is the highest.
wire [(PLACES+2)*BEAT-1:0] row;
wire [9*BEHIND+(PLACES+1)*BEAT-1:0] text = {row[0 +: (PLACES+1)*BEAT], behind_reg};
wire [PLACES:0] ended = {has_ended_reg, 1'b0};
wire unused = &{text, ended[PLACES]};

assign row[(PLACES+1)*BEAT +: BEAT] = in_reg;

genvar place, first;

generate for (place = 0; place <= PLACES; place = place + 1) begin : places
    for (first = 0; first < BEAT; first = first + SLICE) begin : slices
        localparam SIZE = BEAT - first < SLICE ? BEAT - first : SLICE;
        reg [SIZE-1:0] lanes_reg;
        (* keep = "true", dont_merge, preserve *) reg enable_reg;

        (* keep *) always @(posedge clk) enable_reg <= loads[place];
        always @(posedge clk) if (enable_reg) lanes_reg <= row[(PLACES+1-place)*BEAT+first +: SIZE];
        assign row[(PLACES-place)*BEAT+first +: SIZE] = lanes_reg;
    end
end endgenerate

// For each beat from the centre on, whether it belongs to the centre's frame.
reg [PLACES:0] is_own;
integer at;

always @* begin
    is_own[0] = 1'b1;
    for (at = 1; at <= PLACES; at = at + 1) is_own[at] = is_own[at-1] && !last_reg[PLACES+1-at];
end

always @(posedge clk) begin
    is_held_reg <= loads[PLACES-1:0] | (is_held_reg & ~moves[PLACES:1]);
    if (in_valid) has_ended_reg <= ended[PLACES-1:0] | {PLACES{in_last}};
    loads_reg <= loads;
    in_last_reg <= in_last;
    for (at = 0; at < WIDTH; at = at + 1) in_reg[9*at +: 9] <= {in_keep[at] || !in_last, in_data[8*at +: 8]};

    last_reg <= (lasts & loads_reg) | (last_reg & ~loads_reg);
    if (loads_reg[PLACES]) begin
        behind_reg <= text[BEAT +: 9*BEHIND];
        for (at = 0; at < BEHIND; at = at + 1) behind_reg[9*at+8] <= text[BEAT+9*at+8] && !last_reg[PLACES];
    end
    is_shown_reg <= loads_reg[PLACES];

    {out_valid, out_last, out_text} <= {is_shown_reg, last_reg[PLACES], text[0 +: 9*(BEHIND+WIDTH+AHEAD)]};
    for (at = WIDTH; at < WIDTH + AHEAD; at = at + 1) out_text[9*(BEHIND+at)+8] <= text[9*(BEHIND+at)+8] && is_own[at/WIDTH];

    if (rst) begin
        {is_held_reg, loads_reg, is_shown_reg, out_valid} <= {2*PLACES+3{1'b0}};
        {has_ended_reg, last_reg} <= {2*PLACES+1{1'b1}};
    end
end

endmodule

`resetall
