// Looks at every byte for the ends of the live literals, whatever their case. Nothing in it ever stops.
//
// Two tables know the last four bytes of the short literals, and four tables the last eight of the long ones. A beat with a hit
// goes on to rexgate_chain_walker, with the bytes before it. So does a frame's last beat.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_literal_filter #(
    parameter WIDTH = 1,
    // The bytes of the longest literal, less one.
    parameter HISTORY = 11,
    // A capital letter, which no text in lower case has. It stands for the bytes before a frame.
    parameter [7:0] NO_BYTE = 0,
    parameter OFFSET_BITS = 1,
    parameter ROW_BITS = 5,
    parameter WORD_BITS = 10,
    parameter [6*64*(ROW_BITS+8)-1:0] TAPS = 0
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               epoch, loaded,
    input  wire               in_valid,
    input  wire [8*WIDTH-1:0] in_data,
    input  wire [WIDTH-1:0]   in_keep,
    input  wire               in_last,
    // Each beat as it came, one clock later: {last, keep, data}.
    output wire               beat_valid,
    output wire [9*WIDTH:0]   beat,
    // {has a hit, last, the end offset of lane 0, long hits, short hits, text}
    output reg                out_valid,
    output reg  [10*WIDTH+8*HISTORY+OFFSET_BITS+1:0] out,
    // No beat may come at the clock after a write.
    input  wire               write,
    input  wire [WORD_BITS:0] write_address,
    input  wire [31:0]        write_data
);

localparam TABLES = 6, TEXT = 8 * (WIDTH + HISTORY), TABLE_TAPS = 64 * (ROW_BITS + 8);
// The tables take lanes in pairs.
localparam LANES = WIDTH + WIDTH % 2;
localparam [31:0] STRIDE = WIDTH, FIRST_END = 1;
// The capitals are 1 to 26 of the 32 codes from 0x40 on.
localparam [31:0] CAPITALS = 32'h07fffffe;

// A register whose name ends in a number holds what belongs to the beat of that many clocks ago.
reg [7:1] valid_reg, last_reg;
reg [8*WIDTH-1:0] data_1_reg;
reg is_first_reg;
reg [TEXT-1:0] text_1_reg, text_2_reg, text_3_reg, text_4_reg, text_5_reg, text_6_reg, text_7_reg;
reg [WIDTH-1:0] keep_1_reg, keep_2_reg, keep_3_reg, keep_4_reg, keep_5_reg;
reg [WIDTH-1:0] shorts_6_reg, longs_6_reg, shorts_7_reg, longs_7_reg;
reg [1:0] any_7_reg;
reg [OFFSET_BITS-1:0] offset_reg;
// A word has a row for each of two tables.
reg [TABLES/2-1:0] write_1_reg, write_2_reg;
reg [ROW_BITS:0] row_1_reg, row_2_reg;
reg [31:0] rows_1_reg, rows_2_reg, rows_3_reg;

wire [8*WIDTH-1:0] folded;
wire [TEXT-1:0] text = {folded, is_first_reg ? {HISTORY{NO_BYTE}} : text_1_reg[TEXT-1 -: 8*HISTORY]};
wire [TEXT+7:0] padded = {8'd0, text_1_reg};
wire [TABLES*LANES-1:0] hits;
wire [31:0] pair = {{32-WORD_BITS{1'b0}}, write_address[WORD_BITS-1:0]} >> ROW_BITS;
// Only tlast ends a frame, so a null byte before its end counts as data. A lone one can simply be left out.
wire takes = in_valid && (WIDTH > 1 || in_keep[0] || in_last);
wire unused = &{padded, hits};

assign {beat_valid, beat} = {valid_reg[1], last_reg[1], keep_1_reg, data_1_reg};

genvar lane, number;
generate
    for (lane = 0; lane < WIDTH; lane = lane + 1) begin : fold
        wire [7:0] code = in_data[8*lane +: 8];
        assign folded[8*lane +: 8] = {code[7:6], code[5] || (code[7:6] == 2'b01 && CAPITALS[code[4:0]]), code[4:0]};
    end
    for (number = 0; number < TABLES; number = number + 1) begin : tables
        for (lane = 0; lane < LANES; lane = lane + 2) begin : lanes
            rexgate_bloom_table #(.ROW_BITS(ROW_BITS), .TAPS(TAPS[TABLE_TAPS*number +: TABLE_TAPS])) bloom (
                .clk(clk), .epoch(epoch), .text(padded[8*(lane+HISTORY-7) +: 72]), .hits(hits[LANES*number+lane +: 2]),
                .write(write_2_reg[number/2]), .write_address(row_2_reg), .write_data(rows_3_reg[16*(number%2) +: 16])
            );
        end
    end
endgenerate

wire [WIDTH-1:0] counted = loaded ? keep_5_reg : {WIDTH{1'b0}};

always @(posedge clk) begin
    {valid_reg, last_reg} <= {valid_reg[6:1], takes, last_reg[6:1], in_last};
    if (takes) {is_first_reg, text_1_reg} <= {in_last, text};
    {data_1_reg, keep_1_reg} <= {in_data, in_last ? in_keep : {WIDTH{1'b1}}};
    {keep_5_reg, keep_4_reg, keep_3_reg, keep_2_reg} <= {keep_4_reg, keep_3_reg, keep_2_reg, keep_1_reg};
    {text_4_reg, text_3_reg, text_2_reg} <= {text_3_reg, text_2_reg, text_1_reg};
    {text_7_reg, text_6_reg, text_5_reg} <= {text_6_reg, text_5_reg, text_4_reg};

    shorts_6_reg <= counted & hits[0 +: WIDTH] & hits[LANES +: WIDTH];
    longs_6_reg <= counted & hits[2*LANES +: WIDTH] & hits[3*LANES +: WIDTH] & hits[4*LANES +: WIDTH] & hits[5*LANES +: WIDTH];
    {longs_7_reg, shorts_7_reg, any_7_reg} <= {longs_6_reg, shorts_6_reg, |longs_6_reg, |shorts_6_reg};
    out_valid <= valid_reg[7] && (last_reg[7] || |any_7_reg);
    out <= {|any_7_reg, last_reg[7], offset_reg, longs_7_reg, shorts_7_reg, text_7_reg};
    if (valid_reg[7]) offset_reg <= offset_reg + STRIDE[OFFSET_BITS-1:0];
    if (rst || (valid_reg[7] && last_reg[7])) offset_reg <= FIRST_END[OFFSET_BITS-1:0];

    {write_2_reg, write_1_reg} <= {write_1_reg, write && pair == 2, write && pair == 1, write && pair == 0};
    {row_2_reg, row_1_reg} <= {row_1_reg, write_address[WORD_BITS], write_address[ROW_BITS-1:0]};
    {rows_3_reg, rows_2_reg, rows_1_reg} <= {rows_2_reg, rows_1_reg, write_data};
    if (rst) {is_first_reg, valid_reg, out_valid} <= {1'b1, 8'd0};
end

endmodule

`resetall
