// Answers the frames in the order of their tickets. One that passed the gate gets the reports of the automata,
// and any other only its terminator. Of a cause that the gate has found and one from the automata, it gets the lower.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_merge #(
    parameter LENGTH_BITS = 9,
    parameter [31:0] TERMINATOR = 0,
    parameter [31:0] UNCHECKED = 0
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 ticket_valid,
    input  wire [LENGTH_BITS:0] ticket,
    output wire                 ticket_ready,
    input  wire                 has_cause,
    input  wire [4:0]           cause,
    input  wire [63:0]          s_axis_tdata,
    input  wire                 s_axis_tvalid,
    output wire                 s_axis_tready,
    input  wire                 s_axis_tlast,
    output wire [63:0]          m_axis_tdata,
    output wire                 m_axis_tvalid,
    input  wire                 m_axis_tready,
    output wire                 m_axis_tlast
);

reg [63:0] data_reg;
reg valid_reg, last_reg, told_reg;

wire has_passed = ticket[LENGTH_BITS];
wire is_free = !valid_reg || m_axis_tready;
wire is_offered = ticket_valid && (!has_passed || s_axis_tvalid);
wire is_last = !has_passed || s_axis_tlast;
wire [63:0] terminator = {{32-LENGTH_BITS{1'b0}}, ticket[LENGTH_BITS-1:0], TERMINATOR};
// No signature has so high an index.
wire is_unchecked = !is_last && s_axis_tdata[31];
wire owes = is_last && has_cause && !told_reg;
wire tells_own = owes || (is_unchecked && has_cause && cause < s_axis_tdata[36:32]);
wire [63:0] given = {64{has_passed}} & s_axis_tdata | {64{!has_passed}} & terminator;

assign s_axis_tready = is_free && ticket_valid && has_passed && !owes;
assign ticket_ready = is_free && is_offered && is_last && !owes;
assign {m_axis_tdata, m_axis_tvalid, m_axis_tlast} = {data_reg, valid_reg, last_reg};

// No output is ever unknown. A reset would do that too, but registers with a rare one are hard to place.
initial data_reg = 64'd0;

always @(posedge clk) begin
    if (is_free) valid_reg <= is_offered;
    if (is_free && is_offered) begin
        last_reg <= is_last && !owes;
        told_reg <= owes || is_unchecked || (told_reg && !is_last);
    end
    if (is_free && is_offered && !rst) data_reg <= {64{tells_own}} & {27'd0, cause, UNCHECKED} | {64{!tells_own}} & given;
    if (rst) {valid_reg, last_reg, told_reg} <= 3'd0;
end

endmodule

`resetall
