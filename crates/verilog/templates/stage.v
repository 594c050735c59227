{% extends "frame.v" %}
{% block about -%}
// {{ about }}
// The registers have no reset: the symbols between frames clear them.
{%- endblock %}
{% block module -%}
// Marks what is negated. Version 5.006 of Verilator gets a NOT wrong in a tree of ANDs
// or ORs over bits of vectors. An XOR with a zero that it cannot see keeps the operand out of the tree.
`ifdef VERILATOR
`define {{ name }}_APART(value) (zero ^ (value))
`else
`define {{ name }}_APART(value) (value)
`endif

{% if pins -%}
// A LUT whose output goes straight to another.
`ifdef YOSYS
`define {{ name }}_LUT(cell_name, result, value) {{ name }}_lut cell_name (.d(value), .q(result));
`else
`define {{ name }}_LUT(cell_name, result, value) assign result = value;
`endif

{% endif -%}
module {{ name }}_{{ stage }} (
    input  wire clk,
    input  wire rst,
    input  wire step,
    input  wire [{{ line_count - 1 }}:0] lines,
    output wire [{{ output_count - 1 }}:0] out
);

`ifdef VERILATOR
reg zero /* verilator public_flat_rw */ = 1'b0;
`endif
(* keep = "true" *) reg enable_reg;
wire unused = &{rst, lines[0], enable_reg};

(* keep = "true" *) always @(posedge clk) enable_reg <= step;
{% for bank in banks %}
{{ register_style }}reg [{{ bank.bits - 1 }}:0] r{{ loop.index0 }};
{%- endfor %}
{%- for counter in counters %}
reg [{{ counter.bits - 1 }}:0] count_{{ loop.index0 }};
{%- for (node, _) in counter.marks %}
reg n{{ node }};
{%- endfor %}
{%- endfor %}
{%- for node in early %}
wire n{{ node }};
{%- endfor %}
{% for item in items %}
{%- match item %}
{%- when Item::Comment(text) %}

// {{ text }}
{%- when Item::Wire { node, value, declared } %}
{% if declared %}assign{% else %}wire{% endif %} n{{ node }} = {{ value }};
{%- when Item::Pinned { node, value } %}
`{{ name }}_LUT(lut_{{ node }}, n{{ node }}, {{ value }})
{%- when Item::Shift { node, depth, input } %}
{{ name }}_shift #(.DEPTH({{ depth }})) shift_{{ node }} (.clk(clk), .enable(enable_reg), .d({{ input }}), .q(n{{ node }}));
{%- endmatch %}
{%- endfor %}
{% for ring in rings %}
{{ name }}_ring #(.WIDTH({{ ring.width }}), .DEPTH({{ ring.depth }}), .ADDRESS_BITS({{ ring.address_bits }})) ring_{{ ring.depth }} (
    .clk(clk), .rst(rst), .enable(enable_reg),
    .d({{ ring.inputs }}),
    .q({{ ring.outputs }})
);
{%- endfor %}
{%- for delay in delays %}
{{ name }}_delay #(.WIDTH({{ delay.width }}), .ADDRESS_BITS({{ delay.address_bits }})) delay_{{ loop.index0 }} (
    .clk(clk), .rst(rst), .step(step),
    .d({{ delay.inputs }}),
    .q({{ delay.outputs }})
);
{%- endfor %}
{%- for group in banks.chunks(self::BANKS_PER_ENABLE) %}
{%- let id = loop.index0 %}

(* keep = "true" *) reg enable_{{ id }}_reg;
(* keep = "true" *) always @(posedge clk) enable_{{ id }}_reg <= step;

{{ process_style }}always @(posedge clk) if (enable_{{ id }}_reg) begin
{%- for bank in group %}
    r{{ id * self::BANKS_PER_ENABLE + loop.index0 }} <= {{ bank.inputs }};
{%- endfor %}
end
{%- endfor %}
{%- for group in counters.chunks(self::COUNTERS_PER_ENABLE) %}
{%- let enable = "count_enable_{}_reg"|format(loop.index0) %}
{%- let first = loop.index0 * self::COUNTERS_PER_ENABLE %}

(* keep = "true" *) reg {{ enable }};
(* keep = "true" *) always @(posedge clk) {{ enable }} <= step;

// Each counter is an LFSR that runs while its input holds. A mark is set when the run reaches its length.
always @(posedge clk) begin
{%- for counter in group %}
    {%- let id = first + loop.index0 %}
    {#- Yosys gives each flip-flop an inverter of its own if its reset is a plain NOT. The last term hides that. #}
    if (!`{{ name }}_APART({{ counter.input }}) && {% if clears_early %}(!`{{ name }}_APART({{ counter.input }}) || count_{{ id }}[0]){% else %}{{ enable }}{% endif %}) count_{{ id }} <= {{ counter.bits }}'d0;
    else if ({{ enable }}) count_{{ id }} <= {count_{{ id }}[{{ counter.bits - 2 }}:0], ~^(count_{{ id }} & {{ counter.bits }}'h{{ "{:x}"|format(counter.taps) }})};
{%- for (node, state) in counter.marks %}
    {%- let reached = "n{} | (count_{} == {}'h{:x})"|format(node, id, counter.bits, state) %}
    {%- if clears_early %}
    if ({{ enable }}) n{{ node }} <= {{ counter.input }} & ({{ reached }});
    {%- else %}
    if (!`{{ name }}_APART({{ counter.input }}) && {{ enable }}) n{{ node }} <= 1'b0;
    else if ({{ enable }}) n{{ node }} <= {{ reached }};
    {%- endif %}
{%- endfor %}
{%- endfor %}
end
{%- endfor %}

assign out = {{ outputs }};

`undef {{ name }}_APART
{%- if pins %}
`undef {{ name }}_LUT
{%- endif %}
{%- endblock %}
