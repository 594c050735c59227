{% extends "verilog/frame.v" %}
{% block about -%}
// Matches {{ encoder.causes.start }} signatures at {{ width }} bytes a clock, and reports {% if automata.core.options().report == rexgate_nfa::Report::First %}the first end of each{% else if ends %}each end offset{% else %}each once a frame{% endif %}.
// A report is {end offset, signature index}. Each frame ends with tlast and {length, 32'hFFFFFFFF}.
{%- if !encoder.causes.is_empty() %}
// A frame that the host must check in full gets {cause, 32'hFFFFFFFE}.
{%- endif %}
{%- endblock %}
{% block module -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}
{%- include "verilog/test_ports.v" %}
{% if automata.tap.is_some() %}
{%- include "verilog/lite_ports.v" %}
{% endif %}
    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);
{% include "verilog/guarded_ports.v" %}

wire pause, match_valid, match_last;
wire [{{ automata.core.count_bits() - 1 }}:0] match_count;
{%- for (vector, slots) in vectors %}
wire [{{ slots.len() * encoder.lanes - 1 }}:0] {{ vector }}, counted_{{ loop.index0 }};
assign counted_{{ loop.index0 }} = {{ vector }}{% if side_band > 0 %} & {{ self.allowed(slots) }}{% endif %};
{%- endfor %}
{%- if let Some(tap) = automata.tap %}
wire [{{ tap.fixed - 1 }}:0] fixed;
wire [8:0] symbols;
wire step, flushed;
{%- endif %}
{%- if side_band > 0 %}

wire unused_tests = &tests;
assign tests_taken = match_valid && match_last;
{%- endif %}

{{ name }}_core{% if encoder.part_slots.is_some() %}_parts{% endif %} core (
{% include "verilog/guarded_wires.v" %}
    .pause(pause),
{%- if automata.tap.is_some() %}
    .step(step),
    .flushed(flushed),
    .symbols(symbols),
{%- endif %}
{%- for (vector, _) in vectors %}
    .{{ vector }}({% if automata.tap.is_some() %}fixed{% else %}{{ vector }}{% endif %}),
{%- endfor %}
    .match_valid(match_valid),
    .match_last(match_last),
    .match_count(match_count)
);
{% include "layers/automata/verilog/levels.v" %}
{%- let last = encoder.levels.len() %}
{%- if encoder.has_table() %}
// The levels count only the slots that can be reported. This gives each its own number back.
{%- let slot_bits = encoder.number_bits - encoder.lane_bits %}
reg report_valid;
reg [{{ encoder.number_bits - 1 }}:0] report_number;
reg [31:0] report_offset;
wire unused_slots = &counted_0;

always @(posedge clk) begin
    {report_valid, report_number, report_offset} <= {!rst && valid_{{ last }}, number_{{ last }}, offset_{{ last }}};
    case (number_{{ last }}[{{ encoder.lane_bits }} +: {{ slot_bits }}])
{%- for slot in encoder.kept %}
        {{ slot_bits }}'d{{ loop.index0 }}: report_number[{{ encoder.lane_bits }} +: {{ slot_bits }}] <= {{ slot_bits }}'d{{ slot }};
{%- endfor %}
        default: report_number[{{ encoder.lane_bits }} +: {{ slot_bits }}] <= {{ slot_bits }}'d{{ encoder.slots }};
    endcase
end
{% else %}
wire report_valid = valid_{{ last }};
wire [{{ encoder.number_bits - 1 }}:0] report_number = number_{{ last }};
wire [31:0] report_offset = offset_{{ last }};
{% endif %}
{%- if let Some(tap) = automata.tap %}
{%- let (slave, targets) = (tap.slave, tap.registers()) %}
wire is_blank = 1'b0;
{% include "patches/slave.v" %}
wire [{{ automata.index_bits() - 1 }}:0] index, live_index;
wire [{{ tap.size.slots - 1 }}:0] live_match;
wire [{{ tap.size.slot_bits() - 1 }}:0] slot;
wire [8:0] late_symbol;
wire is_inside, match_epoch, match_loaded, slot_epoch;
wire unused_writes = &{opens, commits};

{{ name }}{{ tap.module() }} tap (
    .clk(clk), .rst(rst), .waits(waits), .active(active), .to_masks(to_masks), .plane(plane), .word(word), .data(data),
    .step(step), .flushed(flushed), .symbol(symbols), .late_symbol(late_symbol), .is_inside(is_inside),
    .fixed(fixed), .live_match(live_match), .match_epoch(match_epoch), .match_loaded(match_loaded), .match(match),
    .report_valid(report_valid), .report_number(report_number), .report_index(index),
    .slot_epoch(slot_epoch), .slot(slot), .live_index(live_index)
);

{{ name }}{{ tap.bank() }} bank (
    .clk(clk), .rst(rst), .holds(!flushed), .active(active), .is_loaded(is_loaded), .busy(busy),
{% include "layers/bank/bank_wires.v" %},
    .step(step), .symbol(late_symbol), .is_inside(is_inside),
    .match(live_match), .match_epoch(match_epoch), .match_loaded(match_loaded),
    .slot_epoch(slot_epoch), .slot(slot), .index(live_index)
);
{% else %}
reg [{{ automata.index_bits() - 1 }}:0] index;

always @(posedge clk) index <= report_number[{{ encoder.number_bits - 1 }}:{{ encoder.lane_bits }}];
{% endif %}
{{ name }}{{ encoder.former(automata.index_bits()) }} former (
    .clk(clk), .rst(rst),
    .in_valid(report_valid), .in_number(report_number), .in_offset(report_offset), .in_index(index), .full(full_{{ last }}),
    .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tlast(out_last)
);
{%- endblock %}
