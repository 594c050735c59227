// Gathers the reports on a packet into one answer. A mark is a report as a trailer has it, but for its high bits, which are all
// alike. Those on a test frame go to the host instead.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_answer_collector #(
    parameter MARK_BITS = 9,
    parameter [3:0] MARKS = 1
) (
    input  wire                       clk,
    input  wire                       rst,
    input  wire                       report_valid,
    input  wire [MARK_BITS-1:0]       mark,
    input  wire                       is_terminator,
    output wire                       report_ready,
    // The frame that is being answered is a test.
    input  wire                       is_test,

    output wire                       answer_valid,
    // One more than MARKS if there were more. The last mark is highest.
    output reg  [3:0]                 count,
    output reg  [MARKS*MARK_BITS-1:0] marks,
    input  wire                       answer_ready,

    // One clock after each report: whether it was on a packet or on a test frame, and its mark.
    output reg                        was_reported,
    output reg                        was_tested,
    output wire [MARK_BITS-1:0]       last_mark,
    output reg                        test_ended
);

wire adds = report_valid && !is_terminator;

assign answer_valid = report_valid && is_terminator && !is_test;
assign report_ready = !is_terminator || is_test || answer_ready;
assign last_mark = marks[(MARKS-1)*MARK_BITS +: MARK_BITS];

// The lanes after a trailer show old marks, and no output is ever unknown.
initial marks = {MARKS*MARK_BITS{1'b0}};

always @(posedge clk) begin
    if (adds) marks <= {mark, marks[MARK_BITS +: (MARKS-1)*MARK_BITS]};
    if (adds && count <= MARKS) count <= count + 1'b1;
    was_reported <= adds && !is_test;
    was_tested <= adds && is_test;
    test_ended <= report_valid && is_terminator && is_test;
    if (rst || (report_valid && is_terminator && report_ready)) count <= 4'd0;
    if (rst) {was_reported, was_tested, test_ended} <= 3'd0;
end

endmodule

`resetall
