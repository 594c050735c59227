{% extends "verilog/frame.v" %}
{% block about -%}
// The {{ tests.len() }} distinct tests of a packet's headers, in four clocks: hex digits of a field, its ranges, sets of those, and tests.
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

reg [3:0] valid_reg;
always @(posedge clk) valid_reg <= rst ? 4'd0 : {valid_reg[2:0], in_valid};
assign out_valid = valid_reg[3];

wire is_same_address = source == destination;
{%- for field in fields %}
{%- if let Some((net, low)) = field.slice() %}
wire [{{ field.bits() - 1 }}:0] {{ field.name() }} = {{ net }}[{{ low }} +: {{ field.bits() }}];
{%- endif %}
{%- endfor %}
wire unused = &{version, transport, protocol, is_extended, has_payload, is_same_address, control, header
{%- for field in fields %}, {{ field.name() }}{% endfor %}};
{% for (net, (field, digits)) in tables %}
localparam [{{ field.highest() }}:0] {{ net|upper }} = {{ field.highest() + 1 }}'h{{ digits }};
reg {{ net }}_reg;
always @(posedge clk) {{ net }}_reg <= {{ net|upper }}[{{ field.name() }}];
{%- endfor %}
{%- for (net, (field, digit)) in digits %}
{%- let bits = digit.bits.1 - digit.bits.0 %}
{%- let value = "{}[{}:{}]"|format(field.name(), digit.bits.1 - 1, digit.bits.0) %}
reg {{ net }};
always @(posedge clk) {{ net }} <=
{%- if digit.first == digit.last %} {{ value }} == {{ bits }}'d{{ digit.first }}
{%- else if digit.first == 0 %} {{ value }} <= {{ bits }}'d{{ digit.last }}
{%- else %} {{ value }} >= {{ bits }}'d{{ digit.first }}
{%- if digit.last < digit.highest() %} && {{ value }} <= {{ bits }}'d{{ digit.last }}{% endif %}
{%- endif %};
{%- endfor %}
{% for (net, clauses) in ranges %}
reg {{ net }}_reg;
always @(posedge clk) {{ net }}_reg <= {{ self::any_of(clauses) }};
{%- endfor %}
{% for set in sets %}
reg {{ set.net }}_reg;
always @(posedge clk) {{ set.net }}_reg <= {% if set.is_negated %}~{% endif %}|{{ crate::verilog::text::concatenation(set.members) }};
{%- endfor %}

always @(posedge clk) begin
{%- for test in tests %}
    tests[{{ loop.index0 }}] <= {{ self::any_of(test) }};
{%- endfor %}
end
{%- endblock %}
