{% extends "verilog/frame.v" %}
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
`define {{ design }}_LUT(cell_name, result, value) {{ design }}_lut_marker cell_name (.d(value), .q(result));
`else
`define {{ design }}_LUT(cell_name, result, value) assign result = value;
`endif

{% endif -%}
{% if is_apart -%}
// With the deeper logic of other modules in view, Yosys would take the time to reuse one LUT inside another.
`ifdef YOSYS
(* keep_hierarchy *)
`endif
{% endif -%}
module {{ name }} (
    input  wire clk,
    input  wire rst,
    input  wire next_step,
    input  wire [{{ lines.len().max(1) - 1 }}:0] lines,
    output wire [{{ output_count - 1 }}:0] out
);

{{ self::own_copy("step", "next_step") }}
{%- for id in 0..shift_enables %}
{{ self::own_copy(&format!("shift_enable_{}_reg", id), "step") }}
{%- endfor %}
{%- let source = self.line_source() %}
{%- if relays %}

// The symbols come a clock early, which they have to cross the device in.
reg [{{ lines.len().max(1) - 1 }}:0] {{ source }};
(* keep *) always @(posedge clk) {{ source }} <= lines;
{%- endif %}
wire unused = &{rst, {{ source }}[0], step};

// Version 5.006 of Verilator gets a NOT wrong in a tree of ANDs or ORs over bits of vectors. Only these nets
// are such bits, and the comment on each keeps them out of those trees.
{%- for net in lines %}
wire {{ net }} /* verilator public_flat_rw */ = {{ source }}[{{ loop.index0 }}];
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
{{ design }}_shift_register #(.DEPTH({{ depth }})) {{ net }}_shift (.clk(clk), .enable(shift_enable_{{ enable }}_reg), .d({{ input }}), .q({{ net }}));
{%- endmatch %}
{%- endfor %}
{% for ring in rings %}
{{ design }}_ring #(.WIDTH({{ ring.width }}), .DEPTH({{ ring.depth }}), .ADDRESS_BITS({{ ring.address_bits }})) ring_{{ ring.depth }} (
    .clk(clk), .rst(rst), .step(step),
    .d({{ ring.inputs }}),
    .q({{ ring.outputs }})
);
{%- endfor %}
{%- for delay in delays %}
{{ design }}_lut_delay #(.WIDTH({{ delay.width }}), .ADDRESS_BITS({{ delay.address_bits }})) delay_{{ loop.index0 }} (
    .clk(clk), .rst(rst), .step(step),
    .d({{ delay.inputs }}),
    .q({{ delay.outputs }})
);
{%- endfor %}
{%- for group in registers.chunks(self::REGISTERS_PER_ENABLE) %}
{%- let id = loop.index0 %}

{{ self::own_copy(&format!("enable_{}_reg", id), "step") }}

{{ process_style }}always @(posedge clk) if (enable_{{ id }}_reg) begin
{%- for (register, value) in group %}
    {{ register }} <= {{ value }};
{%- endfor %}
end
{%- endfor %}
{%- for group in counters.chunks(self::COUNTERS_PER_ENABLE) %}
{%- let enable = "count_enable_{}_reg"|format(loop.index0) %}

{{ self::own_copy(enable, "step") }}

// Each counter is an LFSR that runs while its input holds. A mark is set when the run reaches its length.
{%- for counter in group %}{% for (net, value) in counter.parts %}
wire {{ net }};
{% if is_apart %}`{{ design }}_LUT({{ net }}_lut, {{ net }}, {{ value }}){% else %}assign {{ net }} = {{ value }};{% endif %}
{%- endfor %}{% endfor %}
always @(posedge clk) begin
{%- for counter in group %}
    {%- let count = counter.name.as_str() %}
    {%- if let Some(clear) = counter.clear %}
    if ({{ clear }}) {{ count }} <= {{ counter.bits }}'d0;
    {%- else %}
    if (!({{ counter.input }}) && {{ enable }}) {{ count }} <= {{ counter.bits }}'d0;
    {%- endif %}
    else if ({{ enable }}) {{ count }} <= { {{- count }}[{{ counter.bits - 2 }}:0], ~^({{ count }} & {{ counter.bits }}'h{{ "{:x}"|format(counter.taps) }})};
{%- for (net, next) in counter.marks %}
    {%- if masks_marks %}
    if ({{ enable }}) {{ net }} <= {{ next }};
    {%- else %}
    if (!({{ counter.input }}) && {{ enable }}) {{ net }} <= 1'b0;
    else if ({{ enable }}) {{ net }} <= {{ next }};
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
