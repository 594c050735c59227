{% extends "verilog/frame.v" %}
{% block about -%}
// Takes whole Ethernet frames at {{ width }} bytes a clock. It tests their headers, and gives their payloads to {{ name }}_payload.
// A report is {end offset, signature index}. Each frame ends with tlast and {length, 32'hFFFFFFFF}.
// A frame that the host must check in full, with its flow, gets {cause, 32'hFFFFFFFE}.
{%- endblock %}
{% block module -%}
module {{ name }} #(
    // For the filter's counters: the highest bit of m_axis_tdata is high for a clock at each eviction from the table of flows.
    parameter TELLS_EVICTIONS = 0
) (
{% include "verilog/stream_ports.v" %}
{%- if live %}{% include "verilog/lite_ports.v" %}{% endif %}
    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);

// Nothing stops between the input and these three queues, so each has room for all that is on its way.
wire frames_full, tails_full, tests_full, cleared, evicts;
reg ready_reg;
always @(posedge clk) ready_reg <= !rst && cleared && !frames_full && !tails_full && !tests_full;
assign s_axis_tready = ready_reg;

wire beat_valid, parsed_valid, is_extended, has_payload;
wire [{{ packets.beat_bits() - 1 }}:0] beat;
wire [1:0] version, transport;
wire [5:0] cause;
wire [7:0] protocol;
wire [9:0] start;
wire [16:0] stop;
wire [23:0] vlans;
wire [47:0] control;
wire [127:0] source, destination, header;

{{ apart }}{{ name }}{{ packets.parser() }} parser (
    .clk(clk), .rst(rst),
    .in_valid(s_axis_tvalid && ready_reg), .in_data(s_axis_tdata), .in_keep(s_axis_tkeep), .in_last(s_axis_tlast),
    .beat_valid(beat_valid), .beat(beat), .head_valid(parsed_valid), .cause(cause), .start(start), .stop(stop),
    .version(version), .transport(transport), .protocol(protocol), .is_extended(is_extended), .has_payload(has_payload),
    .control(control), .vlans(vlans), .source(source), .destination(destination), .header(header)
);

wire tested_valid, tests_valid, tests_taken;
wire [{{ packets.tests.len() - 1 }}:0] tested, tests;

{{ apart }}{{ name }}_headers headers (
    .clk(clk), .rst(rst), .in_valid(parsed_valid),
    .version(version), .transport(transport), .protocol(protocol), .is_extended(is_extended), .has_payload(has_payload),
    .control(control), .source(source), .destination(destination), .header(header),
    .out_valid(tested_valid), .tests(tested)
);

{{ name }}{{ packets.results() }} results (
    .clk(clk), .rst(rst), .in_valid(tested_valid), .in_data(tested), .commit(1'b1), .drop(1'b0), .full(tests_full),
    .out_valid(tests_valid), .out_data(tests), .out_ready(tests_taken)
);

{% if let (Some(bits), Some(address_bits)) = (packets.field_bits(), packets.inner.address_bits) -%}
// The tables test the headers themselves. The parser leaves any value in a field that a packet lacks.
reg [{{ bits - 1 }}:0] fields_reg;
reg fields_valid_reg;
wire [{{ bits - 1 }}:0] fields;
wire fields_taken;

always @(posedge clk) begin
    fields_valid_reg <= !rst && parsed_valid;
    fields_reg <= {
        {% if address_bits.clone() > 0 %}destination[{{ address_bits - 1 }}:0], source[{{ address_bits - 1 }}:0], {% endif -%}
        {header[{{ self::low_bit(Field::DestinationPort) }} +: 16], header[{{ self::low_bit(Field::SourcePort) }} +: 16]} & {32{transport != 2'd0}},
        header[{{ self::low_bit(Field::TcpFlags) }} +: 8] & {8{transport == 2'd{{ self::TCP }}}}, has_payload, transport, version
    };
end

{{ name }}{{ packets.fields(bits.clone()) }} own_fields (
    .clk(clk), .rst(rst), .in_valid(fields_valid_reg), .in_data(fields_reg), .is_taken(fields_taken), .out_data(fields)
);

{% endif -%}
wire met_valid, turn_valid;
wire [{{ packets.beat_bits() - 1 }}:0] met;
wire [{{ packets.head_bits() - 1 }}:0] turn;
{% if let Some(flows) = packets.flow_modules() %}
wire head_valid;
wire [{{ packets.head_bits() - 1 }}:0] head;

{{ apart }}{{ name }}{{ flows[0] }} flows (
    .clk(clk), .rst(rst), .cleared(cleared), .evicts(evicts),
    .in_valid(parsed_valid), .in_cause(cause), .in_start(start), .in_stop(stop),
    .is_tcp(transport == 2'd{{ self::TCP }}), .is_ipv6(version == 2'd{{ self::IPV6 }}), .has_payload(has_payload),
    .vlans(vlans), .source(source), .destination(destination), .header(header),
    .out_valid(head_valid), .out_flow(head[{{ packets.head_bits() - 1 }}:33]), .out_cause(head[32:27]), .out_start(head[26:17]), .out_stop(head[16:0])
);

// A history takes the place of header bytes, so the beats wait for their packet's head.
wire beats_full, heads_full, waiting_valid;
wire waiting_last = met[{{ packets.beat_bits() - 2 }}];
wire unused_full = &{beats_full, heads_full};
assign met_valid = waiting_valid && turn_valid;

{{ name }}{{ packets.beats() }} beats (
    .clk(clk), .rst(rst), .in_valid(beat_valid), .in_data(beat), .commit(1'b1), .drop(1'b0), .full(beats_full),
    .out_valid(waiting_valid), .out_data(met), .out_ready(turn_valid)
);

{{ name }}{{ packets.heads() }} heads (
    .clk(clk), .rst(rst), .in_valid(head_valid), .in_data(head), .commit(1'b1), .drop(1'b0), .full(heads_full),
    .out_valid(turn_valid), .out_data(turn), .out_ready(waiting_valid && waiting_last)
);
{% else %}
// No payload comes before its packet's head, so nothing has to wait.
assign {cleared, evicts, met_valid, met} = {2'b10, beat_valid, beat};
assign {turn_valid, turn} = {parsed_valid, 1'b0, cause, start, stop};
{% endif %}
wire cut_valid, cut_last, tail_valid, frame_valid;
wire [{{ width - 1 }}:0] cut_keep;
wire [{{ 8 * width - 1 }}:0] cut_data;
wire [{{ packets.flow_bits() - 1 }}:0] cut_flow;
wire [38:0] tail;
wire [{{ 9 * width }}:0] frame;

{{ apart }}{{ name }}{{ packets.cutter() }} cutter (
    .clk(clk), .rst(rst),
    .beat_valid(met_valid), .beat(met), .head_valid(turn_valid), .head(turn),
    .out_valid(cut_valid), .out_last(cut_last), .out_keep(cut_keep), .out_data(cut_data), .out_extra(cut_flow),
    .tail_valid(tail_valid), .tail(tail)
);
{% if let Some(flows) = packets.flow_modules() %}
{{ apart }}{{ name }}{{ flows[1] }} history (
    .clk(clk), .rst(rst),
    .in_valid(cut_valid), .in_last(cut_last), .in_keep(cut_keep), .in_data(cut_data), .in_flow(cut_flow),
    .out_valid(frame_valid), .out_last(frame[{{ 9 * width }}]), .out_keep(frame[{{ 8 * width }} +: {{ width }}]), .out_data(frame[{{ 8 * width - 1 }}:0])
);
{% else %}
assign {frame_valid, frame} = {cut_valid, cut_last, cut_keep, cut_data};
{% endif %}
wire payload_valid, payload_ready, ended_valid, ended_ready, report_valid, report_ready, report_last, has_history;
wire [{{ 9 * width }}:0] payload;
wire [38:0] ended;
wire found_valid, found_ready, found_last;
// The higher bits of an index are all alike. Registers for them would have nothing to hold them in place on the device.
wire [63:0] found;
wire [{{ packets.index_bits() + 31 }}:0] report;
wire unused_index = &found[31:{{ packets.index_bits() }}];
wire unused = &{tests_valid, vlans, cut_flow};

{{ name }}{{ packets.frames() }} frames (
    .clk(clk), .rst(rst), .in_valid(frame_valid), .in_data(frame), .commit(1'b1), .drop(1'b0), .full(frames_full),
    .out_valid(payload_valid), .out_data(payload), .out_ready(payload_ready)
);

{{ name }}{{ packets.tails() }} tails (
    .clk(clk), .rst(rst), .in_valid(tail_valid), .in_data(tail), .commit(1'b1), .drop(1'b0), .full(tails_full),
    .out_valid(ended_valid), .out_data(ended), .out_ready(ended_ready)
);

{{ name }}_payload matcher (
    .clk(clk), .rst(rst),
    .s_axis_tdata(payload[{{ 8 * width - 1 }}:0]), .s_axis_tkeep(payload[{{ 8 * width }} +: {{ width }}]), .s_axis_tlast(payload[{{ 9 * width }}]),
    .s_axis_tvalid(payload_valid), .s_axis_tready(payload_ready),
{%- if live %}{% include "verilog/lite_wires.v" %}{% endif %}
    .tests(tests), .tests_taken(tests_taken),{% if packets.field_bits().is_some() %} .fields(fields), .fields_taken(fields_taken),{% endif %}
    .m_axis_tdata(found), .m_axis_tvalid(found_valid), .m_axis_tready(found_ready), .m_axis_tlast(found_last)
);

{{ name }}{{ packets.skid() }} skid (
    .clk(clk), .rst(rst), .in_valid(found_valid), .in_data({found_last, found[63:32], found[{{ packets.index_bits() - 1 }}:0]}), .in_ready(found_ready),
    .out_valid(report_valid), .out_data({report_last, report}), .out_ready(report_ready)
);
{% if let Some(kinds) = packets.kinds() %}
// An end is reported before its frame's tail is known, so this has a queue of its own.
wire kinds_full, kinds_valid;
wire unused_kinds = &{kinds_full, kinds_valid};

{{ name }}{{ kinds }} kinds (
    .clk(clk), .rst(rst), .in_valid(parsed_valid), .in_data(transport == 2'd{{ self::TCP }}), .commit(1'b1), .drop(1'b0), .full(kinds_full),
    .out_valid(kinds_valid), .out_data(has_history), .out_ready(ended_ready)
);
{% else %}
assign has_history = 1'b0;
{% endif %}
wire [63:0] own_report;
assign m_axis_tdata = {TELLS_EVICTIONS != 0 ? evicts : own_report[63], own_report[62:0]};

{{ name }}{{ packets.reports() }} reports (
    .clk(clk), .rst(rst), .tail_valid(ended_valid), .tail(ended), .tail_ready(ended_ready), .has_history(has_history),
    .s_axis_tdata(report), .s_axis_tvalid(report_valid), .s_axis_tready(report_ready), .s_axis_tlast(report_last),
    .m_axis_tdata(own_report), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast)
);
{%- endblock %}
