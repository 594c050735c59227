// One level of the report encoder. It queues bit vectors, cuts each into up to four groups, and passes on
// the groups that have a bit set, lowest first, one a clock. Every vector must have a bit set.
//
// Backpressure is a registered "almost full", so no ready signal crosses more than one level.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_peel #(
    parameter BITS = 4,
    parameter GROUP_BITS = 1,
    parameter NUMBER_BITS = 2,
    // What each group adds to the number.
    parameter [31:0] STEP = 1,
    parameter QUEUE_BITS = 4,
    // The entries that stay free for vectors that are on their way, or still being read.
    parameter MARGIN = 0
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid,
    input  wire [BITS-1:0]        in_bits,
    input  wire [NUMBER_BITS-1:0] in_number,
    input  wire [31:0]            in_offset,
    output reg                    full,
    output reg                    out_valid,
    output reg  [GROUP_BITS-1:0]  out_bits,
    output reg  [NUMBER_BITS-1:0] out_number,
    output reg  [31:0]            out_offset,
    input  wire                   pause,
    // Where several of these share a vector: the groups with a bit set in this one, and in any.
    output wire [3:0]             own_groups,
    input  wire [3:0]             all_groups
);

localparam CHUNKS = GROUP_BITS / 16 + 1;
localparam [4*GROUP_BITS-BITS:0] PADDING = 0;
localparam [31:0] FULL = (1 << QUEUE_BITS) - MARGIN, STEP_2 = 2 * STEP, STEP_3 = 3 * STEP;

// Only Quartus sees this, since other tools refuse a style that their device lacks.
`ifdef ALTERA_RESERVED_QIS
(* ramstyle = "MLAB" *)
`endif
reg [BITS+NUMBER_BITS+31:0] queue [0:(1<<QUEUE_BITS)-1];
`ifdef ALTERA_RESERVED_QIS
(* ramstyle = "MLAB" *)
`endif
reg [3:0] groups [0:(1<<QUEUE_BITS)-1];
reg [QUEUE_BITS-1:0] write_reg, write_1_reg, write_2_reg, read_reg, current_reg, address_reg, used_reg;
reg [4*CHUNKS-1:0] chunks_reg;
reg [3:0] any_reg, pending_reg;
reg [1:0] group_1_reg, group_2_reg;
reg valid_1_reg, valid_2_reg;
reg [BITS-1:0] bits_reg;
reg [NUMBER_BITS-1:0] number_reg;
reg [31:0] offset_reg;

wire [4*GROUP_BITS:0] incoming = {PADDING, in_bits};
wire [4*GROUP_BITS:0] outgoing = {PADDING, bits_reg};
wire unused = &{incoming[4*GROUP_BITS], outgoing[4*GROUP_BITS]};
wire [3:0] rest = pending_reg & {|pending_reg[2:0], |pending_reg[1:0], pending_reg[0], 1'b0};

function [CHUNKS-1:0] any_in_chunks(input [GROUP_BITS-1:0] bits);
    reg [16*CHUNKS-1:0] padded;
    // Two loops, because Quartus takes at most 5,000 rounds of one.
    integer first, chunk;
    begin
        padded = {{16*CHUNKS-GROUP_BITS{1'b0}}, bits};
        for (first = 0; first < CHUNKS; first = first + 1024)
            for (chunk = first; chunk < CHUNKS && chunk < first + 1024; chunk = chunk + 1) any_in_chunks[chunk] = |padded[16*chunk +: 16];
    end
endfunction

assign own_groups = any_reg;

integer group;

always @(posedge clk) begin
    // The entry at the write pointer is always free, so the writes need no enable.
    queue[write_reg] <= {in_offset, in_number, in_bits};
    if (in_valid) write_reg <= write_reg + 1'b1;
    for (group = 0; group < 4; group = group + 1) begin
        chunks_reg[group*CHUNKS +: CHUNKS] <= any_in_chunks(incoming[group*GROUP_BITS +: GROUP_BITS]);
        any_reg[group] <= |chunks_reg[group*CHUNKS +: CHUNKS];
    end
    {write_2_reg, write_1_reg} <= {write_1_reg, write_reg};
    groups[write_2_reg] <= all_groups;
    used_reg <= write_reg - read_reg;
    full <= used_reg >= FULL[QUEUE_BITS-1:0];

    if (!pause) begin
        pending_reg <= rest;
        if (rest == 4'd0) current_reg <= read_reg;
        if (rest == 4'd0 && read_reg != write_2_reg) begin
            pending_reg <= groups[read_reg];
            read_reg <= read_reg + 1'b1;
        end
    end

    valid_1_reg <= !pause && pending_reg != 4'd0;
    group_1_reg <= pending_reg[0] ? 2'd0 : pending_reg[1] ? 2'd1 : pending_reg[2] ? 2'd2 : 2'd3;
    address_reg <= current_reg;

    {valid_2_reg, group_2_reg} <= {valid_1_reg, group_1_reg};
    {offset_reg, number_reg, bits_reg} <= queue[address_reg];

    out_valid <= valid_2_reg;
    out_offset <= offset_reg;
    out_bits <= group_2_reg[1]
        ? (group_2_reg[0] ? outgoing[3*GROUP_BITS +: GROUP_BITS] : outgoing[2*GROUP_BITS +: GROUP_BITS])
        : (group_2_reg[0] ? outgoing[GROUP_BITS +: GROUP_BITS] : outgoing[0 +: GROUP_BITS]);
    out_number <= number_reg + (group_2_reg[1]
        ? (group_2_reg[0] ? STEP_3[NUMBER_BITS-1:0] : STEP_2[NUMBER_BITS-1:0])
        : (group_2_reg[0] ? STEP[NUMBER_BITS-1:0] : {NUMBER_BITS{1'b0}}));

    if (rst) begin
        {write_reg, write_1_reg, write_2_reg, read_reg, used_reg} <= {5*QUEUE_BITS{1'b0}};
        {pending_reg, valid_1_reg, valid_2_reg, out_valid, full} <= 8'd0;
    end
end

endmodule

`resetall
