{% extends "verilog/frame.v" %}
{% block about -%}
// {{ name }}_core_parts with all match bits in one vector, which is wider than some tools take. The top module does not use it.
{%- endblock %}
{% block module -%}
module {{ name }}_core (
{% include "verilog/stream_ports.v" %}

    input  wire pause,
    output wire match_valid,
    output wire match_last,
    output wire [{{ core.automata.count_bits() - 1 }}:0] match_count,
    output wire [{{ core.slots.len() * core.lanes - 1 }}:0] match
);
{% for (vector, slots) in core.vectors %}
wire [{{ slots.len() * core.lanes - 1 }}:0] {{ vector }};
{%- endfor %}

{{ name }}_core_parts parts (
{% include "verilog/stream_wires.v" %}
{%- for (vector, _) in core.vectors %}
    .{{ vector }}({{ vector }}),
{%- endfor %}
    .pause(pause), .match_valid(match_valid), .match_last(match_last), .match_count(match_count)
);

assign match = {{ self.joined() }};
{%- endblock %}
