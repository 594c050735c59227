// Gives the least cause of "unchecked" that the detectors at the full width have found in a frame, 14 clocks after its last beat.
//
// As an automaton, the detector of repeated headers would be larger than all others together. So it is a circuit of its own.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_wide_causes #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    parameter CAUSES = 1,
    // The code of that cause, or 0 if it is not looked for. Its bit tells only that the packet's headers allow it.
    parameter REPEATED = 0,
    // See rexgate_header_names.
    parameter LONGEST = 26,
    parameter K_LENGTH = 10,
    parameter [32*16-1:0] CLASSES = 0
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  in_valid, in_last,
    input  wire [COUNT_BITS-1:0] in_count,
    input  wire [8*WIDTH-1:0]    in_data,
    // They count only on a last beat.
    input  wire [CAUSES:1]       in_causes,
    output reg                   out_valid,
    output reg                   has_cause,
    output reg  [4:0]            cause
);

localparam NAME_CLOCKS = 8, REPEAT_CLOCKS = 4, GROUPS = (WIDTH + 3) / 4;

wire names_end, is_judged, is_repeated;
wire [CAUSES:1] causes;
reg [CAUSES:1] causes_reg;
reg valid_reg;

rexgate_delay #(.CLOCKS(NAME_CLOCKS), .RESETS(1)) to_names (.clk(clk), .rst(rst), .d(in_valid && in_last), .q(names_end));
rexgate_delay #(.CLOCKS(REPEAT_CLOCKS), .RESETS(1)) to_verdict (.clk(clk), .rst(rst), .d(names_end), .q(is_judged));
rexgate_delay #(.WIDTH(CAUSES), .CLOCKS(NAME_CLOCKS + REPEAT_CLOCKS)) late (.clk(clk), .rst(rst), .d(in_causes), .q(causes));

generate if (REPEATED != 0) begin : heads
    wire [GROUPS-1:0] has_name;
    wire [8*GROUPS-1:0] codes;

    rexgate_header_names #(.WIDTH(WIDTH), .COUNT_BITS(COUNT_BITS), .LONGEST(LONGEST), .K_LENGTH(K_LENGTH), .CLASSES(CLASSES)) names (
        .clk(clk), .rst(rst), .valid(in_valid), .last(in_last), .count(in_count), .data(in_data), .has_name(has_name), .codes(codes)
    );
    rexgate_repeated_header #(.GROUPS(GROUPS), .LENGTHS(LONGEST + 1)) repeats (
        .clk(clk), .rst(rst), .has_name(has_name), .codes(codes), .ends(names_end), .is_repeated(is_repeated)
    );
end else begin : no_heads
    wire unused = &{in_count, in_data, LONGEST, K_LENGTH, CLASSES, GROUPS};
    assign is_repeated = 1'b0;
end endgenerate

integer code;

always @(posedge clk) begin
    {out_valid, valid_reg} <= rst ? 2'd0 : {valid_reg, is_judged};
    has_cause <= |causes_reg;
    cause <= 5'd0;
    for (code = CAUSES; code > 0; code = code - 1) begin
        causes_reg[code] <= causes[code] && (code != REPEATED || is_repeated);
        if (causes_reg[code]) cause <= code[4:0];
    end
end

endmodule

`resetall
