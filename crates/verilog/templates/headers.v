{% extends "frame.v" %}
{% block about -%}
// The {{ tests.len() }} distinct tests of a packet's headers, in three clocks: ranges of a field, sets of those, and tests.
{%- endblock %}
{% block module -%}
module {{ name }}_headers (
    input  wire clk,
    input  wire rst,
    input  wire in_valid,
    // version: 1 is IPv4 and 2 is IPv6. transport: 1 is TCP, 2 is UDP and 3 is ICMP.
    input  wire [1:0] version,
    input  wire [1:0] transport,
    input  wire [7:0] protocol,
    input  wire is_extended,
    input  wire has_payload,
    input  wire [47:0] control,
    input  wire [127:0] source,
    input  wire [127:0] destination,
    input  wire [127:0] header,
    output wire out_valid,
    output reg  [{{ tests.len() - 1 }}:0] tests
);

reg [2:0] valid_reg;
always @(posedge clk) valid_reg <= rst ? 3'd0 : {valid_reg[1:0], in_valid};
assign out_valid = valid_reg[2];

wire is_same_address = source == destination;
{%- for field in fields %}
{%- if let Some((net, low)) = field.slice() %}
wire [{{ field.bits() - 1 }}:0] {{ field.name() }} = {{ net }}[{{ low }} +: {{ field.bits() }}];
{%- endif %}
{%- endfor %}
wire unused = &{version, transport, protocol, is_extended, has_payload, is_same_address, control, header
{%- for field in fields %}, {{ field.name() }}{% endfor %}};
{% for (net, condition) in conditions %}
{%- match condition %}
{%- when Condition::Table with (field, digits) %}
localparam [{{ field.highest() }}:0] {{ net|upper }} = {{ field.highest() + 1 }}'h{{ digits }};
reg {{ net }}_reg;
always @(posedge clk) {{ net }}_reg <= {{ net|upper }}[{{ field.name() }}];
{%- when Condition::Prefix with (field, low, value) %}
reg {{ net }}_reg;
always @(posedge clk) {{ net }}_reg <= {{ field.name() }}[{{ field.bits() - 1 }}:{{ low }}] == {{ field.bits() - low }}'h{{ "{:x}"|format(value) }};
{%- when Condition::Between with (field, first, last) %}
reg {{ net }}_reg;
always @(posedge clk) {{ net }}_reg <= 1'b1
{%- if first.clone() > 0 %} && {{ field.name() }} >= {{ field.bits() }}'h{{ "{:x}"|format(first) }}{% endif %}
{%- if last.clone() < field.highest() %} && {{ field.name() }} <= {{ field.bits() }}'h{{ "{:x}"|format(last) }}{% endif %};
{%- endmatch %}
{%- endfor %}
{% for set in sets %}
reg {{ set.net }}_reg;
always @(posedge clk) {{ set.net }}_reg <= {% if set.is_negated %}~{% endif %}|{{ crate::text::concatenation(set.members) }};
{%- endfor %}

always @(posedge clk) begin
{%- for test in tests %}
    tests[{{ loop.index0 }}] <=
{%- for clause in test %}{% if !loop.first %}
        ||{% endif %} {% if clause.is_empty() %}1'b1{% else %}({{ clause|join(" && ") }}){% endif %}
{%- else %} 1'b0
{%- endfor %};
{%- endfor %}
end
{%- endblock %}
