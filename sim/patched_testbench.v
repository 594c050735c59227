// Writes patches to a design named `matcher`, sends it frames, and prints each report as "frame index". It needs no model of the
// design, so it also serves the Verilog of earlier releases.
//
// writes.hex has a line "ADDRESS DATA" for each write, and frames.hex a line "LENGTH BYTE..." for each frame.

`timescale 1ns / 1ps

module patched_testbench;

parameter WIDTH = 1;

reg clk = 1'b0, rst = 1'b1, valid = 1'b0, last = 1'b0, writes = 1'b0;
reg [8*WIDTH-1:0] data = 0;
reg [WIDTH-1:0] keep = 0;
reg [31:0] address = 0, word = 0, length, code;
wire ready, is_taken, is_answered, report_valid, report_last;
wire [1:0] response;
wire [63:0] report;
integer file, sent = 0, answered = 0, at;

always #1 clk = !clk;

matcher device (
    .clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tkeep(keep), .s_axis_tvalid(valid), .s_axis_tready(ready), .s_axis_tlast(last),
    .s_axil_awaddr(address), .s_axil_awvalid(writes), .s_axil_awready(is_taken), .s_axil_wdata(word), .s_axil_wstrb(4'hf), .s_axil_wvalid(writes),
    .s_axil_wready(), .s_axil_bresp(response), .s_axil_bvalid(is_answered), .s_axil_bready(1'b1), .s_axil_araddr(32'd0), .s_axil_arvalid(1'b0),
    .s_axil_arready(), .s_axil_rdata(), .s_axil_rresp(), .s_axil_rvalid(), .s_axil_rready(1'b1),
    .m_axis_tdata(report), .m_axis_tvalid(report_valid), .m_axis_tready(1'b1), .m_axis_tlast(report_last)
);

always @(posedge clk) begin
    if (!rst && report_valid && report_last) answered <= answered + 1;
    if (!rst && report_valid && !report_last) $display("%0d %0d", answered, report[31:0]);
    if (!rst && is_answered && response != 2'd0) $display("refused");
end

initial begin
    repeat (4) @(negedge clk);
    rst = 1'b0;
    file = $fopen("writes.hex", "r");
    while ($fscanf(file, "%h %h", address, word) == 2) begin
        writes = 1'b1;
        while (!is_taken) @(negedge clk);
        @(negedge clk) writes = 1'b0;
        while (!is_answered) @(negedge clk);
        @(negedge clk);
    end
    file = $fopen("frames.hex", "r");
    while ($fscanf(file, "%h", length) == 1) begin
        for (at = 0; at < length; at = at + 1) begin
            if ($fscanf(file, "%h", code) == 1) {keep[at%WIDTH], data[8*(at%WIDTH) +: 8]} = {1'b1, code[7:0]};
            last = at == length - 1;
            valid = last || at % WIDTH == WIDTH - 1;
            if (valid) begin
                while (!ready) @(negedge clk);
                @(negedge clk) {valid, keep} = 0;
            end
        end
        sent = sent + 1;
    end
    wait (answered == sent);
    $finish;
end

endmodule
