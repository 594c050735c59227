{% extends "verilog/frame.v" %}
{% block about -%}
// A gate looks at {{ width }} bytes a clock. The frames that pass it go through {{ name }}_confirm at {{ gate.narrow }}.
// The reports are those of {{ name }}_confirm. Each other frame gets only its terminator and any cause that the gate finds, in its turn.
{%- endblock %}
{% block module -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}
{%- include "verilog/test_ports.v" %}
{%- if gate.takes_verdicts %}
    // With a last beat: the tables have found something in its frame that the automata must look at.
    input  wire passes,
{%- endif %}

    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);
{% include "verilog/guarded_ports.v" %}

wire step, flushed, beats_full, tickets_full, match_valid, match_last, literal;
wire [{{ 9 * width - 1 }}:0] symbols;
wire [{{ 8 * width - 1 }}:0] bytes, late_bytes;
wire [{{ gate.triggers.count_bits() - 1 }}:0] match_count;
wire [{{ gate.owners.len().max(1) - 1 }}:0] triggers;
wire unused = &{flushed, symbols};
reg pause_reg;

wire [{{ gate.owners.len().max(1) - 1 }}:0] allowed = {{ self.allowed() }};
wire [{{ gate.owners.len().max(1) - 1 }}:0] fired = triggers & allowed;
{%- if side_band > 0 %}
wire tests_full, passed_tests_valid, passed_tests_taken;
wire unused_tests = passed_tests_valid;
wire [{{ side_band - 1 }}:0] passed_tests;
// They wait for the verdict.
reg [{{ side_band - 1 }}:0] tests_1_reg, tests_2_reg;
always @(posedge clk) {tests_2_reg, tests_1_reg} <= {tests_1_reg, tests};
assign tests_taken = match_valid && match_last;
{%- endif %}

always @(posedge clk) pause_reg <= !rst && (beats_full || tickets_full{% if side_band > 0 %} || tests_full{% endif %});

{{ name }}_gate_core gate (
{% include "verilog/guarded_wires.v" %}
    .pause(pause_reg),
    .step(step),
    .flushed(flushed),
    .symbols(symbols),
    .match_valid(match_valid),
    .match_last(match_last),
    .match_count(match_count),
    .match(triggers)
);
{% if gate.takes_verdicts %}
wire marks_full, mark_valid, mark;
wire unused_marks = &{marks_full, mark_valid};

assign literal = match_valid && match_last && mark;

{{ name }}{{ gate.marks() }} marks (
    .clk(clk), .rst(rst), .in_valid(in_valid && in_ready && s_axis_tlast), .in_data(passes), .commit(1'b1), .drop(1'b0), .full(marks_full),
    .out_valid(mark_valid), .out_data(mark), .out_ready(match_valid && match_last)
);
{%- else %}
assign literal = 1'b0;
{%- endif %}

genvar lane;

generate for (lane = 0; lane < {{ width }}; lane = lane + 1) begin : lanes
    assign bytes[8*lane +: 8] = symbols[9*lane +: 8];
end endgenerate

{{ name }}{{ gate.delay() }} delay (.clk(clk), .rst(rst), .step(step), .d(bytes), .q(late_bytes));

wire beat_valid, commit, drop, ticket_valid, passed_valid, passed_ready, turn_valid, turn_ready;
wire [{{ gate.beat_bits() - 1 }}:0] beat, passed;
wire [{{ gate.length_bits() }}:0] ticket, turn;

{{ name }}{{ gate.verdict() }} verdict (
    .clk(clk), .rst(rst),
    .in_valid(match_valid), .in_last(match_last), .in_count(match_count), .in_data(late_bytes),
    .in_literal(literal), .in_triggers(fired & {{ self.passing() }}),
    .beat_valid(beat_valid), .beat(beat), .commit(commit), .drop(drop), .ticket_valid(ticket_valid), .ticket(ticket)
);

{{ name }}{{ gate.beats() }} beats (
    .clk(clk), .rst(rst),
    .in_valid(beat_valid), .in_data(beat), .commit(commit), .drop(drop), .full(beats_full),
    .out_valid(passed_valid), .out_data(passed), .out_ready(passed_ready)
);

{{ name }}{{ gate.tickets() }} tickets (
    .clk(clk), .rst(rst),
    .in_valid(ticket_valid), .in_data(ticket), .commit(1'b1), .drop(1'b0), .full(tickets_full),
    .out_valid(turn_valid), .out_data(turn), .out_ready(turn_ready)
);

{% if side_band > 0 -%}
{{ name }}{{ gate.passed_tests(*side_band) }} results (
    .clk(clk), .rst(rst),
    .in_valid(ticket_valid && ticket[{{ gate.length_bits() }}]), .in_data(tests_2_reg), .commit(1'b1), .drop(1'b0), .full(tests_full),
    .out_valid(passed_tests_valid), .out_data(passed_tests), .out_ready(passed_tests_taken)
);

{% endif -%}
wire cause_valid, has_cause;
wire [4:0] cause;
{% if gate.has_causes() %}
wire judged_valid, causes_full;
wire unused_causes = causes_full;
wire [5:0] judged;

{{ self::apart(*gate.triggers.options().target, gate.width()) }}{{ name }}{{ gate.wide_causes() }} detectors (
    .clk(clk), .rst(rst), .in_valid(match_valid), .in_last(match_last), .in_count(match_count), .in_data(late_bytes),
    .in_causes({{ self.causes() }}),
    .out_valid(judged_valid), .has_cause(judged[5]), .cause(judged[4:0])
);

{{ name }}{{ gate.cause_queue() }} causes (
    .clk(clk), .rst(rst), .in_valid(judged_valid), .in_data(judged), .commit(1'b1), .drop(1'b0), .full(causes_full),
    .out_valid(cause_valid), .out_data({has_cause, cause}), .out_ready(turn_ready)
);
{% else %}
assign {cause_valid, has_cause, cause} = 7'b1000000;
{% endif %}
wire narrow_valid, narrow_ready, narrow_last, report_valid, report_ready, report_last;
wire [{{ 8 * gate.narrow - 1 }}:0] narrow_data;
wire [{{ gate.narrow - 1 }}:0] narrow_keep;
wire [63:0] report;

{{ self::apart(*gate.triggers.options().target, gate.width()) }}{{ name }}{{ gate.narrower() }} narrow (
    .clk(clk), .rst(rst),
    .in_valid(passed_valid), .in_beat(passed), .in_ready(passed_ready),
    .m_axis_tdata(narrow_data), .m_axis_tkeep(narrow_keep), .m_axis_tvalid(narrow_valid),
    .m_axis_tready(narrow_ready), .m_axis_tlast(narrow_last)
);

{{ name }}_confirm confirm (
    .clk(clk), .rst(rst),
    .s_axis_tdata(narrow_data), .s_axis_tkeep(narrow_keep), .s_axis_tvalid(narrow_valid),
    .s_axis_tready(narrow_ready), .s_axis_tlast(narrow_last),
{%- if side_band > 0 %}
    .tests(passed_tests), .tests_taken(passed_tests_taken),
{%- endif %}
    .m_axis_tdata(report), .m_axis_tvalid(report_valid), .m_axis_tready(report_ready), .m_axis_tlast(report_last)
);

{{ self::apart(*gate.triggers.options().target, gate.width()) }}{{ name }}{{ gate.merge() }} merge (
    .clk(clk), .rst(rst),
    .ticket_valid(turn_valid && cause_valid), .ticket(turn), .ticket_ready(turn_ready), .has_cause(has_cause), .cause(cause),
    .s_axis_tdata(report), .s_axis_tvalid(report_valid), .s_axis_tready(report_ready), .s_axis_tlast(report_last),
    .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tlast(out_last)
);
{%- endblock %}
