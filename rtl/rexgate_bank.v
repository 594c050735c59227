// The live bank: a table-driven DFA, and the AXI4-Lite slave that changes it while frames flow.
//
// Each state has two copies of its row, and a select bit tells which one counts. The select bits, the
// slots and the masks exist twice, once for each epoch. A patch writes only what the current epoch does
// not use, and its last write sets the generation, whose low bit is the epoch.
// A frame keeps the epoch in which it began.
// The compiler sets the register map, which is in the manual under "Live bank".

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bank #(
    parameter [31:0] DESIGN = 0,
    parameter [31:0] STATE_COUNT = 64,
    // The rows of the tables: STATE_COUNT, but at least 64.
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
    // The bits of an address that are decoded, and the lowest of those that choose a table.
    parameter ADDRESS_BITS = 0,
    parameter TABLE_SHIFT = 0,
    // The bits of a slot's index, and of a fill's next state. Flags, or the last byte, lie above them.
    parameter FIELD_BITS = 0,
    parameter SECOND_COPY_BIT = 0,
    parameter CHECKSUM_ROTATION = 0,
    // The address of each register and table, and what odd generations add to those that exist twice.
    parameter [ADDRESS_BITS-1:0] AT_DESIGN = 0,
    parameter [ADDRESS_BITS-1:0] AT_GENERATION = 0,
    parameter [ADDRESS_BITS-1:0] AT_DIGEST = 0,
    parameter [ADDRESS_BITS-1:0] AT_STATES = 0,
    parameter [ADDRESS_BITS-1:0] AT_SLOTS = 0,
    parameter [ADDRESS_BITS-1:0] AT_STATUS = 0,
    parameter [ADDRESS_BITS-1:0] AT_NEXT_GENERATION = 0,
    parameter [ADDRESS_BITS-1:0] AT_NEXT_DIGEST = 0,
    parameter [ADDRESS_BITS-1:0] AT_COMMIT = 0,
    parameter [ADDRESS_BITS-1:0] AT_ROW = 0,
    parameter [ADDRESS_BITS-1:0] AT_STORE_ACCEPTS = 0,
    parameter [ADDRESS_BITS-1:0] AT_FILL = 0,
    parameter [ADDRESS_BITS-1:0] AT_ACCEPTS = 0,
    parameter [ADDRESS_BITS-1:0] AT_SELECTS = 0,
    parameter [ADDRESS_BITS-1:0] AT_SLOT = 0,
    parameter [ADDRESS_BITS-1:0] AT_MASKS = 0,
    parameter [ADDRESS_BITS-1:0] AT_EPOCH = 0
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

    input  wire [31:0]            s_axil_awaddr,
    input  wire                   s_axil_awvalid,
    output wire                   s_axil_awready,
    input  wire [31:0]            s_axil_wdata,
    input  wire [3:0]             s_axil_wstrb,
    input  wire                   s_axil_wvalid,
    output wire                   s_axil_wready,
    output wire [1:0]             s_axil_bresp,
    output reg                    s_axil_bvalid,
    input  wire                   s_axil_bready,
    input  wire [31:0]            s_axil_araddr,
    input  wire                   s_axil_arvalid,
    output wire                   s_axil_arready,
    output reg  [31:0]            s_axil_rdata,
    output reg  [1:0]             s_axil_rresp,
    output reg                    s_axil_rvalid,
    input  wire                   s_axil_rready
);

localparam [8:0] LF = 9'h00a;
localparam [ADDRESS_BITS-1:0] IN_TABLE = (1 << TABLE_SHIFT) - 1;
localparam MASK_WORDS = FIXED / 32 + 1;
localparam [31:0] SLOT_COUNT = SLOTS, FIRST_SLOT = FIXED, TERMINATOR = FIXED + SLOTS;

// Reset leaves these alone. Generation 0, as configured, has an empty bank and masks nothing.
reg [31:0] generation_reg, digest_reg;
initial {generation_reg, digest_reg} = 64'd0;
wire active = generation_reg[0];

(* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] next_0 [0:256*STATES-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [STATE_BITS-1:0] next_1 [0:256*STATES-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [2*SLOTS-1:0] accepts [0:(2<<STATE_BITS)-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [31:0] selects [0:(2<<(STATE_BITS-5))-1];
(* ram_style = "block", ramstyle = "no_rw_check" *) reg [FIELD_BITS-1:0] indexes [0:(2<<SLOT_BITS)-1];
// For each epoch, eight planes of one bit a slot: head, link, negate, and the five kinds of symbol.
reg [8*SLOTS-1:0] flags_0_reg, flags_1_reg;
reg [32*MASK_WORDS-1:0] masks_0_reg, masks_1_reg;

// ---- Writes

reg take_reg, busy_reg, error_reg, decode_reg, whole_reg, fill_reg;
reg [1:0] opening_reg;
reg [ADDRESS_BITS-1:0] address_reg;
reg [31:0] data_reg, checksum_reg, next_generation_reg, next_digest_reg;
reg [STATE_BITS-1:0] row_reg;
reg copy_reg;
reg [7:0] column_reg;
reg [2*SLOTS-1:0] staged_reg;
// Frames of each epoch that have begun, and whose terminator has not yet left the encoder.
reg [11:0] frames_0_reg, frames_1_reg;

wire old_frames = (active ? frames_0_reg : frames_1_reg) != 12'd0;
wire [ADDRESS_BITS-1:0] region = address_reg & ~IN_TABLE;
wire [31:0] word = {{32-ADDRESS_BITS{1'b0}}, address_reg & (AT_EPOCH - 1'b1)} >> 2;
wire plane = |(address_reg & AT_EPOCH);
wire is_open = opening_reg == 2'd3;
wire perform = decode_reg && whole_reg && is_open;
wire unused = &{s_axil_awaddr[31:ADDRESS_BITS], s_axil_araddr[31:ADDRESS_BITS], masks_0_reg, masks_1_reg};

reg good;
always @* begin
    case (address_reg)
        AT_DESIGN: good = data_reg == DESIGN;
        AT_GENERATION: good = opening_reg == 2'd1 && data_reg == generation_reg;
        AT_DIGEST: good = opening_reg == 2'd2 && data_reg == digest_reg;
        AT_NEXT_GENERATION, AT_NEXT_DIGEST, AT_ROW, AT_STORE_ACCEPTS: good = is_open;
        AT_COMMIT: good = is_open && data_reg == checksum_reg;
        default: good = is_open && region >= AT_FILL && region <= AT_MASKS;
    endcase
    good = good && whole_reg;
end

assign s_axil_awready = take_reg;
assign s_axil_wready = take_reg;
assign s_axil_bresp = {error_reg, 1'b0};

integer at, flag;

always @(posedge clk) begin
    // Nothing is written while a frame of the epoch before is still on its way.
    take_reg <= s_axil_awvalid && s_axil_wvalid && !take_reg && !busy_reg && !old_frames;
    decode_reg <= take_reg;
    if (take_reg) begin
        {address_reg, data_reg, whole_reg} <= {s_axil_awaddr[ADDRESS_BITS-1:0], s_axil_wdata, &s_axil_wstrb};
        busy_reg <= 1'b1;
    end
    if (s_axil_bvalid && s_axil_bready) {s_axil_bvalid, busy_reg} <= 2'b00;

    if (decode_reg) begin
        error_reg <= !good;
        s_axil_bvalid <= !(good && region == AT_FILL);
        fill_reg <= good && region == AT_FILL;
        column_reg <= address_reg[9:2];
        checksum_reg <= {checksum_reg[31-CHECKSUM_ROTATION:0], checksum_reg[31 -: CHECKSUM_ROTATION]}
            + (data_reg ^ {address_reg, {32-ADDRESS_BITS{1'b0}}});
        if (!good) opening_reg <= 2'd0;
        else case (address_reg)
            AT_DESIGN: {opening_reg, checksum_reg} <= {2'd1, 32'd0};
            AT_GENERATION: opening_reg <= 2'd2;
            AT_DIGEST: opening_reg <= 2'd3;
            AT_NEXT_GENERATION: next_generation_reg <= data_reg;
            AT_NEXT_DIGEST: next_digest_reg <= data_reg;
            AT_COMMIT: if (!rst) begin
                {generation_reg, digest_reg} <= {next_generation_reg, next_digest_reg};
                opening_reg <= 2'd0;
            end
            AT_ROW: {copy_reg, row_reg} <= {data_reg[SECOND_COPY_BIT], data_reg[STATE_BITS-1:0]};
            default: ;
        endcase
    end

    if (fill_reg) begin
        column_reg <= column_reg + 1'b1;
        if (column_reg == data_reg[31:FIELD_BITS]) {fill_reg, s_axil_bvalid} <= 2'b01;
    end

    if (perform) begin
        for (at = 0; at < SLOTS / 16; at = at + 1)
            if (address_reg == AT_ROW) staged_reg[32*at +: 32] <= 32'd0;
            else if (region == AT_ACCEPTS && word == at) staged_reg[32*at +: 32] <= data_reg;
        if (region == AT_SLOT)
            for (at = 0; at < SLOTS; at = at + 1)
                if (word == at)
                    for (flag = 0; flag < 8; flag = flag + 1)
                        if (plane) flags_1_reg[flag*SLOTS+at] <= data_reg[FIELD_BITS+flag];
                        else flags_0_reg[flag*SLOTS+at] <= data_reg[FIELD_BITS+flag];
        if (region == AT_MASKS)
            for (at = 0; at < MASK_WORDS; at = at + 1)
                if (word == at) begin
                    if (plane) masks_1_reg[32*at +: 32] <= data_reg;
                    else masks_0_reg[32*at +: 32] <= data_reg;
                end
    end

    if (rst) {take_reg, busy_reg, error_reg, decode_reg, fill_reg, opening_reg, s_axil_bvalid} <= 8'd0;
end

always @(posedge clk) if (fill_reg && !copy_reg) next_0[{row_reg, column_reg}] <= data_reg[STATE_BITS-1:0];
always @(posedge clk) if (fill_reg && copy_reg) next_1[{row_reg, column_reg}] <= data_reg[STATE_BITS-1:0];
always @(posedge clk) if (perform && address_reg == AT_STORE_ACCEPTS) accepts[{copy_reg, row_reg}] <= staged_reg;
always @(posedge clk) if (perform && region == AT_SELECTS) selects[{plane, word[STATE_BITS-6:0]}] <= data_reg;
always @(posedge clk) if (perform && region == AT_SLOT) indexes[{plane, word[SLOT_BITS-1:0]}] <= data_reg[FIELD_BITS-1:0];

// ---- Reads

assign s_axil_arready = !s_axil_rvalid;

always @(posedge clk) begin
    if (s_axil_rready) s_axil_rvalid <= 1'b0;
    if (s_axil_arvalid && s_axil_arready) begin
        s_axil_rvalid <= 1'b1;
        case (s_axil_araddr[ADDRESS_BITS-1:0])
            AT_DESIGN: {s_axil_rresp, s_axil_rdata} <= {2'b00, DESIGN};
            AT_GENERATION: {s_axil_rresp, s_axil_rdata} <= {2'b00, generation_reg};
            AT_DIGEST: {s_axil_rresp, s_axil_rdata} <= {2'b00, digest_reg};
            AT_STATES: {s_axil_rresp, s_axil_rdata} <= {2'b00, STATE_COUNT};
            AT_SLOTS: {s_axil_rresp, s_axil_rdata} <= {2'b00, SLOT_COUNT};
            AT_STATUS: {s_axil_rresp, s_axil_rdata} <= {33'd0, old_frames};
            default: {s_axil_rresp, s_axil_rdata} <= {2'b10, 32'd0};
        endcase
    end
    if (rst) {s_axil_rvalid, s_axil_rresp, s_axil_rdata} <= 35'd0;
end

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
wire is_word = !symbol_1_reg[8] && (symbol_1_reg[7:0] == "_" || (symbol_1_reg[7:0] >= "0" && symbol_1_reg[7:0] <= "9")
    || ((symbol_1_reg[7:0] | 8'h20) >= "a" && (symbol_1_reg[7:0] | 8'h20) <= "z"));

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
        loaded_reg <= {loaded_reg[4:1], inside_reg ? loaded_reg[1] : generation_reg != 32'd0};
        first_reg <= {first_reg[2:1], !inside_reg};
        state_1_reg <= state;
        symbol_1_reg <= current;
        kind_2_reg <= {symbol_1_reg == EOF, symbol_1_reg == LF && current == EOF, symbol_1_reg == LF && current != EOF,
            is_word, !symbol_1_reg[8] && symbol_1_reg != LF && !is_word};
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
