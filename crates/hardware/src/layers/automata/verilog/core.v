{% extends "verilog/frame.v" %}
{% block about -%}
// All matching logic. Each beat of a frame gives one clock of match_valid.
{%- if ends %}
// Bit {{ lanes }} * signature + lane of match tells that a match ends just before that lane of the beat.
{%- else %}
// With match_last, each bit of match tells whether that signature is found in the frame.
{%- endif %}
// match_count is the number of bytes in the beat. After pause rises, at most four more results come.
{%- endblock %}
{% block module -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}

    input  wire pause,
{%- if sharing != Sharing::None %}
    output wire step,
    output wire flushed,
    output wire [{{ 9 * width - 1 }}:0] symbols,
{%- endif %}
    output wire match_valid,
    output wire match_last,
    output wire [{{ automata.count_bits() - 1 }}:0] match_count
{%- for (vector, held) in vectors %},
    output wire [{{ held.len() * lanes - 1 }}:0] {{ vector }}
{%- endfor %}
);
{% if sharing == Sharing::None %}
wire step, flushed;
wire [{{ 9 * width - 1 }}:0] symbols;
{%- endif %}
wire next_step;
wire [{{ 9 * width - 1 }}:0] next_symbols;
wire next_in_frame;
reg enable_reg, valid_reg;

always @(posedge clk) begin
    enable_reg <= step;
    valid_reg <= !rst && enable_reg && flushed && next_in_frame;
end

assign match_valid = valid_reg;

{{ self::apart(*automata.options().target, *width) }}{{ design }}{{ automata.framer() }} framer (
{% include "verilog/stream_wires.v" %}
    .pause(pause),
    .step(step),
    .symbols(symbols),
    .next_step(next_step),
    .next_symbols(next_symbols),
    .flushed(flushed)
);
{% if automata.netlist.uses_bram %}
{%- for lane in 0..width %}
wire [{{ automata.netlist.classes.len() - 1 }}:0] lane_{{ lane }};
{%- endfor %}
wire unused = &{ {%- for lane in 0..width %}lane_{{ lane }}, {% endfor %}next_symbols};
{% else %}
wire unused = &{symbols, next_symbols};
{%- endif -%}
{% for (first, count) in automata.decoders() %}
{{ name }}_classes_{{ count }} classes_{{ first }} (
    .clk(clk), .step(step), .symbols(symbols[{{ 9 * first }} +: {{ 9 * count }}]),
    .lines({ {%- if count == 2 %}lane_{{ first + 1 }}, {% endif %}lane_{{ first }}})
);
{%- endfor %}
{% for stage in stages %}
wire [{{ stage.outputs - 1 }}:0] {{ stage.name }}_out;

{{ name }}_{{ stage.name }} {{ stage.name }} (
    .clk(clk), .rst(rst), .next_step(next_step), .out({{ stage.name }}_out),
    .lines({{ stage.lines }})
);
{% endfor %}
assign {match_count, match_last, next_in_frame} = control_out;
{% for slot in slots %}
{%- if let Some((stage, first)) = slot.source %}
wire {% if lanes > 1 %}[{{ lanes - 1 }}:0] {% endif %}{{ slot.named.prefix }}_match = {{ stage }}_out[{{ first }} +: {{ lanes }}]; // {{ slot.named.comment }}
{%- endif %}
{%- endfor %}
{% for (vector, held) in vectors %}
assign {{ vector }} = {
{%- for slot in held.iter().rev() %}
    {{ self.bits(**slot) }}{% if !loop.last %},{% endif %}
{%- if let Some(Slot { named, source: None }) = slots.get(**slot) %} // {{ named.comment }}{% endif %}
{%- endfor %}
};
{%- endfor %}
{%- endblock %}
