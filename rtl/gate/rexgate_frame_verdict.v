// Decides which frames pass the gate, two clocks after each beat comes.
//
// A frame passes from the first beat with a literal or a trigger on, or once it is too long to wait for its
// verdict. Each frame gets one ticket, as soon as its verdict is known: that it passes, or else its length.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_frame_verdict #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    parameter TRIGGERS = 1,
    // A frame passes when it has more than 1 << LONG_BITS beats.
    parameter LONG_BITS = 8,
    parameter LENGTH_BITS = 9
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid,
    input  wire                   in_last,
    input  wire [COUNT_BITS-1:0]  in_count,
    input  wire [8*WIDTH-1:0]     in_data,
    input  wire                   in_literal,
    // They count only on a last beat.
    input  wire [TRIGGERS-1:0]    in_triggers,
    output wire                   beat_valid,
    output wire [8*WIDTH+COUNT_BITS:0] beat,
    output wire                   commit,
    output wire                   drop,
    output wire                   ticket_valid,
    output wire [LENGTH_BITS:0]   ticket
);

// The OR of the triggers takes two clocks, which are about equally deep.
localparam CHUNK = TRIGGERS < 256 ? 16 : 32, CHUNKS = TRIGGERS / CHUNK + 1;
localparam [31:0] STRIDE = WIDTH;

wire [CHUNK*CHUNKS-1:0] padded = {{CHUNK*CHUNKS-TRIGGERS{1'b0}}, in_triggers};
reg [CHUNKS-1:0] any_reg;
reg [8*WIDTH-1:0] data_1_reg, data_2_reg;
reg [COUNT_BITS-1:0] count_1_reg, count_2_reg;
reg [LONG_BITS:0] beats_reg;
reg [LENGTH_BITS-1:0] position_reg, length_reg;
reg valid_1_reg, valid_2_reg, last_1_reg, last_2_reg, literal_reg, found_reg, passing_reg;

wire passes = passing_reg || found_reg;

assign beat_valid = valid_2_reg;
assign beat = {last_2_reg, count_2_reg, data_2_reg};
assign commit = passes;
assign drop = last_2_reg && !passes;
assign ticket_valid = valid_2_reg && !passing_reg && (found_reg || last_2_reg);
assign ticket = {found_reg, length_reg};

integer chunk;

always @(posedge clk) begin
    for (chunk = 0; chunk < CHUNKS; chunk = chunk + 1) any_reg[chunk] <= |padded[CHUNK*chunk +: CHUNK];
    {valid_1_reg, last_1_reg, count_1_reg, data_1_reg} <= {in_valid, in_last, in_count, in_data};
    {valid_2_reg, last_2_reg, count_2_reg, data_2_reg} <= {valid_1_reg, last_1_reg, count_1_reg, data_1_reg};
    literal_reg <= in_literal;
    found_reg <= literal_reg || beats_reg[LONG_BITS] || (last_1_reg && |any_reg);
    length_reg <= position_reg + {{LENGTH_BITS-COUNT_BITS{1'b0}}, count_1_reg};
    // These two overflow only in a frame that has passed.
    if (valid_1_reg) begin
        beats_reg <= beats_reg + 1'b1;
        position_reg <= position_reg + STRIDE[LENGTH_BITS-1:0];
    end
    if (rst || (valid_1_reg && last_1_reg)) {beats_reg, position_reg} <= {LONG_BITS+1+LENGTH_BITS{1'b0}};
    if (valid_2_reg) passing_reg <= passes && !last_2_reg;
    if (rst) {valid_1_reg, valid_2_reg, passing_reg} <= 3'd0;
end

endmodule

`resetall
