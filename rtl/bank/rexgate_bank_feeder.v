// Puts rexgate_bank behind the live tables. It gives the bank only the frames in which the tables have found a literal of one of
// its signatures, and turns its match bits into reports.
//
// Each turn of four clocks is one step of the bank, or looks at one slot.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bank_feeder #(
    parameter WIDTH = 1,
    // A multiple of 32.
    parameter SLOTS = 32,
    parameter SLOT_BITS = 5,
    parameter ENDS = 0,
    parameter OFFSET_BITS = 1,
    parameter FIELD_BITS = 1,
    parameter [8:0] VOID = 0,
    parameter [8:0] EOF = 0
) (
    input  wire                  clk,
    input  wire                  rst,

    // {last, keep, data} of every frame, and whether the frame passes.
    input  wire                  beat_valid, verdict_valid,
    input  wire [9*WIDTH:0]      beat,
    input  wire                  verdict,
    output wire                  beat_ready, verdict_ready,
    // The frame is too long to wait for its verdict. To run one that does not pass only costs time.
    input  wire                  is_long,

    // {end offset, ends the frame, index}
    output reg                   out_valid,
    output reg  [OFFSET_BITS+FIELD_BITS:0] out,
    input  wire                  full,

    // The bank.
    output wire                  step,
    output wire [8:0]            symbol,
    input  wire [SLOTS-1:0]      match,
    output reg  [SLOT_BITS-1:0]  slot,
    input  wire [FIELD_BITS-1:0] index
);

// The bank gives the result for a symbol so many steps after it.
localparam LAG = 4;
localparam CHUNK = 32, CHUNKS = SLOTS / CHUNK;
localparam [31:0] FIRST_OFFSET = -(LAG + 1), LAST_SLOT = SLOTS - 1, LAST_IN_CHUNK = CHUNK - 1;

reg [1:0] phase_reg;
reg running_reg, step_reg, judge_reg, close_reg;
reg [8*WIDTH-1:0] bytes_reg;
reg [WIDTH-1:0] keep_reg;
reg last_reg;
// Ones come into these with each step: from the first on, and from the frame's end on.
reg [LAG:0] begun_reg, ended_reg;
reg [OFFSET_BITS-1:0] offset_reg;
// The chunks of the match bits that have one set, until all slots are judged.
reg [CHUNKS-1:0] chunks_reg;
reg [CHUNK-1:0] chunk_reg;
reg is_judged_reg, is_due_reg, is_last_slot_reg, is_match_reg;

wire is_waiting = !running_reg && beat_valid;
wire skips = is_waiting && verdict_valid && !verdict && !full;
wire starts = is_waiting && (verdict_valid ? verdict : is_long);
wire loads = running_reg && !keep_reg[0] && !last_reg;
wire has_turn = running_reg && phase_reg == 2'd3 && !full;
wire counts = !is_judged_reg && (ENDS != 0 ? begun_reg[LAG] : ended_reg[LAG]);
wire [SLOTS-1:0] from_chunk = match >> (slot & ~LAST_IN_CHUNK[SLOT_BITS-1:0]);
wire unused = &from_chunk;

assign step = !rst && has_turn && !is_due_reg && !ended_reg[LAG] && !loads;
assign symbol = keep_reg[0] ? {1'b0, bytes_reg[7:0]} : ended_reg[0] ? VOID : EOF;
assign beat_ready = skips || loads;
assign verdict_ready = close_reg || (skips && beat[9*WIDTH]);

integer at;

always @(posedge clk) begin
    phase_reg <= phase_reg + 1'b1;
    running_reg <= starts || (running_reg && !close_reg);
    step_reg <= step;
    judge_reg <= has_turn && is_due_reg;
    close_reg <= has_turn && !is_due_reg && ended_reg[LAG] && verdict_valid;

    for (at = 0; at < CHUNKS; at = at + 1) chunks_reg[at] <= counts && |match[CHUNK*at +: CHUNK];
    is_due_reg <= |chunks_reg;
    chunk_reg <= from_chunk[CHUNK-1:0];
    is_match_reg <= chunk_reg[slot[4:0]];
    is_last_slot_reg <= slot == LAST_SLOT[SLOT_BITS-1:0];

    if (loads) {last_reg, keep_reg, bytes_reg} <= {beat_valid ? beat[8*WIDTH +: WIDTH+1] : {WIDTH+1{1'b0}}, beat[8*WIDTH-1:0]};
    if (step_reg) begin
        keep_reg <= {WIDTH{1'b0}};
        if (WIDTH > 1) if (keep_reg[0]) {keep_reg, bytes_reg} <= {keep_reg >> 1, bytes_reg >> 8};
        begun_reg <= {begun_reg[LAG-1:0], 1'b1};
        ended_reg <= {ended_reg[LAG-1:0], !keep_reg[0]};
        offset_reg <= offset_reg + 1'b1;
        is_judged_reg <= 1'b0;
    end
    if (judge_reg) begin
        slot <= is_last_slot_reg ? {SLOT_BITS{1'b0}} : slot + 1'b1;
        is_judged_reg <= is_last_slot_reg;
    end
    if (!running_reg) begin
        {last_reg, keep_reg, begun_reg, ended_reg, chunks_reg, slot} <= {WIDTH+2*LAG+CHUNKS+SLOT_BITS+3{1'b0}};
        offset_reg <= FIRST_OFFSET[OFFSET_BITS-1:0];
    end

    out_valid <= verdict_ready || (judge_reg && is_match_reg);
    out <= {offset_reg, !judge_reg, index};
    if (rst) {phase_reg, running_reg, judge_reg, close_reg, is_due_reg, out_valid} <= 7'd0;
end

endmodule

`resetall
