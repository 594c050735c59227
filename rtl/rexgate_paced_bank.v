// The live bank behind the live tables. It has the rows and slots of rexgate_bank, but sees only the frames in which the tables have
// found a literal of one of its signatures. It takes four clocks for a byte, so that its RAMs set no clock rate.
//
// Each turn of four clocks is one step, or judges one slot. A step reads the next state after its symbol, reads the accept bits
// before the symbol of the step before, and takes in those of the step before that.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_paced_bank #(
    parameter WIDTH = 1,
    parameter STATES = 64,
    parameter STATE_BITS = 6,
    // A multiple of 32.
    parameter SLOTS = 32,
    parameter SLOT_BITS = 5,
    parameter ENDS = 0,
    parameter OFFSET_BITS = 1,
    parameter [8:0] EOF = 0,
    parameter FIELD_BITS = 1,
    parameter SECOND_COPY_BIT = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             epoch, loaded,
    // {last, keep, data} of every frame, and whether the frame passes.
    input  wire             beat_valid, verdict_valid,
    input  wire [9*WIDTH:0] beat,
    input  wire             verdict,
    output wire             beat_ready, verdict_ready,
    // The frame is too long to wait for its verdict. To run one that does not pass only costs time.
    input  wire             is_long,
    // {end offset, ends the frame, index}
    output reg              out_valid,
    output reg  [OFFSET_BITS+FIELD_BITS:0] out,
    input  wire             full,
    // These are the ports of rexgate_slave.
    output wire             busy,
    input  wire             plane, to_row, to_store_accepts, to_fill, to_accepts, to_selects, to_slot,
    input  wire [31:0]      word, data
);

localparam KINDS = 5, CHUNKS = SLOTS / 16;
// A step takes in the accept bits of two offsets before its own, and then counts on.
localparam [31:0] FIRST_OFFSET = -32'd3, LAST_SLOT = SLOTS - 1;

(* ramstyle = "no_rw_check", no_rw_check *) reg [31:0] selects [0:(2<<(STATE_BITS-5))-1];
(* ramstyle = "no_rw_check", no_rw_check *) reg [31:0] slots [0:(2<<SLOT_BITS)-1];

reg [1:0] phase_reg;
reg running_reg, step_reg, judge_reg, close_reg;
reg [8*WIDTH-1:0] bytes_reg;
reg [WIDTH-1:0] keep_reg;
reg last_reg;
// Ones come into these: from the first step on, and from the frame's end on.
reg [2:0] begun_reg, ended_reg;
reg [OFFSET_BITS-1:0] offset_reg;
reg [STATE_BITS-1:0] state_reg;
reg [8:0] symbol_reg;
reg [KINDS-1:0] kind_reg;
reg [31:0] selects_read_reg, selects_reg, slot_read_reg, slot_word_reg;
reg copy_reg;
// The slots that have accepted: whatever follows, and then before each kind of symbol.
reg [(1+KINDS)*SLOTS-1:0] found_reg;
// While a bit of these is set, the slots are judged.
reg [CHUNKS-1:0] chunks_reg;
reg is_due_reg, is_last_slot_reg, holds_reg;
reg [SLOT_BITS-1:0] slot_reg;

wire fills, row_copy;
wire [STATE_BITS-1:0] row, next_0, next_1;
wire [7:0] column;
wire [2*SLOTS-1:0] staged, accepts;
wire [KINDS-1:0] kind;

wire [STATE_BITS-1:0] state = !begun_reg[0] ? {STATE_BITS{1'b0}} : copy_reg ? next_1 : next_0;
wire is_waiting = !running_reg && beat_valid;
wire skips = is_waiting && verdict_valid && !verdict && !full, starts = is_waiting && (verdict_valid ? verdict : is_long);
wire loads = running_reg && !keep_reg[0] && !last_reg;
wire has_turn = running_reg && phase_reg == 2'd3 && !full;
// No match ends at offset 0.
wire counts = loaded && begun_reg[ENDS != 0 ? 2 : 1];

wire is_head, is_linked, is_negated;
wire [KINDS-1:0] allowed, guarded;
wire holds = (is_head || holds_reg) && (found_reg[0] || |(guarded & allowed)) != is_negated;

assign {allowed, is_negated, is_linked, is_head} = slot_word_reg[31:FIELD_BITS];
assign {beat_ready, verdict_ready, busy} = {skips || loads, close_reg || (skips && beat[9*WIDTH]), fills};

genvar each;
generate for (each = 0; each < KINDS; each = each + 1) begin : kinds
    assign guarded[each] = found_reg[(1+each)*SLOTS];
end endgenerate

rexgate_rows #(.STATE_BITS(STATE_BITS), .SLOTS(SLOTS), .FIELD_BITS(FIELD_BITS), .SECOND_COPY_BIT(SECOND_COPY_BIT)) rows (
    .clk(clk), .rst(rst), .to_row(to_row), .to_fill(to_fill), .to_accepts(to_accepts), .word(word), .data(data),
    .fills(fills), .copy(row_copy), .row(row), .column(column), .staged(staged)
);
rexgate_ram #(.WIDTH(STATE_BITS), .ADDRESS_BITS(STATE_BITS + 8), .DEPTH(256 * STATES)) first_copy (
    .clk(clk), .write(fills && !row_copy), .write_address({row, column}), .data(data[STATE_BITS-1:0]),
    .read(step_reg), .read_address({state, bytes_reg[7:0]}), .q(next_0)
);
rexgate_ram #(.WIDTH(STATE_BITS), .ADDRESS_BITS(STATE_BITS + 8), .DEPTH(256 * STATES)) second_copy (
    .clk(clk), .write(fills && row_copy), .write_address({row, column}), .data(data[STATE_BITS-1:0]),
    .read(step_reg), .read_address({state, bytes_reg[7:0]}), .q(next_1)
);
rexgate_ram #(.WIDTH(2 * SLOTS), .ADDRESS_BITS(STATE_BITS + 1), .DEPTH(2 << STATE_BITS)) accept_bits (
    .clk(clk), .write(to_store_accepts), .write_address({row_copy, row}), .data(staged),
    .read(step_reg), .read_address({copy_reg, state_reg}), .q(accepts)
);
rexgate_kind #(.EOF(EOF)) classify (.symbol(symbol_reg), .is_last(!keep_reg[0]), .kind(kind));

always @(posedge clk) if (to_selects) selects[{plane, word[STATE_BITS-6:0]}] <= data;
always @(posedge clk) if (to_slot) slots[{plane, word[SLOT_BITS-1:0]}] <= data;
always @(posedge clk) selects_read_reg <= selects[{epoch, state_reg[STATE_BITS-1:5]}];
always @(posedge clk) slot_read_reg <= slots[{epoch, slot_reg}];

integer at;

always @(posedge clk) begin
    phase_reg <= phase_reg + 1'b1;
    running_reg <= starts || (running_reg && !close_reg);
    judge_reg <= has_turn && is_due_reg;
    close_reg <= has_turn && !is_due_reg && ended_reg[2] && verdict_valid;
    step_reg <= has_turn && !is_due_reg && !ended_reg[2] && !loads;
    {selects_reg, slot_word_reg} <= {selects_read_reg, slot_read_reg};
    copy_reg <= selects_reg[state_reg[4:0]];
    is_due_reg <= |chunks_reg;
    is_last_slot_reg <= slot_reg == LAST_SLOT[SLOT_BITS-1:0];

    if (loads) {last_reg, keep_reg, bytes_reg} <= {beat_valid ? beat[8*WIDTH +: WIDTH+1] : {WIDTH+1{1'b0}}, beat[8*WIDTH-1:0]};
    if (step_reg) begin
        keep_reg <= {WIDTH{1'b0}};
        if (WIDTH > 1) if (keep_reg[0]) {keep_reg, bytes_reg} <= {keep_reg >> 1, bytes_reg >> 8};
        {begun_reg, ended_reg} <= {begun_reg[1:0], 1'b1, ended_reg[1:0], !keep_reg[0]};
        {state_reg, kind_reg, symbol_reg} <= {state, kind, keep_reg[0] ? {1'b0, bytes_reg[7:0]} : EOF};
        offset_reg <= offset_reg + 1'b1;
        if (counts) found_reg[0 +: SLOTS] <= found_reg[0 +: SLOTS] | accepts[0 +: SLOTS];
        for (at = 0; at < KINDS; at = at + 1)
            if (counts && kind_reg[at]) found_reg[(1+at)*SLOTS +: SLOTS] <= found_reg[(1+at)*SLOTS +: SLOTS] | accepts[SLOTS +: SLOTS];
        for (at = 0; at < CHUNKS; at = at + 1) chunks_reg[at] <= counts && (ENDS != 0 ? |accepts[32*at +: 32] : ended_reg[1]);
    end
    if (judge_reg) begin
        // When all slots are judged, these are empty again.
        for (at = 0; at <= KINDS; at = at + 1) found_reg[at*SLOTS +: SLOTS] <= found_reg[at*SLOTS +: SLOTS] >> 1;
        holds_reg <= holds && is_linked && !is_last_slot_reg;
        slot_reg <= is_last_slot_reg ? {SLOT_BITS{1'b0}} : slot_reg + 1'b1;
        if (is_last_slot_reg) chunks_reg <= {CHUNKS{1'b0}};
    end
    if (!running_reg) begin
        {last_reg, keep_reg, begun_reg, ended_reg, chunks_reg, holds_reg, slot_reg} <= {WIDTH+CHUNKS+SLOT_BITS+8{1'b0}};
        offset_reg <= FIRST_OFFSET[OFFSET_BITS-1:0];
        found_reg <= 0;
    end

    out_valid <= verdict_ready || (judge_reg && holds && !is_linked);
    out <= {offset_reg, !judge_reg, slot_word_reg[FIELD_BITS-1:0]};
    if (rst) {phase_reg, running_reg, step_reg, judge_reg, close_reg, is_due_reg, out_valid} <= 8'd0;
end

endmodule

`resetall
