// Sends the whole beats of the file `log` to a design named `matcher` that has `--lines`, and never a tlast. It prints each report as
// "index end". With OFFSET, the design is set as if the stream had had so many bytes before.

`timescale 1ns / 1ps

module stream_testbench;

parameter WIDTH = 1;
parameter [31:0] OFFSET = 0;
// The clocks without input after each beat, and after the last.
parameter GAP = 0, PATIENCE = 400;

reg clk = 1'b0, rst = 1'b1, valid = 1'b0;
reg [8*WIDTH-1:0] data = 0;
wire ready, report_valid;
wire [63:0] report;
integer file, code, at = 0;

always #1 clk = !clk;

matcher device (
    .clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tkeep({WIDTH{1'b1}}), .s_axis_tvalid(valid), .s_axis_tready(ready), .s_axis_tlast(1'b0),
    .m_axis_tdata(report), .m_axis_tvalid(report_valid), .m_axis_tready(1'b1), .m_axis_tlast()
);

always @(posedge clk) if (!rst && report_valid) $display("%0d %0d", report[31:0], report[63:32]);

initial begin
    repeat (4) @(negedge clk);
    rst = 1'b0;
    {device.cutter.position_reg, device.joiner.base_reg} = {OFFSET, OFFSET};
    repeat (PATIENCE) @(negedge clk);
    file = $fopen("log", "rb");
    for (code = $fgetc(file); code >= 0; code = $fgetc(file)) begin
        data[8*at +: 8] = code[7:0];
        at = (at + 1) % WIDTH;
        if (at == 0) begin
            valid = 1'b1;
            while (!ready) @(negedge clk);
            @(negedge clk) valid = 1'b0;
            repeat (GAP) @(negedge clk);
        end
    end
    repeat (PATIENCE) @(negedge clk);
    $finish(0);
end

endmodule
