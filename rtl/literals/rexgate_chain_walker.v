// Finds out which live literals end where the filter has a hit, and reports their signatures.
//
// It shifts a beat along to each hit. The hash of the bytes there leads to a chain of entries, and each is compared with the text.
// An entry is five words: {slot, next entry}, three of the literal, and {the bank confirms it, index}.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_chain_walker #(
    parameter WIDTH = 1,
    parameter HISTORY = 11,
    // In a literal, it stands for any byte.
    parameter [7:0] NO_BYTE = 0,
    parameter ENDS = 0,
    parameter OFFSET_BITS = 1,
    parameter WORD_BITS = 10,
    // There are so many bits of slots, and as many heads for the short literals and for the long ones.
    parameter SLOT_BITS = 6,
    parameter [31:0] HEADS = 0,
    // The bits of an entry's first word below its slot, and of its last below the flag.
    parameter LINK_BITS = 0,
    parameter FIELD_BITS = 1,
    parameter [2*64*SLOT_BITS-1:0] TAPS = 0
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 in_valid,
    input  wire [10*WIDTH+8*HISTORY+OFFSET_BITS+1:0] in,
    output wire                 in_ready,
    input  wire                 copying,
    output reg                  reading,
    output reg  [WORD_BITS-1:0] pointer,
    input  wire [31:0]          q,
    // {end offset, ends the frame, index}. With the end of a frame, passes tells that the bank must see it.
    output reg                  out_valid,
    output wire [OFFSET_BITS+FIELD_BITS:0] out,
    output reg                  passes,
    input  wire                 full
);

localparam TEXT = 8 * (WIDTH + HISTORY), SEEN_WORDS = 1 << (SLOT_BITS - 5);
// The lanes of a long step.
localparam [31:0] STRIDE = WIDTH > 8 ? 8 : 1, ONE = 1;
localparam [SEEN_WORDS-1:0] FIRST_WORD = 1;

reg [TEXT-1:0] text_reg;
reg [WIDTH-1:0] shorts_reg, longs_reg;
reg [OFFSET_BITS-1:0] offset_reg;
reg last_reg, out_last_reg;
// One of these is set: it takes a beat, looks at the hits, moves on, follows a link, or is so many clocks into a read.
reg idle_reg, look_reg, move_reg, follow_reg;
reg [9:0] clock_reg;
reg is_head_reg, has_rest_reg, has_near_reg, has_next_reg;
reg [SLOT_BITS-1:0] short_hash_reg, long_hash_reg, slot_reg;
reg [WORD_BITS-1:0] next_reg;
reg [31:0] part_reg, group_reg;
reg [3:0] differs_reg;
reg is_same_reg, is_seen_reg, to_bank_reg;
reg [FIELD_BITS-1:0] index_reg;
// The signatures that this frame has had, in words. The slot's word and its bit are decoded beforehand.
reg [32*SEEN_WORDS-1:0] seen_reg;
reg [SEEN_WORDS-1:0] word_reg;
reg [31:0] bit_reg;

wire [SLOT_BITS-1:0] short_hash, long_hash;
wire [31:0] head = HEADS | {{31-SLOT_BITS{1'b0}}, !shorts_reg[0], shorts_reg[0] ? short_hash_reg : long_hash_reg};
wire in_any = in[TEXT+2*WIDTH+OFFSET_BITS+1];
wire is_here = shorts_reg[0] || longs_reg[0];
wire takes = in_valid && in_ready;
wire probes = move_reg && is_here && !copying, shifts = move_reg && !is_here && has_rest_reg, leaves = move_reg && !has_rest_reg;
wire visits = follow_reg && has_next_reg && !copying && !full;
wire closes = (takes && !in_any) || (leaves && last_reg);
wire finds = clock_reg[9] && is_same_reg;
wire unused = &head;

assign in_ready = idle_reg && !full;
assign out = {offset_reg, out_last_reg, index_reg};

rexgate_xor_hash #(.BITS(2 * SLOT_BITS), .TAPS(TAPS)) heads (.key(text_reg[8*(HISTORY-7) +: 64]), .hash({long_hash, short_hash}));

integer at;

always @(posedge clk) begin
    idle_reg <= leaves || (idle_reg && !(takes && in_any));
    look_reg <= (takes && in_any) || shifts || (follow_reg && !has_next_reg);
    move_reg <= look_reg || (move_reg && is_here && copying);
    follow_reg <= clock_reg[9] || (clock_reg[5] && is_head_reg) || (follow_reg && has_next_reg && !visits);
    clock_reg <= {clock_reg[8:6], clock_reg[5] && !is_head_reg, clock_reg[4:0], probes || visits};
    reading <= probes || visits || |clock_reg[3:0];

    if (idle_reg) {last_reg, offset_reg, longs_reg, shorts_reg, text_reg} <= in[TEXT+2*WIDTH+OFFSET_BITS:0];
    if (WIDTH > 1) if (shifts) begin
        text_reg <= has_near_reg ? text_reg >> 8 : text_reg >> 8 * STRIDE;
        shorts_reg <= has_near_reg ? shorts_reg >> 1 : shorts_reg >> STRIDE;
        longs_reg <= has_near_reg ? longs_reg >> 1 : longs_reg >> STRIDE;
        offset_reg <= offset_reg + (has_near_reg ? ONE[OFFSET_BITS-1:0] : STRIDE[OFFSET_BITS-1:0]);
    end
    if (probes) {longs_reg[0], shorts_reg[0]} <= {longs_reg[0] && shorts_reg[0], 1'b0};
    has_rest_reg <= |{longs_reg, shorts_reg};
    has_near_reg <= |{longs_reg[STRIDE-1:0], shorts_reg[STRIDE-1:0]};
    {long_hash_reg, short_hash_reg} <= {long_hash, short_hash};

    pointer <= move_reg ? head[WORD_BITS-1:0] : follow_reg ? next_reg : pointer + 1'b1;
    if (clock_reg[4]) {slot_reg, next_reg} <= {q[LINK_BITS +: SLOT_BITS], q[WORD_BITS-1:0]};
    if (move_reg || follow_reg) is_head_reg <= move_reg;
    has_next_reg <= |next_reg;
    part_reg <= clock_reg[4] ? text_reg[31:0] : clock_reg[5] ? text_reg[63:32] : text_reg[95:64];
    for (at = 0; at < 4; at = at + 1) differs_reg[at] <= q[8*at +: 8] != NO_BYTE && q[8*at +: 8] != part_reg[8*at +: 8];
    is_same_reg <= clock_reg[5] || (is_same_reg && differs_reg == 4'd0);
    if (clock_reg[8]) {to_bank_reg, index_reg} <= q[FIELD_BITS:0];

    word_reg <= FIRST_WORD << slot_reg[SLOT_BITS-1:5];
    bit_reg <= ONE << slot_reg[4:0];
    group_reg <= seen_reg[{slot_reg[SLOT_BITS-1:5], 5'd0} +: 32];
    is_seen_reg <= ENDS == 0 && |(group_reg & bit_reg);
    {out_valid, out_last_reg} <= {closes || (finds && !to_bank_reg && !is_seen_reg), closes};
    passes <= (finds && to_bank_reg) || (passes && !out_last_reg);
    if (out_valid) for (at = 0; at < SEEN_WORDS; at = at + 1) if (word_reg[at]) seen_reg[32*at +: 32] <= seen_reg[32*at +: 32] | bit_reg;
    if (rst || out_last_reg) seen_reg <= 0;

    if (rst) {idle_reg, look_reg, move_reg, follow_reg, clock_reg, reading, out_valid, out_last_reg, passes} <= {1'b1, 17'd0};
end

endmodule

`resetall
