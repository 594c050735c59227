{% extends "verilog/frame.v" %}
{% block about -%}
// Decodes {{ lanes }} symbols a clock into one line for each class, in two enabled clocks.
{%- for class in classes %}
//   {{ loop.index0 }}: {{ class_names[loop.index0] }} {{ class }}
{%- endfor %}
{%- endblock %}
{% block module -%}
{% let count = classes.len() -%}
module {{ name }}_classes_{{ lanes }} (
    input  wire clk,
    input  wire step,
    input  wire [{{ 9 * lanes - 1 }}:0] symbols,
    output reg  [{{ count * lanes - 1 }}:0] lines
);

{{ self::own_copy("enable_reg", "step") }}

{{ rom_style }}reg [{{ count - 1 }}:0] rom [0:511];
integer row;

initial begin
{%- for row in rows %}
    rom[{{ loop.index0 }}] = {{ count }}'h{{ row }};
{%- endfor %}
    for (row = {{ rows.len() }}; row < 512; row = row + 1) rom[row] = {{ count }}'d0;
end
{% for lane in 0..lanes %}
reg [{{ count - 1 }}:0] row_{{ lane }}_reg;
always @(posedge clk) if (enable_reg) row_{{ lane }}_reg <= rom[symbols[{{ 9 * lane }} +: 9]];
{% endfor %}
// A block RAM is slow from clock to data, so its output is registered again before it fans out.
wire [{{ count * lanes - 1 }}:0] rows = { {%- if lanes == 2 %}row_1_reg, {% endif %}row_0_reg};
{%- for (enable, bits) in self::enabled_slices("lines", count * lanes) %}

{{ self::own_copy(enable, "step") }}
always @(posedge clk) if ({{ enable }}) lines{{ bits }} <= rows{{ bits }};
{%- endfor %}
{%- endblock %}
