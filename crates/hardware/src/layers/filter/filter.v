{% extends "verilog/frame.v" %}
{% block about -%}
// For a NIC's application block: packets come out unchanged and in order. m_axis_flag is high on every beat of a packet that
// has had a report, and of one that is longer than {{ self::MAX_PACKET_BYTES }} bytes, which does not wait for its reports.
{%- endblock %}
{% block module -%}
module {{ name }}_filter #(
    // The bits of tuser, which is kept for each beat.
    parameter USER_WIDTH = 1,
    // The buffer holds 1 << DEPTH_BITS beats. It must be at least {{ least_bits }}; more absorbs longer bursts of slow packets.
    parameter DEPTH_BITS = {{ depth_bits }}
) (
{% include "verilog/stream_ports.v" %}
    input  wire [USER_WIDTH-1:0] s_axis_tuser,
{%- if live %}{% include "verilog/lite_ports.v" %}{% endif %}
    output reg  [{{ 8 * width - 1 }}:0] m_axis_tdata,
    output reg  [{{ width - 1 }}:0] m_axis_tkeep,
    output reg  m_axis_tvalid,
    input  wire m_axis_tready,
    output reg  m_axis_tlast,
    output reg  [USER_WIDTH-1:0] m_axis_tuser,
    output reg  m_axis_flag
);

localparam BEAT = {{ 9 * width + 1 }} + USER_WIDTH, MARGIN = {{ self::MARGIN }};
// A packet with more beats is surely too long.
localparam [DEPTH_BITS-1:0] MAX_BEATS = {{ max_beats }};

wire matcher_ready, beats_full, flags_full, report_valid, report_last;
wire beat_valid, beat_ready, flag_valid, flag_ready, flag;
wire [63:0] report;
wire [BEAT-1:0] beat;
wire accept = s_axis_tvalid && s_axis_tready;
wire unused = &{flags_full, report[31:0]};
assign s_axis_tready = matcher_ready && !beats_full;

{{ name }} matcher (
    .clk(clk), .rst(rst),
    .s_axis_tdata(s_axis_tdata), .s_axis_tkeep(s_axis_tkeep), .s_axis_tlast(s_axis_tlast),
    .s_axis_tvalid(s_axis_tvalid && !beats_full), .s_axis_tready(matcher_ready),
{%- if live %}{% include "verilog/lite_wires.v" %}{% endif %}
    .m_axis_tdata(report), .m_axis_tvalid(report_valid), .m_axis_tready(1'b1), .m_axis_tlast(report_last)
);

{{ name }}_fifo #(.WIDTH(BEAT), .DEPTH_BITS(DEPTH_BITS), .MARGIN(MARGIN)) beats (
    .clk(clk), .rst(rst), .in_valid(accept), .in_data({s_axis_tlast, s_axis_tuser, s_axis_tkeep, s_axis_tdata}),
    .commit(1'b1), .drop(1'b0), .full(beats_full), .out_valid(beat_valid), .out_data(beat), .out_ready(beat_ready)
);

// There are never more flags than beats, so this queue cannot fill.
reg reported_reg;

{{ name }}_fifo #(.WIDTH(1), .DEPTH_BITS(DEPTH_BITS), .MARGIN(MARGIN)) flags (
    .clk(clk), .rst(rst), .in_valid(report_valid && report_last), .in_data(reported_reg || report[63:32] > 32'd{{ self::MAX_PACKET_BYTES }}),
    .commit(1'b1), .drop(1'b0), .full(flags_full), .out_valid(flag_valid), .out_data(flag), .out_ready(flag_ready)
);

// The beats so far of the packet that is coming in, and the packets that have begun to come in but not to go out.
reg [DEPTH_BITS-1:0] length_reg, waiting_reg;
// A packet is going out. The next flag belongs to one that has left without it.
reg sending_reg, owed_reg;

wire is_free = !m_axis_tvalid || m_axis_tready;
wire is_long = length_reg > MAX_BEATS;
wire may_start = !owed_reg && (flag_valid || (is_long && waiting_reg == 1));
wire sends = beat_valid && beat_ready, starts = sends && !sending_reg, arrives = accept && length_reg == 0;
assign beat_ready = is_free && (sending_reg || may_start);
assign flag_ready = owed_reg || starts;

always @(posedge clk) begin
    if (report_valid) reported_reg <= !report_last;
    if (accept) length_reg <= s_axis_tlast ? {DEPTH_BITS{1'b0}} : is_long ? length_reg : length_reg + 1'b1;
    if (arrives != starts) waiting_reg <= arrives ? waiting_reg + 1'b1 : waiting_reg - 1'b1;
    owed_reg <= flag_ready && !flag_valid;
    if (is_free) m_axis_tvalid <= sends;
    if (sends) {sending_reg, m_axis_tlast, m_axis_tuser, m_axis_tkeep, m_axis_tdata} <= {!beat[BEAT-1], beat};
    if (starts) m_axis_flag <= !flag_valid || flag;
    if (rst) begin
        {length_reg, waiting_reg} <= {2*DEPTH_BITS{1'b0}};
        {reported_reg, sending_reg, owed_reg, m_axis_tvalid, m_axis_tlast, m_axis_flag} <= 6'd0;
    end
end
{%- endblock %}
