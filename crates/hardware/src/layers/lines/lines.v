{% extends "verilog/frame.v" %}
{% block about -%}
// Each line of a frame is a subject of its own. The reports of a line need no input after the beat with its LF.
// A report is {end offset, signature index}. Offsets count from the frame's start, modulo 2^32. Each frame ends with tlast and {length, 32'hFFFFFFFF}.
{%- endblock %}
{% block module -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}

    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);

localparam WIDTH = {{ width }}, COUNT_BITS = {{ lines.count_bits() }};

wire beats_full, marked_valid, marked_last, beat_valid, beat_last, beat_ready;
wire [8*WIDTH-1:0] marked_data, beat_data;
wire [WIDTH-1:0] marked_keep, marked_head, beat_keep, beat_head;

{{ name }}_line_marker #(.WIDTH(WIDTH)) marker (
    .clk(clk), .rst(rst), .has_room(!beats_full),
    .s_axis_tdata(s_axis_tdata), .s_axis_tkeep(s_axis_tkeep), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready), .s_axis_tlast(s_axis_tlast),
    .valid(marked_valid), .data(marked_data), .keep(marked_keep), .last(marked_last), .head(marked_head)
);

{{ name }}{{ lines.beats() }} beats (
    .clk(clk), .rst(rst), .in_valid(marked_valid), .in_data({marked_last, marked_head, marked_keep, marked_data}), .commit(1'b1), .drop(1'b0),
    .full(beats_full), .out_valid(beat_valid), .out_data({beat_last, beat_head, beat_keep, beat_data}), .out_ready(beat_ready)
);

wire piece_valid, piece_ready, piece_last, tickets_full, has_ended, is_old, ticket_valid, ticket_ready;
wire [8*WIDTH-1:0] piece_data;
wire [WIDTH-1:0] piece_keep;
wire [31+COUNT_BITS:0] ending, ticket;
// A ticket is there long before its terminator.
wire unused = ticket_valid;

{{ name }}{{ lines.cutter() }} cutter (
    .clk(clk), .rst(rst), .marks(marked_valid && marked_head[0]),
    .valid(beat_valid), .data(beat_data), .keep(beat_keep), .last(beat_last), .head(beat_head), .ready(beat_ready),
    .m_axis_tdata(piece_data), .m_axis_tkeep(piece_keep), .m_axis_tvalid(piece_valid), .m_axis_tready(piece_ready), .m_axis_tlast(piece_last),
    .has_room(!tickets_full), .ticket_valid(has_ended), .ticket(ending), .is_old(is_old)
);

{{ name }}{{ lines.tickets() }} tickets (
    .clk(clk), .rst(rst), .in_valid(has_ended), .in_data(ending), .commit(1'b1), .drop(1'b0), .full(tickets_full),
    .out_valid(ticket_valid), .out_data(ticket), .out_ready(ticket_ready)
);

wire report_valid, report_ready, report_last;
wire [63:0] report;

{{ name }}_pieces pieces (
    .clk(clk), .rst(rst),
    .s_axis_tdata(piece_data), .s_axis_tkeep(piece_keep), .s_axis_tvalid(piece_valid), .s_axis_tready(piece_ready), .s_axis_tlast(piece_last),
    .m_axis_tdata(report), .m_axis_tvalid(report_valid), .m_axis_tready(report_ready), .m_axis_tlast(report_last)
);

{{ name }}_line_joiner #(.COUNT_BITS(COUNT_BITS)) joiner (
    .clk(clk), .rst(rst), .ticket(ticket), .ticket_ready(ticket_ready), .is_old(is_old),
    .s_axis_tdata(report), .s_axis_tvalid(report_valid), .s_axis_tready(report_ready), .s_axis_tlast(report_last),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast)
);
{%- endblock %}
