// The live bank: a table-driven DFA that takes every byte, and that rexgate_slave changes while frames flow.
//
// Each state has two copies of its row, and a select bit tells which one counts. The select bits, the
// slots and the masks exist twice, once for each epoch. A frame keeps the epoch in which it began.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bank #(
    // The rows of the tables, at least 64.
    parameter STATES = 64,
    parameter STATE_BITS = 6,
    // A multiple of 32.
    parameter SLOTS = 32,
    parameter SLOT_BITS = 5,
    parameter FIXED = 1,
    parameter NUMBER_BITS = 6,
    parameter ENDS = 0,
    // The symbols wait this many steps, so that the results line up with those of the fixed circuit.
    parameter DELAY = 1,
    parameter [8:0] VOID = 0,
    parameter [8:0] EOF = 0,
    // The bits of a slot's index, and of a fill's next state. Flags, or the last byte, lie above them.
    parameter FIELD_BITS = 0,
    parameter SECOND_COPY_BIT = 0
) (
    input  wire                   clk,
    input  wire                   rst,

    input  wire                   step,
    input  wire                   flushed,
    input  wire [8:0]             symbol,
    input  wire [FIXED-1:0]       fixed,
    output wire [SLOTS+FIXED-1:0] match,

    input  wire                   report_valid,
    input  wire [NUMBER_BITS-1:0] report_number,
    output wire [FIELD_BITS-1:0]  report_index,

    // These are the ports of rexgate_slave.
    output wire                   waits,
    output wire                   busy,
    input  wire                   active, is_loaded, plane,
    input  wire                   to_row, to_store_accepts, to_fill, to_accepts, to_selects, to_slot, to_masks,
    input  wire [31:0]            word, data
);

localparam MASK_WORDS = FIXED / 32 + 1;
localparam [31:0] FIRST_SLOT = FIXED, TERMINATOR = FIXED + SLOTS;

(* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] next_0 [0:256*STATES-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] next_1 [0:256*STATES-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [2*SLOTS-1:0] accepts [0:(2<<STATE_BITS)-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [31:0] selects [0:(2<<(STATE_BITS-5))-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [FIELD_BITS-1:0] indexes [0:(2<<SLOT_BITS)-1];
// For each epoch, eight planes of one bit a slot: head, link, negate, and the five kinds of symbol.
reg [8*SLOTS-1:0] flags_0_reg, flags_1_reg;
reg [32*MASK_WORDS-1:0] masks_0_reg, masks_1_reg;

// ---- Writes

wire fills, row_copy;
wire [STATE_BITS-1:0] row;
wire [7:0] column;
wire [2*SLOTS-1:0] staged;
// Frames of each epoch that have begun, and whose terminator has not yet left the encoder.
reg [11:0] frames_0_reg, frames_1_reg;

wire old_frames = (active ? frames_0_reg : frames_1_reg) != 12'd0;
wire unused = &{masks_0_reg, masks_1_reg};

// Nothing is written while a frame of the epoch before is still on its way.
assign {waits, busy} = {old_frames, fills};

rexgate_rows #(.STATE_BITS(STATE_BITS), .SLOTS(SLOTS), .FIELD_BITS(FIELD_BITS), .SECOND_COPY_BIT(SECOND_COPY_BIT)) rows (
    .clk(clk), .rst(rst), .to_row(to_row), .to_fill(to_fill), .to_accepts(to_accepts), .word(word), .data(data),
    .fills(fills), .copy(row_copy), .row(row), .column(column), .staged(staged)
);

integer at, flag;

always @(posedge clk) begin
    if (to_slot)
        for (at = 0; at < SLOTS; at = at + 1)
            if (word == at)
                for (flag = 0; flag < 8; flag = flag + 1)
                    if (plane) flags_1_reg[flag*SLOTS+at] <= data[FIELD_BITS+flag];
                    else flags_0_reg[flag*SLOTS+at] <= data[FIELD_BITS+flag];
    if (to_masks)
        for (at = 0; at < MASK_WORDS; at = at + 1)
            if (word == at) begin
                if (plane) masks_1_reg[32*at +: 32] <= data;
                else masks_0_reg[32*at +: 32] <= data;
            end
end

always @(posedge clk) if (fills && !row_copy) next_0[{row, column}] <= data[STATE_BITS-1:0];
always @(posedge clk) if (fills && row_copy) next_1[{row, column}] <= data[STATE_BITS-1:0];
always @(posedge clk) if (to_store_accepts) accepts[{row_copy, row}] <= staged;
always @(posedge clk) if (to_selects) selects[{plane, word[STATE_BITS-6:0]}] <= data;
always @(posedge clk) if (to_slot) indexes[{plane, word[SLOT_BITS-1:0]}] <= data[FIELD_BITS-1:0];

// ---- Matching. A register whose name ends in a number holds what belongs to the symbol that many steps on.

reg enable_reg, inside_reg, epoch_1_reg, epoch_2_reg, epoch_3_reg, epoch_4_reg, epoch_5_reg;
reg [5:1] loaded_reg;
reg [3:1] first_reg;
reg [9*DELAY-1:0] delay_reg;
reg [STATE_BITS-1:0] state_1_reg, next_0_reg, next_1_reg;
reg [31:0] select_1_reg;
reg [8:0] symbol_1_reg;
reg [4:0] kind_2_reg;
reg [2*SLOTS-1:0] accepts_2_reg;
reg [SLOTS-1:0] hit_3_reg, found_4_reg, match_5_reg;

wire [9*DELAY+8:0] delayed = {delay_reg, symbol};
wire [8:0] current = delayed[9*DELAY +: 9];
wire begins = !inside_reg && current != VOID;
wire epoch = inside_reg ? epoch_1_reg : active;
wire copy = select_1_reg[state_1_reg[4:0]];
// The state before the current symbol. Every frame starts in state 0.
wire [STATE_BITS-1:0] state = inside_reg && loaded_reg[1] ? (copy ? next_1_reg : next_0_reg) : {STATE_BITS{1'b0}};
wire [4:0] symbol_kind;

rexgate_kind #(.EOF(EOF)) classify (.symbol(symbol_1_reg), .is_last(current == EOF), .kind(symbol_kind));

wire [5*SLOTS-1:0] kinds = epoch_2_reg ? flags_1_reg[3*SLOTS +: 5*SLOTS] : flags_0_reg[3*SLOTS +: 5*SLOTS];
wire [3*SLOTS-1:0] chains = epoch_4_reg ? flags_1_reg[0 +: 3*SLOTS] : flags_0_reg[0 +: 3*SLOTS];
wire [SLOTS-1:0] link = chains[SLOTS +: SLOTS];
wire [SLOTS-1:0] holds = found_4_reg ^ chains[2*SLOTS +: SLOTS];
// A signature is up to four slots in a row, each linked to the next.
wire [SLOTS-1:0] holds_2 = holds & (~link | holds >> 1);
wire [SLOTS-1:0] holds_4 = holds_2 & (~(link & link >> 1) | holds_2 >> 2);

reg [SLOTS-1:0] allowed;
integer kind;
always @* begin
    allowed = {SLOTS{1'b0}};
    for (kind = 0; kind < 5; kind = kind + 1) if (kind_2_reg[kind]) allowed = allowed | kinds[kind*SLOTS +: SLOTS];
end

always @(posedge clk) if (enable_reg) next_0_reg <= next_0[{state, current[7:0]}];
always @(posedge clk) if (enable_reg) next_1_reg <= next_1[{state, current[7:0]}];
always @(posedge clk) if (enable_reg) select_1_reg <= selects[{epoch, state[STATE_BITS-1:5]}];
always @(posedge clk) if (enable_reg) accepts_2_reg <= accepts[{copy, state_1_reg}];

always @(posedge clk) begin
    enable_reg <= step;
    if (enable_reg) begin
        delay_reg <= delayed[9*DELAY-1:0];
        inside_reg <= !current[8];
        {epoch_5_reg, epoch_4_reg, epoch_3_reg, epoch_2_reg, epoch_1_reg} <= {epoch_4_reg, epoch_3_reg, epoch_2_reg, epoch_1_reg, epoch};
        loaded_reg <= {loaded_reg[4:1], inside_reg ? loaded_reg[1] : is_loaded};
        first_reg <= {first_reg[2:1], !inside_reg};
        state_1_reg <= state;
        symbol_1_reg <= current;
        kind_2_reg <= symbol_kind;
        hit_3_reg <= accepts_2_reg[0 +: SLOTS] | (accepts_2_reg[SLOTS +: SLOTS] & allowed);
        if (ENDS != 0) found_4_reg <= first_reg[3] ? {SLOTS{1'b0}} : hit_3_reg;
        else found_4_reg <= first_reg[3] ? hit_3_reg : hit_3_reg | found_4_reg;
        match_5_reg <= loaded_reg[4] ? chains[0 +: SLOTS] & holds_4 : {SLOTS{1'b0}};
    end
    if (rst || !flushed) inside_reg <= 1'b0;
end

assign match = {match_5_reg, !loaded_reg[5] ? fixed : fixed & ~(epoch_5_reg ? masks_1_reg[FIXED-1:0] : masks_0_reg[FIXED-1:0])};

// ---- Reports. They come in the order of their frames, so those of the old epoch come first.

wire [31:0] number = {{32-NUMBER_BITS{1'b0}}, report_number};
wire [SLOT_BITS-1:0] slot = number[SLOT_BITS-1:0] - FIRST_SLOT[SLOT_BITS-1:0];
wire report_epoch = active ^ old_frames;
wire began = enable_reg && flushed && begins;
wire ended = report_valid && number == TERMINATOR;
reg [FIELD_BITS-1:0] live_index_reg, fixed_index_reg;
reg is_fixed_reg;

always @(posedge clk) live_index_reg <= indexes[{report_epoch, slot}];

always @(posedge clk) begin
    fixed_index_reg <= number[FIELD_BITS-1:0];
    is_fixed_reg <= number < FIRST_SLOT || number == TERMINATOR;
    frames_0_reg <= frames_0_reg + {11'd0, began && !active} - {11'd0, ended && !report_epoch};
    frames_1_reg <= frames_1_reg + {11'd0, began && active} - {11'd0, ended && report_epoch};
    if (rst) {frames_0_reg, frames_1_reg} <= 24'd0;
end

assign report_index = is_fixed_reg ? fixed_index_reg : live_index_reg;

endmodule

`resetall
