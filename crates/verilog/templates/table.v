{% extends "frame.v" %}
{% block about -%}
// Looks up two lanes in an XOR filter of {{ table.keys }} keys of {{ table.length }} bytes, in five enabled clocks.
// Each bit of the three addresses and of the fingerprint is the XOR of a few bits of the key.
{%- endblock %}
{% block module -%}
{% let key = 8 * table.length -%}
{% let bits = table.address_bits -%}
module {{ name }} (
    input  wire clk,
    input  wire step,
    // The two keys overlap.
    input  wire [{{ key + 7 }}:0] text,
    // The same three enabled clocks later, and for each byte whether it is none of a frame.
    input  wire [{{ key + 7 }}:0] late_text,
    input  wire [{{ table.length }}:0] late_outside,
    output reg  [1:0] hits
);

(* keep = "true", dont_merge, preserve *) reg enable_reg;

(* keep = "true" *) always @(posedge clk) enable_reg <= step;
{% for rows in table.rows.chunks(*depth) %}
{%- let rom = loop.index0 %}
{{ rom_style }}reg [{{ table.row_bits - 1 }}:0] rom_{{ rom }} [0:{{ depth - 1 }}];
{%- for block in rows.chunks(self::ROWS_PER_BLOCK) %}
{%- let first = loop.index0 * self::ROWS_PER_BLOCK %}
initial begin
{%- for row in block %}{% if loop.index0 % self::ROWS_PER_LINE == 0 %}
   {% endif %} rom_{{ rom }}[{{ first + loop.index0 }}] = {{ table.row_bits }}'h{{ "{:x}"|format(row) }};
{%- endfor %}
end
{%- endfor %}
{% endfor %}
genvar lane;

generate for (lane = 0; lane < 2; lane = lane + 1) begin : lanes
    wire [{{ key - 1 }}:0] key = text[8*lane +: {{ key }}], late_key = late_text[8*lane +: {{ key }}];
    wire [{{ table.row_bits - 1 }}:0] fingerprint;
    reg [{{ 3 * bits - 1 }}:0] addresses_reg;
    reg [{{ table.row_bits - 1 }}:0] read_0_reg, read_1_reg, read_2_reg, row_0_reg, row_1_reg, row_2_reg, residue_reg;
    reg outside_reg;
{% for mask in fingerprint %}
    assign fingerprint[{{ loop.index0 }}] = ^(late_key & {{ key }}'h{{ "{:x}"|format(mask) }});
{%- endfor %}
{% for rom in 0..3 %}
    always @(posedge clk) if (enable_reg) read_{{ rom }}_reg <= rom_{{ rom }}[addresses_reg[{{ rom * bits }} +: {{ bits }}]];
{%- endfor %}

    always @(posedge clk) if (enable_reg) begin
{%- for mask in addresses %}
        addresses_reg[{{ loop.index0 }}] <= ^(key & {{ key }}'h{{ "{:x}"|format(mask) }});
{%- endfor %}
        // A block RAM is slow from clock to data, so its output is registered again.
        {row_0_reg, row_1_reg, row_2_reg} <= {read_0_reg, read_1_reg, read_2_reg};
        residue_reg <= row_0_reg ^ row_1_reg ^ row_2_reg ^ fingerprint;
        outside_reg <= |late_outside[lane +: {{ table.length }}];
        hits[lane] <= !outside_reg && residue_reg == {{ table.row_bits }}'d0;
    end
end endgenerate
{%- endblock %}
