{% extends "frame.v" %}
{% block about -%}
{% if is_control -%}
// Tells which results belong to a frame, where it ends, and how many bytes each beat has.
{%- else -%}
// One stage of the matching logic. Each net is named after the first signature that uses it.
{%- endif %}
// NET_reg is NET one clock later, and NET_reg2 two. They have no reset: the symbols between frames clear them.
{%- endblock %}
{% block module -%}
{% if pins -%}
// A LUT whose output goes straight to another.
`ifdef YOSYS
`define {{ design }}_LUT(cell_name, result, value) {{ design }}_lut cell_name (.d(value), .q(result));
`else
`define {{ design }}_LUT(cell_name, result, value) assign result = value;
`endif

{% endif -%}
module {{ name }} (
    input  wire clk,
    input  wire rst,
    input  wire step,
    input  wire [{{ lines.len().max(1) - 1 }}:0] lines,
    output wire [{{ output_count - 1 }}:0] out
);

(* keep = "true", dont_merge, preserve *) reg enable_reg;
wire unused = &{rst, lines[0], enable_reg};

(* keep = "true" *) always @(posedge clk) enable_reg <= step;
{%- for id in 0..shift_enables %}

(* keep = "true", dont_merge, preserve *) reg shift_enable_{{ id }}_reg;
(* keep = "true" *) always @(posedge clk) shift_enable_{{ id }}_reg <= step;
{%- endfor %}

// Version 5.006 of Verilator gets a NOT wrong in a tree of ANDs or ORs over bits of vectors. Only these nets
// are such bits, and the comment on each keeps them out of those trees.
{%- for net in lines %}
wire {{ net }} /* verilator public_flat_rw */ = lines[{{ loop.index0 }}];
{%- endfor %}
{%- for net in delayed %}
wire {{ net }} /* verilator public_flat_rw */;
{%- endfor %}
{% for group in registers.chunks(self::REGISTERS_PER_ENABLE) %}
{{ register_style }}reg
{%- for (register, _) in group %}{% if loop.index0 % self::NAMES_PER_LINE == 0 %}
   {% endif %} {{ register }}{% if loop.last %};{% else %},{% endif %}
{%- endfor %}
{%- endfor %}
{%- for counter in counters %}
reg [{{ counter.bits - 1 }}:0] {{ counter.name }};
{%- for (net, _) in counter.marks %}
reg {{ net }};
{%- endfor %}
{%- endfor %}
{%- for net in early %}
wire {{ net }};
{%- endfor %}
{%- for item in items %}
{%- match item %}
{%- when Item::Comment(text) %}

// {{ text }}
{%- when Item::Wire { net, value, is_declared } %}
{% if is_declared %}assign{% else %}wire{% endif %} {{ net }} = {{ value }};
{%- when Item::Pinned { net, value } %}
`{{ design }}_LUT({{ net }}_lut, {{ net }}, {{ value }})
{%- when Item::Shift { net, depth, input, enable } %}
{{ design }}_shift #(.DEPTH({{ depth }})) {{ net }}_shift (.clk(clk), .enable(shift_enable_{{ enable }}_reg), .d({{ input }}), .q({{ net }}));
{%- endmatch %}
{%- endfor %}
{% for ring in rings %}
{{ design }}_ring #(.WIDTH({{ ring.width }}), .DEPTH({{ ring.depth }}), .ADDRESS_BITS({{ ring.address_bits }})) ring_{{ ring.depth }} (
    .clk(clk), .rst(rst), .enable(enable_reg),
    .d({{ ring.inputs }}),
    .q({{ ring.outputs }})
);
{%- endfor %}
{%- for delay in delays %}
{{ design }}_delay #(.WIDTH({{ delay.width }}), .ADDRESS_BITS({{ delay.address_bits }})) delay_{{ loop.index0 }} (
    .clk(clk), .rst(rst), .step(step),
    .d({{ delay.inputs }}),
    .q({{ delay.outputs }})
);
{%- endfor %}
{%- for group in registers.chunks(self::REGISTERS_PER_ENABLE) %}
{%- let id = loop.index0 %}

(* keep = "true", dont_merge, preserve *) reg enable_{{ id }}_reg;
(* keep = "true" *) always @(posedge clk) enable_{{ id }}_reg <= step;

{{ process_style }}always @(posedge clk) if (enable_{{ id }}_reg) begin
{%- for (register, value) in group %}
    {{ register }} <= {{ value }};
{%- endfor %}
end
{%- endfor %}
{%- for group in counters.chunks(self::COUNTERS_PER_ENABLE) %}
{%- let enable = "count_enable_{}_reg"|format(loop.index0) %}

(* keep = "true", dont_merge, preserve *) reg {{ enable }};
(* keep = "true" *) always @(posedge clk) {{ enable }} <= step;

// Each counter is an LFSR that runs while its input holds. A mark is set when the run reaches its length.
always @(posedge clk) begin
{%- for counter in group %}
    {%- let count = counter.name.as_str() %}
    {#- Yosys gives each flip-flop an inverter of its own if its reset is a plain NOT. The last term hides that. #}
    if (!({{ counter.input }}) && {% if clears_early %}(!({{ counter.input }}) || {{ count }}[0]){% else %}{{ enable }}{% endif %}) {{ count }} <= {{ counter.bits }}'d0;
    else if ({{ enable }}) {{ count }} <= { {{- count }}[{{ counter.bits - 2 }}:0], ~^({{ count }} & {{ counter.bits }}'h{{ "{:x}"|format(counter.taps) }})};
{%- for (net, state) in counter.marks %}
    {%- let reached = "{} | ({} == {}'h{:x})"|format(net, count, counter.bits, state) %}
    {%- if clears_early %}
    if ({{ enable }}) {{ net }} <= {{ counter.input }} & ({{ reached }});
    {%- else %}
    if (!({{ counter.input }}) && {{ enable }}) {{ net }} <= 1'b0;
    else if ({{ enable }}) {{ net }} <= {{ reached }};
    {%- endif %}
{%- endfor %}
{%- endfor %}
end
{%- endfor %}

assign out = {{ outputs }};
{%- if pins %}

`undef {{ design }}_LUT
{%- endif %}
{%- endblock %}
