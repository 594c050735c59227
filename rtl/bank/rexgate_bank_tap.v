// Puts rexgate_bank beside the automata: it gets their symbols, and their encoder reports its slots too.
//
// The masks of the fixed signatures exist twice, once for each epoch.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bank_tap #(
    parameter SLOTS = 32,
    parameter SLOT_BITS = 5,
    // The slots of the automata.
    parameter FIXED = 1,
    parameter NUMBER_BITS = 6,
    // The symbols wait this many steps, so that the bank's results line up with those of the automata.
    parameter DELAY = 1,
    parameter FIELD_BITS = 1,
    parameter [8:0] VOID = 0
) (
    input  wire                   clk,
    input  wire                   rst,

    // The core.
    input  wire                   step, flushed,
    input  wire [8:0]             symbol,
    input  wire [FIXED-1:0]       fixed,

    // The encoder.
    output wire [SLOTS+FIXED-1:0] match,
    input  wire                   report_valid,
    input  wire [NUMBER_BITS-1:0] report_number,
    output wire [FIELD_BITS-1:0]  report_index,

    // The bank.
    output wire [8:0]             late_symbol,
    input  wire                   is_inside, match_epoch, match_loaded,
    input  wire [SLOTS-1:0]       live_match,
    output wire                   slot_epoch,
    output wire [SLOT_BITS-1:0]   slot,
    input  wire [FIELD_BITS-1:0]  live_index,

    // The slave.
    output wire                   waits,
    input  wire                   active, plane, to_masks,
    input  wire [31:0]            word, data
);

localparam MASK_WORDS = FIXED / 32 + 1;
localparam [31:0] FIRST_SLOT = FIXED, TERMINATOR = FIXED + SLOTS;

reg [32*MASK_WORDS-1:0] masks_0_reg, masks_1_reg;
reg [9*DELAY-1:0] delay_reg;
// Frames of each epoch that have begun, and whose terminator has not yet left the encoder.
reg [11:0] frames_0_reg, frames_1_reg;
reg [FIELD_BITS-1:0] fixed_index_reg;
reg enable_reg, is_fixed_reg;

wire [9*DELAY+8:0] delayed = {delay_reg, symbol};
wire [31:0] number = {{32-NUMBER_BITS{1'b0}}, report_number};
wire has_old_frames = (active ? frames_0_reg : frames_1_reg) != 12'd0;
wire began = enable_reg && flushed && !is_inside && late_symbol != VOID;
wire ended = report_valid && number == TERMINATOR;
wire unused = &{masks_0_reg, masks_1_reg};

assign late_symbol = delayed[9*DELAY +: 9];
assign match = {live_match, !match_loaded ? fixed : fixed & ~(match_epoch ? masks_1_reg[FIXED-1:0] : masks_0_reg[FIXED-1:0])};
// Nothing is written while a frame of the epoch before is still on its way.
assign waits = has_old_frames;
// Reports come in the order of their frames, so those of the old epoch come first.
assign slot_epoch = active ^ has_old_frames;
assign slot = number[SLOT_BITS-1:0] - FIRST_SLOT[SLOT_BITS-1:0];
assign report_index = is_fixed_reg ? fixed_index_reg : live_index;

integer at;

always @(posedge clk)
    if (to_masks)
        for (at = 0; at < MASK_WORDS; at = at + 1)
            if (word == at) begin
                if (plane) masks_1_reg[32*at +: 32] <= data;
                else masks_0_reg[32*at +: 32] <= data;
            end

always @(posedge clk) begin
    enable_reg <= step;
    if (enable_reg) delay_reg <= delayed[9*DELAY-1:0];
    fixed_index_reg <= number[FIELD_BITS-1:0];
    is_fixed_reg <= number < FIRST_SLOT || number == TERMINATOR;
    frames_0_reg <= frames_0_reg + {11'd0, began && !active} - {11'd0, ended && !slot_epoch};
    frames_1_reg <= frames_1_reg + {11'd0, began && active} - {11'd0, ended && slot_epoch};
    if (rst) {frames_0_reg, frames_1_reg} <= 24'd0;
end

endmodule

`resetall
