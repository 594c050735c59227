// Puts the last 32 bytes of its direction at the start of each TCP frame, in the place of headers. It takes 7 clocks.
//
// A byte of the stream is kept at its sequence number modulo 32. So what is written does not depend on what was there,
// and a segment may follow its predecessor in the next clock.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_flow_history #(
    parameter WIDTH = 1,
    parameter ROW_BITS = 1,
    parameter IN_ULTRA = 0,
    // Stands for the bytes that are not known.
    parameter [7:0] FILL = 0
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                in_valid,
    input  wire                in_last,
    input  wire [WIDTH-1:0]    in_keep,
    input  wire [8*WIDTH-1:0]  in_data,
    // As rexgate_flow_table gives it.
    input  wire [ROW_BITS+8:0] in_flow,
    output reg                 out_valid,
    output reg                 out_last,
    output reg  [WIDTH-1:0]    out_keep,
    output reg  [8*WIDTH-1:0]  out_data
);

localparam BYTES = 32, BEAT = 9 * WIDTH + 1, STAGES = 6;
localparam [31:0] STRIDE = WIDTH;

// Bit or field N - 1 belongs to stage N.
reg [STAGES-1:0] valid_reg;
reg [4:0] first_reg, continues_reg;
reg [1:0] has_data_reg;
reg [BEAT*STAGES-1:0] beats_reg;
reg [6*STAGES-1:0] skips_reg;
reg [5*4-1:0] turns_reg;
reg [3*(ROW_BITS+1)-1:0] places_reg;
reg [8*BYTES-1:0] folded_reg, written_reg, ring_reg, history_reg;
reg [BYTES-1:0] folded_enables_reg, enables_reg;
reg [5:0] skip_reg;
reg [4:0] turn_reg;
reg is_first_reg;

// The bytes of history that are still to come, and the place in the ring of this beat's first lane.
wire [5:0] skip = !is_first_reg ? skip_reg : in_flow[ROW_BITS+8] ? 6'd32 : 6'd0;
wire [4:0] turn = is_first_reg ? in_flow[4:0] : turn_reg;

// A beat may be longer than the ring, and then its later bytes count.
wire [WIDTH-1:0] is_payload = beats_reg[8*WIDTH +: WIDTH] & {WIDTH{1'b1}} << skips_reg[5:0];
wire [2*BYTES+WIDTH-1:0] lanes = {{2*BYTES{1'b0}}, is_payload};
wire [8*(2*BYTES+WIDTH)-1:0] bytes = {{16*BYTES{1'b0}}, beats_reg[0 +: 8*WIDTH]};
wire [8*BYTES-1:0] turned, in_order;
wire [BYTES-1:0] turned_enables;
wire [8*BYTES-1:0] read;
wire [8*(BYTES+WIDTH)-1:0] earlier = {{8*WIDTH{1'b0}}, history_reg};
wire [BEAT-1:0] beat = beats_reg[BEAT*(STAGES-1) +: BEAT];
wire [WIDTH-1:0] is_own = {WIDTH{1'b1}} << skips_reg[6*(STAGES-1) +: 6];
wire [ROW_BITS:0] place = places_reg[2*(ROW_BITS+1) +: ROW_BITS+1];
wire writes = valid_reg[1] && has_data_reg[1], clears = first_reg[1] && !continues_reg[1];
wire unused = &{lanes[2*BYTES +: WIDTH], bytes[16*BYTES +: 8*WIDTH]};

// A turn of the ring is a selection from two rounds of it, which starts in the first.
rexgate_lane_selector #(.FROM(2 * BYTES), .COUNT(BYTES), .START_BITS(5)) into_ring (
    .clk(clk), .next_start(-turns_reg[4:0]), .data({2{folded_reg}}), .picked(turned)
);

rexgate_lane_selector #(.FROM(2 * BYTES), .COUNT(BYTES), .UNIT(1), .START_BITS(5)) enables_into_ring (
    .clk(clk), .next_start(-turns_reg[4:0]), .data({2{folded_enables_reg}}), .picked(turned_enables)
);

rexgate_lane_selector #(.FROM(2 * BYTES), .COUNT(BYTES), .START_BITS(5)) out_of_ring (
    .clk(clk), .next_start(turns_reg[19:15]), .data({2{ring_reg}}), .picked(in_order)
);

genvar at;
generate if (IN_ULTRA != 0) begin : in_ultra
    // Its blocks are wide, and have an enable for each byte.
    (* ram_style = "ultra" *) reg [8*BYTES-1:0] entries [0:(2<<ROW_BITS)-1];
    reg [8*BYTES-1:0] read_reg;
    integer own;

    assign read = read_reg;
    always @(posedge clk) read_reg <= entries[place];
    always @(posedge clk) for (own = 0; own < BYTES; own = own + 1) if (enables_reg[own]) entries[place][8*own +: 8] <= written_reg[8*own +: 8];
end else for (at = 0; at < BYTES; at = at + 1) begin : ring
    (* ram_style = "block" *) reg [7:0] entries [0:(2<<ROW_BITS)-1];
    reg [7:0] read_reg;
    always @(posedge clk) begin
        read_reg <= entries[place];
        if (enables_reg[at]) entries[place] <= written_reg[8*at +: 8];
    end
    assign read[8*at +: 8] = read_reg;
end endgenerate

integer lane;
always @(posedge clk) begin
    if (in_valid) begin
        is_first_reg <= in_last;
        skip_reg <= {1'b0, skip} > STRIDE[6:0] ? skip - STRIDE[5:0] : 6'd0;
        turn_reg <= turn + STRIDE[4:0];
    end
    valid_reg <= {valid_reg[STAGES-2:0], in_valid};
    first_reg <= {first_reg[3:0], is_first_reg};
    has_data_reg <= {has_data_reg[0], in_flow[ROW_BITS+7]};
    continues_reg <= {continues_reg[3:0], in_flow[ROW_BITS+6]};
    places_reg <= {places_reg[2*(ROW_BITS+1)-1:0], in_flow[5 +: ROW_BITS+1]};
    beats_reg <= {beats_reg[BEAT*(STAGES-1)-1:0], in_last, in_keep, in_data};
    skips_reg <= {skips_reg[6*(STAGES-1)-1:0], skip};
    turns_reg <= {turns_reg[14:0], turn};

    for (lane = 0; lane < BYTES; lane = lane + 1) begin
        folded_reg[8*lane +: 8] <= lanes[BYTES+lane] ? bytes[8*(BYTES+lane) +: 8] : bytes[8*lane +: 8];
        folded_enables_reg[lane] <= lanes[BYTES+lane] || lanes[lane];
        written_reg[8*lane +: 8] <= turned_enables[lane] ? turned[8*lane +: 8] : FILL;
        enables_reg[lane] <= writes && (clears || turned_enables[lane]);
    end

    ring_reg <= read;
    if (valid_reg[4]) history_reg <= !first_reg[4] ? earlier[8*WIDTH +: 8*BYTES] : continues_reg[4] ? in_order : {BYTES{FILL}};

    {out_valid, out_last, out_keep} <= {valid_reg[STAGES-1], beat[BEAT-1:8*WIDTH]};
    for (lane = 0; lane < WIDTH; lane = lane + 1) out_data[8*lane +: 8] <= is_own[lane] ? beat[8*lane +: 8] : earlier[8*lane +: 8];
    if (rst) {is_first_reg, out_valid, valid_reg} <= {2'b10, {STAGES{1'b0}}};
end

endmodule

`resetall
