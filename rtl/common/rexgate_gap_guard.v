// Reports "unchecked" on a frame that has a null byte before its end, since the framer takes that for data.
//
// No frame follows such a one until it is answered. So it is the last in flight, and a count of frames finds it. The report
// takes the place of its terminator, which is then repeated. That keeps all logic out of s_axis_tready.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_gap_guard #(
    parameter WIDTH = 2,
    // Enough to count the frames in flight.
    parameter COUNT_BITS = 9,
    parameter [31:0] UNCHECKED = 0,
    parameter [31:0] CAUSE = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             accept,
    input  wire [WIDTH-1:0] keep,
    input  wire             last,
    output reg              hold,
    input  wire [63:0]      s_axis_tdata,
    input  wire             s_axis_tvalid,
    output wire             s_axis_tready,
    input  wire             s_axis_tlast,
    output wire [63:0]      m_axis_tdata,
    output wire             m_axis_tvalid,
    input  wire             m_axis_tready,
    output wire             m_axis_tlast
);

localparam [31:0] TERMINATOR = 32'hffffffff;
// One LUT finds a gap in so many lanes. Above WIDE lanes, the groups are ORed in a level of their own.
localparam GROUP = 5, GROUPS = (WIDTH + GROUP - 1) / GROUP, WIDE = 16;

// The null lanes that data follows, in this beat or the next.
wire [WIDTH-1:0] nulls = {!last, keep[WIDTH-1:1]} & ~keep;
wire has_null;
genvar at;

generate if (WIDTH > WIDE) begin : wide
    wire [GROUPS-1:0] groups, of_6;
    wire [GROUPS-1:0] of_all = of_6 | of_6 >> 6 | of_6 >> 12;
    wire unused = &of_all;

    for (at = 0; at < WIDTH; at = at + GROUP) begin : each
        assign groups[at/GROUP] = |nulls[at +: (WIDTH - at < GROUP ? WIDTH - at : GROUP)];
    end
    rexgate_or_level #(.WIDTH(GROUPS), .STEP(1)) spread (.d(groups), .q(of_6));
    assign has_null = of_all[0];
end else begin : narrow
    assign has_null = |nulls;
end endgenerate

reg [COUNT_BITS-1:0] frames_reg;
reg [31:0] length_reg;
reg gap_reg, is_only_reg, told_reg, repeats_reg;
// The input and the output may lie far apart, so each learns of the other a clock late. No frame is through so soon.
reg entered_reg, held_reg, released_reg;

wire has_gap = gap_reg || has_null, enters = accept && last;
wire is_taken = s_axis_tvalid && m_axis_tready, leaves = is_taken && s_axis_tlast;
// The frame at hand is the one with the gap.
wire is_held = held_reg && is_only_reg, owes = is_held && !told_reg && s_axis_tlast;

assign {m_axis_tdata, m_axis_tlast} = repeats_reg ? {length_reg, TERMINATOR, 1'b1}
    : owes ? {CAUSE, UNCHECKED, 1'b0} : {s_axis_tdata, s_axis_tlast};
assign m_axis_tvalid = s_axis_tvalid || repeats_reg;
assign s_axis_tready = m_axis_tready;

always @(posedge clk) begin
    if (accept) gap_reg <= has_gap && !last;
    // Nothing is accepted while it is high. A choice of a constant would become a rare reset, which is hard to place.
    hold <= (enters && has_gap) || (hold && !released_reg);
    entered_reg <= enters;

    held_reg <= (entered_reg && hold) || (held_reg && !(leaves && is_only_reg));
    repeats_reg <= (is_taken && owes) || (repeats_reg && !m_axis_tready);
    released_reg <= (leaves && is_held && told_reg) || (repeats_reg && m_axis_tready);
    if (!repeats_reg) length_reg <= s_axis_tdata[63:32];
    if (entered_reg != leaves) begin
        frames_reg <= entered_reg ? frames_reg + 1'b1 : frames_reg - 1'b1;
        is_only_reg <= entered_reg ? frames_reg == 0 : frames_reg == 2;
    end
    // No signature has so high an index.
    if (is_taken) told_reg <= !s_axis_tlast && (told_reg || s_axis_tdata[31]);
    if (rst) {frames_reg, gap_reg, hold, is_only_reg, told_reg, repeats_reg, entered_reg, held_reg} <= {COUNT_BITS+7{1'b0}};
end

endmodule

`resetall
