// The front of the report encoder. It counts offsets, puts the terminator above the signatures' bits,
// and passes on the beats that have something to report.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_match_collector #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    parameter ENDS = 0,
    // With ENDS: each signature counts in only one beat of a frame.
    parameter FIRST = 0,
    parameter LANES = 1,
    parameter BITS = 1
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  match_valid,
    input  wire                  match_last,
    input  wire [COUNT_BITS-1:0] match_count,
    input  wire [BITS-1:0]       match,
    output wire                  out_valid,
    output wire [BITS+LANES-1:0] out_bits,
    output wire [31:0]           out_offset
);

localparam CHUNKS = BITS / 16 + 1;
localparam [31:0] STRIDE = WIDTH;
localparam [LANES-1:0] LANE_0 = 1;

reg valid_reg;
reg [BITS+LANES-1:0] bits_reg;
wire [31:0] offset;
wire [BITS-1:0] fresh;
genvar base, slot;

// Two loops, because some tools take only a few thousand rounds of one.
generate if (FIRST != 0) begin : once
    for (base = 0; base < BITS / LANES; base = base + 512) begin : groups
        for (slot = base; slot < BITS / LANES && slot < base + 512; slot = slot + 1) begin : slots
            reg seen_reg;

            always @(posedge clk) begin
                if (match_valid) seen_reg <= seen_reg || |match[LANES*slot +: LANES];
                if (rst || (match_valid && match_last)) seen_reg <= 1'b0;
            end
            // As a choice, this becomes the reset of the register behind it, and takes no LUT.
            assign fresh[LANES*slot +: LANES] = seen_reg ? {LANES{1'b0}} : match[LANES*slot +: LANES];
        end
    end
end else begin : always_fresh
    assign fresh = match;
end endgenerate

always @(posedge clk) begin
    valid_reg <= !rst && match_valid && (ENDS != 0 || match_last);
    bits_reg <= {ENDS == 0 ? LANE_0 : match_last ? LANE_0 << match_count : {LANES{1'b0}}, fresh};
end

// With frame reports only the offset of a last beat counts, and that beat is never full.
generate if (ENDS != 0 || (WIDTH & (WIDTH - 1)) == 0) begin : without_sum
    // The position is counted a clock late, so that no logic steers its 32 bits.
    reg [31:0] position_reg;
    reg [COUNT_BITS-1:0] count_reg;
    reg moves_reg, clears_reg;

    always @(posedge clk) begin
        {moves_reg, clears_reg, count_reg} <= {match_valid, rst || (match_valid && match_last), match_count};
        if (moves_reg) position_reg <= position_reg + STRIDE;
        if (clears_reg) position_reg <= 32'd0;
    end

    assign offset = ENDS != 0 ? position_reg : position_reg & ~(STRIDE - 1) | {{32-COUNT_BITS{1'b0}}, count_reg} & (STRIDE - 1);
end else begin : with_sum
    reg [31:0] position_reg, offset_reg;

    always @(posedge clk) begin
        if (match_valid) position_reg <= position_reg + STRIDE;
        if (rst || (match_valid && match_last)) position_reg <= 32'd0;
        offset_reg <= position_reg + {{32-COUNT_BITS{1'b0}}, match_count};
    end

    assign offset = offset_reg;
end endgenerate

generate if (ENDS != 0) begin : filter
    wire [16*CHUNKS-1:0] padded = {{16*CHUNKS-BITS{1'b0}}, bits_reg[BITS-1:0]};
    reg [CHUNKS-1:0] any_reg;
    reg [BITS+LANES-1:0] bits_1_reg, bits_2_reg;
    reg [31:0] offset_1_reg, offset_2_reg;
    reg valid_1_reg, valid_2_reg, last_reg, last_1_reg;
    // Two loops, because Quartus takes at most 5,000 rounds of one.
    integer first, chunk;

    always @(posedge clk) begin
        for (first = 0; first < CHUNKS; first = first + 1024)
            for (chunk = first; chunk < CHUNKS && chunk < first + 1024; chunk = chunk + 1) any_reg[chunk] <= |padded[16*chunk +: 16];
        {last_1_reg, last_reg} <= {last_reg, match_last};
        {bits_2_reg, bits_1_reg} <= {bits_1_reg, bits_reg};
        {offset_2_reg, offset_1_reg} <= {offset_1_reg, offset};
        valid_1_reg <= !rst && valid_reg;
        valid_2_reg <= !rst && valid_1_reg && (last_1_reg || |any_reg);
    end

    assign {out_valid, out_bits, out_offset} = {valid_2_reg, bits_2_reg, offset_2_reg};
end else begin : direct
    assign {out_valid, out_bits, out_offset} = {valid_reg, bits_reg, offset};
end endgenerate

endmodule

`resetall
