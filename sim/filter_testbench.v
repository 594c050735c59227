// Self-checking testbench of {{ name }}_filter with trailers. It prints PASS, or MISMATCH and ends with an error.
//
// First it sends packets one by one. Each must come out with the trailer that rexgate's model gives it, whose marks may stand in
// any order. Then it sends them all back to back, again and again: the input must not stop, and no packet may change.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module {{ name }}_filter_tb;

localparam WIDTH = {{ width }}, PACKETS = {{ packets.len() }}, BEATS = {{ beats.len() }}, ROUNDS = 4;
localparam CLEARING_CLOCKS = {{ clearing_clocks }}, PATIENCE = 200000;

// {tlast, tkeep, tdata}
reg [9*WIDTH:0] beats [0:BEATS-1];
// {flag, length with the trailer, sum of the trailer's bytes}
reg [32:0] answers [0:PACKETS-1];

initial begin
{%- for beat in beats %}
    beats[{{ loop.index0 }}] = {{ 9 * width + 1 }}'h{{ beat }};
{%- endfor %}
{%- for packet in packets %}
    answers[{{ loop.index0 }}] = {1'b{{ packet.is_reported as u8 }}, 16'd{{ packet.bytes.len() + packet.trailer.len() }}, 16'd{{ packet.trailer_sum() }}};
{%- endfor %}
end

reg clk = 1'b0, rst = 1'b1;
// What has gone in and come out, in beats of the input and in packets.
integer clock = 0, idle = 0, beats_in = 0, beats_out = 0, packets_in = 0, packets_out = 0, lane;
reg is_trailing = 1'b0;
reg [15:0] length = 16'd0, sum = 16'd0;

wire [9*WIDTH:0] beat = beats[beats_in % BEATS], own = beats[beats_out % BEATS];
wire is_storm = packets_out >= PACKETS;
wire offers = clock > CLEARING_CLOCKS && packets_in < (ROUNDS + 1) * PACKETS && (is_storm || packets_in == packets_out);
wire ready, valid, last, flag;
wire [8*WIDTH-1:0] data;
wire [WIDTH-1:0] keep;
wire [15:0] told_length;
reg [15:0] length_next, sum_next;
reg is_same;

{{ name }}_filter #(.TRAILER(1)) dut (
    .clk(clk), .rst(rst), .s_axis_tdata(beat[0 +: 8*WIDTH]), .s_axis_tkeep(beat[8*WIDTH +: WIDTH]), .s_axis_tlast(beat[9*WIDTH]),
    .s_axis_tuser(1'b0), .s_axis_tvalid(offers), .s_axis_tready(ready),
{%- for (port, bits) in ports::LITE_INPUTS %}
    .{{ port }}({{ bits }}'d0),
{%- endfor %}
{%- for (port, _) in ports::LITE_OUTPUTS %}
    .{{ port }}(),
{%- endfor %}
    .m_axis_tdata(data), .m_axis_tkeep(keep), .m_axis_tlast(last), .m_axis_tuser(), .m_axis_tvalid(valid), .m_axis_tready(1'b1),
    .m_axis_flag(flag), .m_axis_overload(), .m_axis_length(told_length)
);

initial forever #5 clk = !clk;

always @* begin
    {length_next, sum_next, is_same} = {length, sum, 1'b1};
    for (lane = 0; lane < WIDTH; lane = lane + 1) begin
        if (keep[lane]) length_next = length_next + 1'b1;
        if (!is_trailing && own[8*WIDTH+lane]) is_same = is_same && keep[lane] === 1'b1 && data[8*lane +: 8] === own[8*lane +: 8];
        else if (keep[lane]) sum_next = sum_next + {8'd0, data[8*lane +: 8]};
    end
end

wire is_right = told_length === length_next && (is_storm || {flag, length_next, sum_next} === answers[packets_out % PACKETS]);

always @(posedge clk) begin
    clock <= clock + 1;
    rst <= clock < 2;
    idle <= valid === 1'b1 || clock <= CLEARING_CLOCKS ? 0 : idle + 1;
    if (offers) beats_in <= beats_in + 1;
    if (offers && beat[9*WIDTH]) packets_in <= packets_in + 1;
    if (!rst && valid) begin
        if (!is_trailing) beats_out <= beats_out + 1;
        is_trailing <= !last && (is_trailing || own[9*WIDTH]);
        {length, sum} <= last ? 32'd0 : {length_next, sum_next};
        if (last) packets_out <= packets_out + 1;
    end
    if (!rst && (ready !== 1'b1 || idle == PATIENCE || (valid !== 1'b0 && (!is_same || (last && !is_right))))) begin
        $display("MISMATCH clock %0d packet %0d", clock, packets_out);
        $fatal(1, "the filter differs from the model");
    end
    if (packets_out == (ROUNDS + 1) * PACKETS) begin
        $display("PASS %0d packets", packets_out);
        $finish;
    end
end

endmodule

`resetall
