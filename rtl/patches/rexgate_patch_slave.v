// The AXI4-Lite slave that takes patches. It checks each write, and hands it to the live bank or the live tables.
//
// A patch writes only what the current epoch does not use. Its last write sets the generation, whose low bit is the epoch.
// The compiler sets the register map, which is in the manual under "Live updates".

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_patch_slave #(
    parameter [31:0] DESIGN = 0,
    // The sizes of the bank and of the tables; 0 where there is none.
    parameter [31:0] STATES = 0,
    parameter [31:0] SLOTS = 0,
    parameter [31:0] RULES = 0,
    // The registers and tables of the memories behind it.
    parameter TARGETS = 1,
    // The bits of an address that are decoded.
    parameter ADDRESS_BITS = 1,
    parameter CHECKSUM_ROTATION = 1,
    // What odd generations add to the address of a table that exists twice.
    parameter [ADDRESS_BITS-1:0] EPOCH = 0,
    // The addresses of its own registers.
    parameter [ADDRESS_BITS-1:0] AT_DESIGN = 0,
    parameter [ADDRESS_BITS-1:0] AT_GENERATION = 0,
    parameter [ADDRESS_BITS-1:0] AT_DIGEST = 0,
    parameter [ADDRESS_BITS-1:0] AT_STATES = 0,
    parameter [ADDRESS_BITS-1:0] AT_SLOTS = 0,
    parameter [ADDRESS_BITS-1:0] AT_STATUS = 0,
    parameter [ADDRESS_BITS-1:0] AT_RULES = 0,
    parameter [ADDRESS_BITS-1:0] AT_NEXT_GENERATION = 0,
    parameter [ADDRESS_BITS-1:0] AT_NEXT_DIGEST = 0,
    parameter [ADDRESS_BITS-1:0] AT_COMMIT = 0
) (
    input  wire                   clk,
    input  wire                   rst,

    // No write is taken while this is high.
    input  wire                   waits,
    // The tables have no contents yet.
    input  wire                   is_blank,
    // Holds back the response to the write of the clock before.
    input  wire                   busy,
    output wire                   active,
    // The generation is not 0.
    output reg                    is_loaded,
    // One clock for each good write that opens a patch, ends it, or goes to one of the targets.
    output reg                    opens, commits,
    output reg  [TARGETS-1:0]     written,
    // The address of a write, and the target that has it.
    output wire [ADDRESS_BITS-1:0] address,
    input  wire [TARGETS-1:0]     addressed,
    // Its place in its table, that table's copy, and its data. They hold until the response.
    output wire [31:0]            word,
    output wire                   plane,
    output reg  [31:0]            data,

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

localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

// Reset leaves these alone. Generation 0, as configured, has no live signature and masks nothing.
reg [31:0] generation_reg, digest_reg;
initial {generation_reg, digest_reg, is_loaded} = 65'd0;

reg take_reg, taken_reg, whole_reg, good_reg, error_reg, answer_reg;
// The three clocks of a write: compare, judge, perform.
reg [3:1] clock_reg;
// How many of a patch's first three writes have come.
reg [1:0] opening_reg;
reg [ADDRESS_BITS-1:0] address_reg;
reg [31:0] checksum_reg, next_generation_reg, next_digest_reg;
reg at_design_reg, at_generation_reg, at_digest_reg, at_commit_reg, at_next_generation_reg, at_next_digest_reg;
reg is_design_reg, is_generation_reg, is_digest_reg, is_checksum_reg;
reg [TARGETS-1:0] target_reg;

wire is_open = opening_reg == 2'd3;
wire judges = clock_reg[2] && whole_reg;
wire is_right = at_design_reg ? is_design_reg
    : at_generation_reg ? opening_reg == 2'd1 && is_generation_reg
    : at_digest_reg ? opening_reg == 2'd2 && is_digest_reg
    : is_open && (at_commit_reg ? is_checksum_reg : at_next_generation_reg || at_next_digest_reg || |target_reg);
wire unused = &{s_axil_awaddr[31:ADDRESS_BITS], s_axil_araddr[31:ADDRESS_BITS]};

assign address = address_reg;
assign active = generation_reg[0];
assign word = {{32-ADDRESS_BITS{1'b0}}, address_reg & (EPOCH - 1'b1)} >> 2;
assign plane = |(address_reg & EPOCH);
assign {s_axil_awready, s_axil_wready, s_axil_bresp} = {take_reg, take_reg, error_reg ? SLVERR : OKAY};

always @(posedge clk) begin
    take_reg <= s_axil_awvalid && s_axil_wvalid && !take_reg && !taken_reg && !waits;
    clock_reg <= {clock_reg[2:1], take_reg};
    if (take_reg) {taken_reg, address_reg, data, whole_reg} <= {1'b1, s_axil_awaddr[ADDRESS_BITS-1:0], s_axil_wdata, &s_axil_wstrb};

    {at_design_reg, is_design_reg} <= {address_reg == AT_DESIGN, data == DESIGN};
    {at_generation_reg, is_generation_reg} <= {address_reg == AT_GENERATION, data == generation_reg};
    {at_digest_reg, is_digest_reg} <= {address_reg == AT_DIGEST, data == digest_reg};
    {at_commit_reg, is_checksum_reg} <= {address_reg == AT_COMMIT, data == checksum_reg};
    {at_next_generation_reg, at_next_digest_reg} <= {address_reg == AT_NEXT_GENERATION, address_reg == AT_NEXT_DIGEST};
    target_reg <= addressed;

    good_reg <= judges && is_right;
    opens <= judges && at_digest_reg && opening_reg == 2'd2 && is_digest_reg;
    commits <= !rst && judges && is_open && at_commit_reg && is_checksum_reg;
    written <= !rst && judges && is_open ? target_reg : {TARGETS{1'b0}};

    if (clock_reg[3]) begin
        {answer_reg, error_reg} <= {1'b1, !good_reg};
        checksum_reg <= {checksum_reg[31-CHECKSUM_ROTATION:0], checksum_reg[31 -: CHECKSUM_ROTATION]}
            + (data ^ {address_reg, {32-ADDRESS_BITS{1'b0}}});
        if (at_design_reg) checksum_reg <= 32'd0;
        if (!good_reg || at_commit_reg) opening_reg <= 2'd0;
        else if (at_design_reg) opening_reg <= 2'd1;
        else if (!is_open) opening_reg <= opening_reg + 2'd1;
    end
    if (good_reg && at_next_generation_reg) next_generation_reg <= data;
    if (good_reg && at_next_digest_reg) next_digest_reg <= data;
    if (commits && !rst) {generation_reg, digest_reg, is_loaded} <= {next_generation_reg, next_digest_reg, |next_generation_reg};

    if (answer_reg && !busy) {answer_reg, s_axil_bvalid} <= 2'b01;
    if (s_axil_bvalid && s_axil_bready) {s_axil_bvalid, taken_reg} <= 2'b00;
    if (rst) {take_reg, taken_reg, clock_reg, good_reg, opens, error_reg, answer_reg, opening_reg, s_axil_bvalid} <= 12'd0;
end

reg is_awake_reg;

assign s_axil_arready = is_awake_reg && !s_axil_rvalid;

always @(posedge clk) begin
    is_awake_reg <= !rst;
    if (s_axil_rready) s_axil_rvalid <= 1'b0;
    if (s_axil_arvalid && s_axil_arready) begin
        s_axil_rvalid <= 1'b1;
        case (s_axil_araddr[ADDRESS_BITS-1:0])
            AT_DESIGN: {s_axil_rresp, s_axil_rdata} <= {OKAY, DESIGN};
            AT_GENERATION: {s_axil_rresp, s_axil_rdata} <= {OKAY, generation_reg};
            AT_DIGEST: {s_axil_rresp, s_axil_rdata} <= {OKAY, digest_reg};
            AT_STATES: {s_axil_rresp, s_axil_rdata} <= {OKAY, STATES};
            AT_SLOTS: {s_axil_rresp, s_axil_rdata} <= {OKAY, SLOTS};
            AT_STATUS: {s_axil_rresp, s_axil_rdata} <= {OKAY, 30'd0, is_blank, waits};
            AT_RULES: {s_axil_rresp, s_axil_rdata} <= {OKAY, RULES};
            default: {s_axil_rresp, s_axil_rdata} <= {SLVERR, 32'd0};
        endcase
    end
    if (rst) {s_axil_rvalid, s_axil_rresp, s_axil_rdata} <= 35'd0;
end

endmodule

`resetall
