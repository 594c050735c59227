// The live bank: a table-driven DFA that takes a symbol each step, and that rexgate_patch_slave changes while frames flow.
//
// Each state has two copies of its row, and a select bit tells which one counts. The select bits and the slots exist twice,
// once for each epoch. A frame keeps the epoch in which it began.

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
    parameter ENDS = 0,
    // The steps are at least four clocks apart. The RAMs then get registers on all sides, and set no clock rate.
    parameter IS_PACED = 0,
    parameter [8:0] EOF = 0,
    // The bits of a slot's index, and of a fill's next state. Flags, or the last byte, lie above them.
    parameter FIELD_BITS = 0,
    parameter SECOND_COPY_BIT = 0
) (
    input  wire                  clk,
    input  wire                  rst,
    // No frame begins while this is high.
    input  wire                  holds,

    // High one clock before each symbol.
    input  wire                  step,
    input  wire [8:0]            symbol,
    // The symbol before was a byte.
    output reg                   is_inside,
    // The signatures that end before the symbol of five steps ago, each at its first slot, and the epoch of that frame.
    output reg  [SLOTS-1:0]      match,
    output wire                  match_epoch, match_loaded,

    // A slot's signature, one clock later.
    input  wire                  slot_epoch,
    input  wire [SLOT_BITS-1:0]  slot,
    output reg  [FIELD_BITS-1:0] index,

    // These are the ports of rexgate_patch_slave.
    output wire                  busy,
    input  wire                  active, is_loaded, plane,
    input  wire                  to_row, to_store_accepts, to_fill, to_accepts, to_selects, to_slot,
    input  wire [31:0]           word, data
);

localparam KINDS = 5, FLAGS = 3 + KINDS;

(* ram_style = "block", ramstyle = "no_rw_check" *) reg [31:0] selects [0:(2<<(STATE_BITS-5))-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [FIELD_BITS-1:0] indexes [0:(2<<SLOT_BITS)-1];
// For each epoch, planes of one bit a slot: head, link, negate, and the kinds of symbol.
reg [FLAGS*SLOTS-1:0] flags_0_reg, flags_1_reg;

// ---- Writes

wire fills, row_copy;
wire [STATE_BITS-1:0] row;
wire [7:0] column;
wire [2*SLOTS-1:0] staged;

assign busy = fills;

rexgate_row_writer #(.STATE_BITS(STATE_BITS), .SLOTS(SLOTS), .FIELD_BITS(FIELD_BITS), .SECOND_COPY_BIT(SECOND_COPY_BIT)) rows (
    .clk(clk), .rst(rst), .to_row(to_row), .to_fill(to_fill), .to_accepts(to_accepts), .word(word), .data(data),
    .fills(fills), .copy(row_copy), .row(row), .column(column), .staged(staged)
);

integer at, flag;

always @(posedge clk)
    if (to_slot)
        for (at = 0; at < SLOTS; at = at + 1)
            if (word == at)
                for (flag = 0; flag < FLAGS; flag = flag + 1)
                    if (plane) flags_1_reg[flag*SLOTS+at] <= data[FIELD_BITS+flag];
                    else flags_0_reg[flag*SLOTS+at] <= data[FIELD_BITS+flag];

always @(posedge clk) if (to_selects) selects[{plane, word[STATE_BITS-6:0]}] <= data;
always @(posedge clk) if (to_slot) indexes[{plane, word[SLOT_BITS-1:0]}] <= data[FIELD_BITS-1:0];
always @(posedge clk) index <= indexes[{slot_epoch, slot}];

// ---- Matching. A name that ends in a number holds what belongs to the symbol that many steps on.

reg enable_reg;
reg [5:1] epoch_reg, loaded_reg;
reg [3:1] first_reg;
reg [STATE_BITS-1:0] state_1_reg;
reg [31:0] select_1_reg;
reg [8:0] symbol_1_reg;
reg [KINDS-1:0] kind_2_reg;
reg [SLOTS-1:0] hit_3_reg, found_4_reg;

wire [STATE_BITS-1:0] next_0, next_1;
wire [2*SLOTS-1:0] accepts_2;
wire copy;
wire epoch = is_inside ? epoch_reg[1] : active;
// The state before the current symbol. Every frame starts in state 0.
wire [STATE_BITS-1:0] state = is_inside && loaded_reg[1] ? (copy ? next_1 : next_0) : {STATE_BITS{1'b0}};

generate if (IS_PACED != 0) begin : paced
    reg [31:0] select_reg;
    reg copy_reg;

    always @(posedge clk) begin
        select_reg <= select_1_reg;
        copy_reg <= select_reg[state_1_reg[4:0]];
    end
    assign copy = copy_reg;

    rexgate_ram #(.WIDTH(STATE_BITS), .ADDRESS_BITS(STATE_BITS + 8), .DEPTH(256 * STATES)) first_copy (
        .clk(clk), .write(fills && !row_copy), .write_address({row, column}), .data(data[STATE_BITS-1:0]),
        .read(enable_reg), .read_address({state, symbol[7:0]}), .q(next_0)
    );
    rexgate_ram #(.WIDTH(STATE_BITS), .ADDRESS_BITS(STATE_BITS + 8), .DEPTH(256 * STATES)) second_copy (
        .clk(clk), .write(fills && row_copy), .write_address({row, column}), .data(data[STATE_BITS-1:0]),
        .read(enable_reg), .read_address({state, symbol[7:0]}), .q(next_1)
    );
    rexgate_ram #(.WIDTH(2 * SLOTS), .ADDRESS_BITS(STATE_BITS + 1), .DEPTH(2 << STATE_BITS)) accept_bits (
        .clk(clk), .write(to_store_accepts), .write_address({row_copy, row}), .data(staged),
        .read(enable_reg), .read_address({copy, state_1_reg}), .q(accepts_2)
    );
end else begin : direct
    (* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] first_copy [0:256*STATES-1];
    (* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] second_copy [0:256*STATES-1];
    (* ram_style = "block", ramstyle = "no_rw_check" *) reg [2*SLOTS-1:0] accept_bits [0:(2<<STATE_BITS)-1];
    reg [STATE_BITS-1:0] next_0_reg, next_1_reg;
    reg [2*SLOTS-1:0] accepts_reg;

    always @(posedge clk) if (fills && !row_copy) first_copy[{row, column}] <= data[STATE_BITS-1:0];
    always @(posedge clk) if (fills && row_copy) second_copy[{row, column}] <= data[STATE_BITS-1:0];
    always @(posedge clk) if (to_store_accepts) accept_bits[{row_copy, row}] <= staged;
    always @(posedge clk) if (enable_reg) next_0_reg <= first_copy[{state, symbol[7:0]}];
    always @(posedge clk) if (enable_reg) next_1_reg <= second_copy[{state, symbol[7:0]}];
    always @(posedge clk) if (enable_reg) accepts_reg <= accept_bits[{copy, state_1_reg}];

    assign copy = select_1_reg[state_1_reg[4:0]];
    assign next_0 = next_0_reg;
    assign next_1 = next_1_reg;
    assign accepts_2 = accepts_reg;
end endgenerate

wire [KINDS-1:0] symbol_kind;

rexgate_symbol_classifier #(.EOF(EOF)) classifier (.symbol(symbol_1_reg), .is_last(symbol == EOF), .kind(symbol_kind));

wire [KINDS*SLOTS-1:0] kinds = epoch_reg[2] ? flags_1_reg[3*SLOTS +: KINDS*SLOTS] : flags_0_reg[3*SLOTS +: KINDS*SLOTS];
wire [3*SLOTS-1:0] chains = epoch_reg[4] ? flags_1_reg[0 +: 3*SLOTS] : flags_0_reg[0 +: 3*SLOTS];
wire [SLOTS-1:0] link = chains[SLOTS +: SLOTS];
wire [SLOTS-1:0] holds_1 = found_4_reg ^ chains[2*SLOTS +: SLOTS];
// A signature is up to four slots in a row, each linked to the next.
wire [SLOTS-1:0] holds_2 = holds_1 & (~link | holds_1 >> 1);
wire [SLOTS-1:0] holds_4 = holds_2 & (~(link & link >> 1) | holds_2 >> 2);

reg [SLOTS-1:0] allowed;
integer kind;

always @* begin
    allowed = {SLOTS{1'b0}};
    for (kind = 0; kind < KINDS; kind = kind + 1) if (kind_2_reg[kind]) allowed = allowed | kinds[kind*SLOTS +: SLOTS];
end

always @(posedge clk) if (enable_reg) select_1_reg <= selects[{epoch, state[STATE_BITS-1:5]}];

always @(posedge clk) begin
    enable_reg <= step;
    if (enable_reg) begin
        is_inside <= !symbol[8];
        epoch_reg <= {epoch_reg[4:1], epoch};
        loaded_reg <= {loaded_reg[4:1], is_inside ? loaded_reg[1] : is_loaded};
        first_reg <= {first_reg[2:1], !is_inside};
        state_1_reg <= state;
        symbol_1_reg <= symbol;
        kind_2_reg <= symbol_kind;
        hit_3_reg <= accepts_2[0 +: SLOTS] | (accepts_2[SLOTS +: SLOTS] & allowed);
        // No match ends at offset 0.
        if (ENDS != 0) found_4_reg <= first_reg[3] ? {SLOTS{1'b0}} : hit_3_reg;
        else found_4_reg <= first_reg[3] ? hit_3_reg : hit_3_reg | found_4_reg;
        match <= loaded_reg[4] ? chains[0 +: SLOTS] & holds_4 : {SLOTS{1'b0}};
    end
    if (rst || holds) is_inside <= 1'b0;
end

assign match_epoch = epoch_reg[5];
assign match_loaded = loaded_reg[5];

endmodule

`resetall
