// Turns the reports on a payload into those on its packet: it adds the parser's "unchecked" unless the frame has had one,
// gives the terminator the packet's length, and counts end offsets from the payload's start.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_packet_reports #(
    // The bytes before the payload in a frame that has a history, if the reports have end offsets. Else 0.
    parameter [31:0] HISTORY = 0,
    parameter [31:0] UNCHECKED = 0,
    // Of a report's index. All bits above these repeat the highest one.
    parameter INDEX_BITS = 31
) (
    input  wire        clk,
    input  wire        rst,
    // {whether it has a cause, cause, length}
    input  wire        tail_valid,
    input  wire [38:0] tail,
    output wire        tail_ready,
    // Of the frame that is being answered.
    input  wire        has_history,
    // {offset, index}
    input  wire [INDEX_BITS+31:0] s_axis_tdata,
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,
    input  wire        s_axis_tlast,
    output wire [63:0] m_axis_tdata,
    output reg         m_axis_tvalid,
    input  wire        m_axis_tready,
    output reg         m_axis_tlast
);

reg [INDEX_BITS+31:0] data_reg;
reg told_reg;

wire [INDEX_BITS-1:0] index = s_axis_tdata[INDEX_BITS-1:0];
wire [31:0] offset = s_axis_tdata[INDEX_BITS +: 32];
// No signature has so high an index.
wire is_special = index[INDEX_BITS-1];
wire is_free = !m_axis_tvalid || m_axis_tready;
wire is_offered = s_axis_tvalid && (!s_axis_tlast || tail_valid);
wire owes = s_axis_tlast && !told_reg && tail[38];
// A test of the headers ends at 0. Any other match that ends in the history was reported with its own segment.
wire is_shifted = HISTORY != 0 && has_history && !is_special && offset != 32'd0;
wire is_old = is_shifted && offset <= HISTORY;
wire gives = is_free && is_offered && !is_old;
wire [31:0] own_offset = s_axis_tlast ? tail[31:0] : is_shifted ? offset - HISTORY : offset;
wire [INDEX_BITS+31:0] unchecked = {26'd0, tail[37:32], UNCHECKED[INDEX_BITS-1:0]};

assign m_axis_tdata = {data_reg[INDEX_BITS +: 32], {32-INDEX_BITS{data_reg[INDEX_BITS-1]}}, data_reg[INDEX_BITS-1:0]};
assign s_axis_tready = is_free && is_offered && !owes;
assign tail_ready = s_axis_tready && s_axis_tlast;

// No output is ever unknown. A reset would do that too, but registers with a rare one are hard to place.
initial data_reg = {INDEX_BITS+32{1'b0}};

always @(posedge clk) begin
    if (is_free) m_axis_tvalid <= is_offered && !is_old;
    if (gives && !rst) data_reg <= {INDEX_BITS+32{owes}} & unchecked | {INDEX_BITS+32{!owes}} & {own_offset, index};
    if (gives) begin
        m_axis_tlast <= s_axis_tlast && !owes;
        told_reg <= owes || (!s_axis_tlast && (told_reg || is_special));
    end
    if (rst) {m_axis_tvalid, m_axis_tlast, told_reg} <= 3'd0;
end

endmodule

`resetall
