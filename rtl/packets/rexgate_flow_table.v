// Tells whether a TCP segment starts where the one before it ended, for one packet a clock, 9 clocks later.
//
// A row holds one connection. Each SYN and each segment with data takes its row, and sets its direction's next sequence
// number, whatever was there. So those two RAMs are read and written in one clock, and only the row's state needs the
// packet just before.
//
// A row keeps a mark of every connection that has sent data in it. One that finds its mark when it comes may have been
// evicted, so its SYNs may be forged and open nothing.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_flow_table #(
    parameter ROW_BITS = 1,
    parameter KEYS_IN_ULTRA = 0,
    // A key's row is its remainder by this polynomial, which is given without its highest term.
    parameter [31:0] POLYNOMIAL = 1,
    // The same for its mark, of 8 bits.
    parameter [31:0] MARK_POLYNOMIAL = 1,
    parameter [9:0] HISTORY = 0,
    // The causes of "unchecked".
    parameter [5:0] SEGMENT = 0, URGENT = 0
) (
    input  wire          clk,
    input  wire          rst,
    // The table is empty. That takes a clock for each row after a reset.
    output reg           cleared,
    // A connection has taken another's row.
    output reg           evicts,
    input  wire          in_valid,
    input  wire [5:0]    in_cause,
    input  wire [9:0]    in_start,
    input  wire [16:0]   in_stop,
    input  wire          is_tcp,
    input  wire          is_ipv6,
    input  wire          has_payload,
    input  wire [23:0]   vlans,
    input  wire [127:0]  source,
    input  wire [127:0]  destination,
    input  wire [127:0]  header,
    output reg           out_valid,
    output reg  [5:0]    out_cause,
    // With room for the history of a TCP packet.
    output reg  [9:0]    out_start,
    output reg  [16:0]   out_stop,
    // For rexgate_flow_history: {is TCP, has data, continues the history, row, direction, low bits of the sequence number}.
    output reg  [ROW_BITS+8:0] out_flow
);

localparam END = 144, KEY = 2 * END + 25, ROWS = 1 << ROW_BITS, STAGES = 8, CHUNK = 18, CHUNKS = KEY / CHUNK + 1;
// DOUBTED: a SYN came after data.
localparam [1:0] UNSEEN = 2'd0, OPENED = 2'd1, FLOWING = 2'd2, DOUBTED = 2'd3;

localparam MARK_BITS = 8, MARKS = 32, STATE = MARKS + 5;

// The bits of a key whose XOR is one bit of its remainder by a polynomial of this degree.
function [KEY-1:0] taps(input integer degree, input [31:0] polynomial, input integer remainder_bit);
    integer key_bit;
    reg [31:0] power;
    begin
        power = 32'd1;
        for (key_bit = 0; key_bit < KEY; key_bit = key_bit + 1) begin
            taps[key_bit] = (power >> remainder_bit) % 2 == 1;
            power = ((power << 1) % (1 << degree)) ^ ((power >> (degree - 1)) % 2 == 1 ? polynomial : 32'd0);
        end
    end
endfunction

// The lowest bits of TCP's fields in `header`.
localparam SOURCE_PORT_AT = 112, DESTINATION_PORT_AT = 96, SEQUENCE_AT = 64, URG_AT = 21, SYN_AT = 17;

wire syn = header[SYN_AT], urg = header[URG_AT];
wire [END-1:0] from = {source, header[SOURCE_PORT_AT +: 16]}, to = {destination, header[DESTINATION_PORT_AT +: 16]};
wire unused = &header;

// Bit or field N - 1 belongs to stage N.
reg [STAGES-1:0] valid_reg, writes_reg, side_reg;
reg [42*STAGES-1:0] facts_reg;
reg [32*6-1:0] firsts_reg;
reg [ROW_BITS*5-1:0] rows_reg;
reg [KEY-1:0] ends_1_reg, ends_2_reg, key_3_reg, key_4_reg, key_5_reg, key_6_reg, read_key_reg, old_key_reg;
reg [8:0] above_reg, equal_reg;
reg [16:0] length_reg;
reg [31:0] next_2_reg, next_3_reg, next_4_reg, read_next_reg, old_next_reg;
reg [CHUNKS-1:0] same_chunks_reg;
reg is_above, follows_7_reg, follows_reg, same_key_reg;
wire [ROW_BITS-1:0] row_next;
wire [ROW_BITS-1:0] row_4 = rows_reg[0 +: ROW_BITS], row_7 = rows_reg[3*ROW_BITS +: ROW_BITS], row = rows_reg[4*ROW_BITS +: ROW_BITS];
wire [CHUNK*CHUNKS-1:0] difference = {{CHUNK*CHUNKS-KEY{1'b0}}, old_key_reg ^ key_6_reg};
wire [4:0] turn_next = header[SEQUENCE_AT +: 5] + {4'd0, syn};

genvar row_bit;
generate for (row_bit = 0; row_bit < ROW_BITS; row_bit = row_bit + 1) begin : hash
    rexgate_parity #(.BITS(KEY), .TAPS(taps(ROW_BITS, POLYNOMIAL, row_bit))) sum (.key(key_3_reg), .parity(row_next[row_bit]));
end endgenerate

// Each half of the remainder sets one bit of the mark.
wire [MARK_BITS-1:0] halves_next;
reg [MARK_BITS-1:0] halves_reg;
reg [MARKS-1:0] mark_reg;

genvar mark_bit;
generate for (mark_bit = 0; mark_bit < MARK_BITS; mark_bit = mark_bit + 1) begin : marking
    rexgate_parity #(.BITS(KEY), .TAPS(taps(MARK_BITS, MARK_POLYNOMIAL, mark_bit))) sum (.key(key_6_reg), .parity(halves_next[mark_bit]));
end endgenerate

always @(posedge clk) begin
    halves_reg <= halves_next;
    mark_reg <= {16'd1 << halves_reg[7:4], 16'd1 << halves_reg[3:0]};
end

integer part, chunk;
always @* begin
    is_above = 1'b0;
    for (part = 0; part < 9; part = part + 1) is_above = above_reg[part] || (equal_reg[part] && is_above);
end

always @(posedge clk) begin
    valid_reg <= rst ? {STAGES{1'b0}} : {valid_reg[STAGES-2:0], in_valid};
    writes_reg <= rst ? {STAGES{1'b0}} : {writes_reg[STAGES-2:0], in_valid && is_tcp && (has_payload || syn)};
    facts_reg <= {facts_reg[42*(STAGES-1)-1:0], is_tcp, is_tcp && has_payload, syn, urg, turn_next, in_cause, in_start, in_stop};
    firsts_reg <= {firsts_reg[32*5-1:0], header[SEQUENCE_AT +: 32] + {31'd0, syn}};
    length_reg <= in_stop - {7'd0, in_start};
    {next_4_reg, next_3_reg, next_2_reg} <= {next_3_reg, next_2_reg, firsts_reg[31:0] + {15'd0, length_reg}};

    // Both directions get one key, with the higher end first.
    for (chunk = 0; chunk < 9; chunk = chunk + 1) begin
        above_reg[chunk] <= from[16*chunk +: 16] > to[16*chunk +: 16];
        equal_reg[chunk] <= from[16*chunk +: 16] == to[16*chunk +: 16];
    end
    {ends_2_reg, ends_1_reg} <= {ends_1_reg, is_ipv6, vlans, from, to};
    side_reg <= {side_reg[STAGES-2:1], is_above, 1'b0};
    key_3_reg <= side_reg[1] ? ends_2_reg : {ends_2_reg[KEY-1:2*END], ends_2_reg[0 +: END], ends_2_reg[END +: END]};
    {key_6_reg, key_5_reg, key_4_reg} <= {key_5_reg, key_4_reg, key_3_reg};
    rows_reg <= {rows_reg[4*ROW_BITS-1:0], row_next};

    {old_key_reg, old_next_reg} <= {read_key_reg, read_next_reg};
    for (chunk = 0; chunk < CHUNKS; chunk = chunk + 1) same_chunks_reg[chunk] <= difference[CHUNK*chunk +: CHUNK] == {CHUNK{1'b0}};
    follows_7_reg <= old_next_reg == firsts_reg[32*5 +: 32];
    {same_key_reg, follows_reg} <= {&same_chunks_reg, follows_7_reg};
end

(* ram_style = "block" *) reg [31:0] nexts [0:2*ROWS-1];

// Not every tool takes a parameter in an attribute.
generate if (KEYS_IN_ULTRA != 0) begin : in_ultra
    (* ram_style = "ultra" *) reg [KEY-1:0] keys [0:ROWS-1];
    always @(posedge clk) read_key_reg <= keys[row_4];
    always @(posedge clk) if (writes_reg[3]) keys[row_4] <= key_4_reg;
end else begin : in_blocks
    (* ram_style = "block" *) reg [KEY-1:0] keys [0:ROWS-1];
    always @(posedge clk) begin
        read_key_reg <= keys[row_4];
        if (writes_reg[3]) keys[row_4] <= key_4_reg;
    end
end endgenerate

always @(posedge clk) begin
    read_next_reg <= nexts[{row_4, side_reg[3]}];
    if (writes_reg[3]) nexts[{row_4, side_reg[3]}] <= next_4_reg;
end

// A row's state: the marks, whether its connection may have been evicted, and the state of each direction.
(* ram_style = "block" *) reg [STATE-1:0] states [0:ROWS-1];
reg [STATE-1:0] read_state_reg, written_reg;
reg [ROW_BITS-1:0] clear_reg;
reg is_stale_reg;

wire is_segment, has_data, opens, is_urgent;
wire side = side_reg[STAGES-1], writes = writes_reg[STAGES-1];
wire [4:0] turn;
wire [5:0] cause;
wire [9:0] start;
wire [16:0] stop;
assign {is_segment, has_data, opens, is_urgent, turn, cause, start, stop} = facts_reg[42*(STAGES-1) +: 42];

wire [STATE-1:0] state = is_stale_reg ? written_reg : read_state_reg;
wire [MARKS-1:0] marks = state[5 +: MARKS], own_marks = marks & mark_reg;
wire is_taken = state[3:0] != 4'd0;
wire is_ours = is_taken && same_key_reg;
wire may_be_evicted = is_ours ? state[4] : |own_marks[31:16] && |own_marks[15:0];
wire [1:0] own = !is_ours ? UNSEEN : side ? state[3:2] : state[1:0];
wire [1:0] peer = !is_ours ? UNSEEN : side ? state[1:0] : state[3:2];
wire [1:0] own_next = has_data ? FLOWING : own == UNSEEN || own == OPENED ? OPENED : DOUBTED;
wire [STATE-1:0] state_next = {marks | mark_reg & {MARKS{has_data}}, may_be_evicted, side ? {own_next, peer} : {peer, own_next}};
wire follows = has_data && !opens && follows_reg;
wire continues = follows && own == FLOWING;
wire is_known = continues || (follows && own == OPENED && !state[4]);

always @(posedge clk) begin
    read_state_reg <= states[row_7];
    if (writes || !cleared) states[cleared ? row : clear_reg] <= state_next & {STATE{cleared}};
end

always @(posedge clk) begin
    written_reg <= state_next;
    is_stale_reg <= writes && row == row_7;
    clear_reg <= clear_reg + 1'b1;
    if (&clear_reg) cleared <= 1'b1;

    evicts <= !rst && writes && is_taken && !same_key_reg;
    out_valid <= valid_reg[STAGES-1];
    out_cause <= !has_data ? cause : !is_known ? SEGMENT : is_urgent ? URGENT : cause;
    {out_start, out_stop} <= {is_segment ? start - HISTORY : start, stop};
    out_flow <= {is_segment, has_data, continues, row, side, turn};
    if (rst) {cleared, out_valid, clear_reg} <= {ROW_BITS+2{1'b0}};
end

endmodule

`resetall
