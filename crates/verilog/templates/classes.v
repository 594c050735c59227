{% extends "frame.v" %}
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

(* keep = "true", dont_merge, preserve *) reg enable_reg;

(* keep = "true" *) always @(posedge clk) enable_reg <= step;
{% match decoder %}
{%- when Decoder::Rom(rows) %}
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
always @(posedge clk) if (enable_reg) lines <= { {%- if lanes == 2 %}row_1_reg, {% endif %}row_0_reg};
{%- when Decoder::Nibbles { highs, lows, terms } %}
// A class is a sum of products of a set of high nibbles and a set of low ones. Nibble 16 is no byte.
wire [16:0] high = symbols[8] ? 17'h10000 : 17'd1 << symbols[7:4];
wire [15:0] low = 16'd1 << symbols[3:0];
reg [{{ highs.len() - 1 }}:0] high_reg;
reg [{{ lows.len() - 1 }}:0] low_reg;

always @(posedge clk) if (enable_reg) begin
{%- for set in highs %}
    high_reg[{{ loop.index0 }}] <= |(high & 17'h{{ "{:05x}"|format(set) }});
{%- endfor %}
{%- for set in lows %}
    low_reg[{{ loop.index0 }}] <= |(low & 16'h{{ "{:04x}"|format(set) }});
{%- endfor %}
{%- for class in terms %}
    lines[{{ loop.index0 }}] <= {% for (high, low) in class %}high_reg[{{ high }}] & low_reg[{{ low }}]{% if !loop.last %} | {% endif %}{% endfor %};
{%- endfor %}
end
{%- endmatch %}
{%- endblock %}
