// Takes the reports of removed signatures out of the stream of the fixed circuit, a clock after their word has come. Nothing in it ever stops.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_mask #(
    parameter READ_CLOCKS = 1
) (
    input  wire        clk,
    input  wire        rst,
    // Then the fixed circuit does not see all its frames, and only terminators pass.
    input  wire        is_blank,
    input  wire        in_valid,
    // {last, report}
    input  wire [64:0] in,
    // The word with the bit for that index, READ_CLOCKS later.
    input  wire [31:0] masks,
    output reg         out_valid,
    output reg  [64:0] out
);

wire valid;
wire [64:0] report;

rexgate_delay #(.CLOCKS(READ_CLOCKS), .RESETS(1)) late_valid (.clk(clk), .rst(rst), .d(in_valid), .q(valid));
rexgate_delay #(.WIDTH(65), .CLOCKS(READ_CLOCKS)) late (.clk(clk), .rst(rst), .d(in), .q(report));

// No signature has so high an index as the terminator and "unchecked".
wire is_masked = is_blank ? !report[64] : !report[31] && masks[report[4:0]];

always @(posedge clk) {out_valid, out} <= {!rst && valid && !is_masked, report};

endmodule

`resetall
