// One level of the report encoder. It queues bit vectors, cuts each into up to four groups, and passes on
// the groups that have a bit set, lowest first, one a clock. Every vector must have a bit set.
//
// Backpressure is a registered "almost full", so no ready signal crosses more than one level.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_priority_encoder #(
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
    output wire [GROUP_BITS-1:0]  out_bits,
    output reg  [NUMBER_BITS-1:0] out_number,
    output reg  [31:0]            out_offset,
    input  wire                   pause,
    // Where several of these share a vector: the groups with a bit set in this one, and in any.
    output wire [3:0]             own_groups,
    input  wire [3:0]             all_groups
);

// A slice has so many bits of each group, and its own copy of each address. A chunk of it takes two levels of LUTs to test.
localparam SLICE = 48, CHUNK = 16, CHUNKS = (GROUP_BITS + CHUNK - 1) / CHUNK;
localparam [4*GROUP_BITS-BITS:0] PADDING = 0;
localparam [31:0] FULL = (1 << QUEUE_BITS) - MARGIN, STEP_2 = 2 * STEP, STEP_3 = 3 * STEP;

// Only Quartus sees this, since other tools refuse a style that their device lacks.
`ifdef ALTERA_RESERVED_QIS
(* ramstyle = "MLAB" *)
`endif
reg [NUMBER_BITS+31:0] tags [0:(1<<QUEUE_BITS)-1];
`ifdef ALTERA_RESERVED_QIS
(* ramstyle = "MLAB" *)
`endif
reg [3:0] groups [0:(1<<QUEUE_BITS)-1];
reg [QUEUE_BITS-1:0] write_reg, write_1_reg, write_2_reg, read_reg, current_reg, address_reg, used_reg;
reg [3:0] any_reg, pending_reg;
reg [1:0] group_1_reg, group_2_reg;
reg valid_1_reg, valid_2_reg;
reg [NUMBER_BITS-1:0] number_reg;
reg [31:0] offset_reg;

wire [4*GROUP_BITS:0] incoming = {PADDING, in_bits};
wire unused = incoming[4*GROUP_BITS];
wire [4*CHUNKS-1:0] chunks;
wire [3:0] rest = pending_reg & {|pending_reg[2:0], |pending_reg[1:0], pending_reg[0], 1'b0};

genvar first, part, low;

generate for (first = 0; first < GROUP_BITS; first = first + SLICE) begin : slices
    localparam SIZE = GROUP_BITS - first < SLICE ? GROUP_BITS - first : SLICE;
`ifdef ALTERA_RESERVED_QIS
    (* ramstyle = "MLAB" *)
`endif
    reg [4*SIZE-1:0] queue [0:(1<<QUEUE_BITS)-1];
    reg [4*SIZE-1:0] bits_reg;
    reg [SIZE-1:0] out_reg;
    wire [4*SIZE-1:0] bits;
    wire [QUEUE_BITS-1:0] write, address;
    wire [1:0] chosen;

    if (GROUP_BITS <= SLICE / 2) begin : shared
        assign {write, address, chosen} = {write_reg, address_reg, group_2_reg};
    end else begin : own
        (* keep = "true", dont_merge, preserve *) reg [QUEUE_BITS-1:0] own_write_reg, own_address_reg;
        (* keep = "true", dont_merge, preserve *) reg [1:0] own_group_reg;
        (* keep *) always @(posedge clk) begin
            if (in_valid) own_write_reg <= own_write_reg + 1'b1;
            if (rst) own_write_reg <= {QUEUE_BITS{1'b0}};
            {own_address_reg, own_group_reg} <= {current_reg, group_1_reg};
        end
        assign {write, address, chosen} = {own_write_reg, own_address_reg, own_group_reg};
    end

    for (part = 0; part < 4; part = part + 1) begin : parts
        assign bits[part*SIZE +: SIZE] = incoming[part*GROUP_BITS+first +: SIZE];
        for (low = 0; low < SIZE; low = low + CHUNK) begin : tests
            reg chunk_reg;
            always @(posedge clk) chunk_reg <= |bits[part*SIZE+low +: (SIZE - low < CHUNK ? SIZE - low : CHUNK)];
            assign chunks[part*CHUNKS+(first+low)/CHUNK] = chunk_reg;
        end
    end

    always @(posedge clk) begin
        queue[write] <= bits;
        bits_reg <= queue[address];
        out_reg <= chosen[1] ? (chosen[0] ? bits_reg[3*SIZE +: SIZE] : bits_reg[2*SIZE +: SIZE])
            : (chosen[0] ? bits_reg[SIZE +: SIZE] : bits_reg[0 +: SIZE]);
    end
    assign out_bits[first +: SIZE] = out_reg;
end endgenerate

assign own_groups = any_reg;

integer group;

always @(posedge clk) begin
    // The entry at the write pointer is always free, so the writes need no enable.
    tags[write_reg] <= {in_offset, in_number};
    if (in_valid) write_reg <= write_reg + 1'b1;
    for (group = 0; group < 4; group = group + 1) any_reg[group] <= |chunks[group*CHUNKS +: CHUNKS];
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
    group_1_reg <= {pending_reg[1:0] == 2'd0, !pending_reg[0] && (pending_reg[1] || !pending_reg[2])};
    address_reg <= current_reg;

    {valid_2_reg, group_2_reg} <= {valid_1_reg, group_1_reg};
    {offset_reg, number_reg} <= tags[address_reg];

    out_valid <= valid_2_reg;
    out_offset <= offset_reg;
    out_number <= number_reg + (STEP[NUMBER_BITS-1:0] & {NUMBER_BITS{group_2_reg == 2'd1}}
        | STEP_2[NUMBER_BITS-1:0] & {NUMBER_BITS{group_2_reg == 2'd2}} | STEP_3[NUMBER_BITS-1:0] & {NUMBER_BITS{group_2_reg == 2'd3}});

    if (rst) begin
        {write_reg, write_1_reg, write_2_reg, read_reg, used_reg} <= {5*QUEUE_BITS{1'b0}};
        {pending_reg, valid_1_reg, valid_2_reg, out_valid, full} <= 8'd0;
    end
end

endmodule

`resetall
