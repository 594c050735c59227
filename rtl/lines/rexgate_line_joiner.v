// Turns the reports on pieces into those on their frame. It adds each piece's offset, and drops the terminators of cuts and the
// reports on a repeated head.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_line_joiner #(
    parameter COUNT_BITS = 1
) (
    input  wire                   clk,
    input  wire                   rst,
    // The next piece's offset, above the bytes of its head. Both are 0 at the end of a frame.
    input  wire [31+COUNT_BITS:0] ticket,
    output wire                   ticket_ready,
    // The piece is so long that its head is through. A low offset then belongs to a line of over 4 GiB.
    input  wire                   is_old,
    input  wire [63:0]            s_axis_tdata,
    input  wire                   s_axis_tvalid,
    output wire                   s_axis_tready,
    input  wire                   s_axis_tlast,
    output reg  [63:0]            m_axis_tdata,
    output reg                    m_axis_tvalid,
    input  wire                   m_axis_tready,
    output reg                    m_axis_tlast
);

reg [31:0] base_reg;
reg [COUNT_BITS-1:0] head_reg;

wire [31:0] offset = s_axis_tdata[63:32];
// No signature has so high an index.
wire is_cause = !s_axis_tlast && s_axis_tdata[31];
wire is_in_head = offset[31:COUNT_BITS] == 0 && offset[COUNT_BITS-1:0] < head_reg;
wire is_dropped = s_axis_tlast ? ticket[COUNT_BITS-1:0] != 0 : !is_cause && is_in_head;

assign s_axis_tready = !m_axis_tvalid || m_axis_tready;
assign ticket_ready = s_axis_tvalid && s_axis_tready && s_axis_tlast;

always @(posedge clk) begin
    if (s_axis_tready) m_axis_tvalid <= s_axis_tvalid && !is_dropped;
    if (s_axis_tready && s_axis_tvalid) {m_axis_tlast, m_axis_tdata} <= {s_axis_tlast, is_cause ? offset : base_reg + offset, s_axis_tdata[31:0]};
    if (is_old) head_reg <= {COUNT_BITS{1'b0}};
    if (ticket_ready) {base_reg, head_reg} <= ticket;
    if (rst) {m_axis_tvalid, m_axis_tlast, m_axis_tdata, base_reg, head_reg} <= {COUNT_BITS+98{1'b0}};
end

endmodule

`resetall
