// Makes one answer of a frame's reports from the fixed circuit, the live tables and the bank behind them, in that order.
// End reports do not wait for their turn, since a frame can have more of those than any queue holds.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_join #(
    parameter ENDS = 0,
    parameter OFFSET_BITS = 1,
    parameter FIELD_BITS = 1
) (
    input  wire        clk,
    input  wire        rst,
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

wire [2:0] valid = {confirmed_valid, found_valid, fixed_valid}, last = {confirmed[FIELD_BITS], found[FIELD_BITS], fixed[64]};
wire [2:0] offers = valid & ~last, ended = valid & last;
wire [1:0] yields = ENDS != 0 ? ~offers[1:0] : ended[1:0];
wire [2:0] turn = offers & {&yields, yields[0], 1'b1};
wire is_free = !m_axis_tvalid || m_axis_tready, closes = &ended;
wire [OFFSET_BITS+FIELD_BITS:0] live = turn[1] ? found : confirmed;
wire [31:0] offset = ENDS != 0 ? {32/OFFSET_BITS{live[FIELD_BITS+1 +: OFFSET_BITS]}} : 32'd0;
wire unused = live[FIELD_BITS];

assign {confirmed_ready, found_ready, fixed_ready} = is_free ? turn | {3{closes}} : 3'd0;

always @(posedge clk) begin
    if (is_free) m_axis_tvalid <= |turn || closes;
    if (is_free && (|turn || closes))
        {m_axis_tlast, m_axis_tdata} <= |turn[2:1] ? {1'b0, offset, {32-FIELD_BITS{1'b0}}, live[FIELD_BITS-1:0]} : fixed;
    if (rst) {m_axis_tvalid, m_axis_tlast, m_axis_tdata} <= 66'd0;
end

endmodule

`resetall
