// Makes one answer of a frame's reports from the tables, the fixed circuit and the bank, in that order: the other two wait for the tables.
// End reports do not wait for their turn, since a frame can have more of those than any queue holds.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_join #(
    parameter ENDS = 0,
    parameter OFFSET_BITS = 1,
    parameter FIELD_BITS = 1,
    // While the tables are blank, each frame gets this index with this cause.
    parameter [31:0] UNCHECKED = 0,
    parameter [31:0] UNLOADED = 0
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        is_blank,
    // {last, report}
    input  wire        fixed_valid,
    input  wire [64:0] fixed,
    output wire        fixed_ready,
    // {end offset, ends the frame, index}
    input  wire        found_valid, confirmed_valid,
    input  wire [OFFSET_BITS+FIELD_BITS:0] found, confirmed,
    output wire        found_ready, confirmed_ready,
    output reg  [63:0] m_axis_tdata,
    output reg         m_axis_tvalid,
    input  wire        m_axis_tready,
    output reg         m_axis_tlast
);

reg owes_reg;

wire [2:0] valid = {confirmed_valid, fixed_valid, found_valid}, last = {confirmed[FIELD_BITS], fixed[64], found[FIELD_BITS]};
wire [2:0] offers = valid & ~last, ended = valid & last;
wire [1:0] yields = ENDS != 0 ? ~offers[1:0] : ended[1:0];
wire [2:0] turn = offers & {&yields, yields[0], 1'b1};
wire is_free = !m_axis_tvalid || m_axis_tready, gives = |turn || &ended, owes = is_blank && owes_reg;
wire [OFFSET_BITS+FIELD_BITS:0] live = offers[0] ? found : confirmed;
wire [31:0] offset = ENDS != 0 ? {32/OFFSET_BITS{live[FIELD_BITS+1 +: OFFSET_BITS]}} : 32'd0;
wire unused = live[FIELD_BITS];

assign {confirmed_ready, fixed_ready, found_ready} = is_free ? turn | {3{&ended && !owes}} : 3'd0;

always @(posedge clk) begin
    if (is_free) m_axis_tvalid <= gives;
    if (is_free && gives) begin
        {m_axis_tlast, m_axis_tdata} <= owes ? {1'b0, UNLOADED, UNCHECKED}
            : turn[0] || turn[2] ? {1'b0, offset, {32-FIELD_BITS{1'b0}}, live[FIELD_BITS-1:0]} : fixed;
        owes_reg <= !owes;
    end
    if (rst) {owes_reg, m_axis_tvalid, m_axis_tlast, m_axis_tdata} <= {1'b1, 66'd0};
end

endmodule

`resetall
