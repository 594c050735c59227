{% extends "verilog/frame.v" %}
{% block about -%}
// Looks up two lanes in an XOR filter of {{ table.keys }} keys of {{ table.length }} bytes, in five clocks.
// Each bit of the addresses and of the fingerprint is the XOR of a few bits of the key. The top bit of a row tells that it is in use.
{%- endblock %}
{% block module -%}
{% let key = 8 * table.length -%}
{% let bits = table.shape.address_bits -%}
{% let top = table.shape.fingerprint_bits() -%}
module {{ name }} (
    input  wire clk,
    // The two keys overlap.
    input  wire [{{ key + 7 }}:0] text,
    // The same three clocks later, and for each byte whether it is none of a frame.
    input  wire [{{ key + 7 }}:0] late_text,
    input  wire [{{ table.length }}:0] late_outside,
    output reg  [1:0] hits
);

// Each ROM has the vendors' form, with its contents in one block and a process for each port. Only for Yosys is that block
// cut up, since its time grows with the square of a block's length.
`ifdef YOSYS
`define REXGATE_NEXT_ROWS end initial begin
`else
`define REXGATE_NEXT_ROWS
`endif
{% for rows in table.rows.chunks(*depth) %}
{%- let rom = loop.index0 %}
{{ rom_style }}reg [{{ table.shape.row_bits - 1 }}:0] rom_{{ rom }} [0:{{ depth - 1 }}];
initial begin
{%- for row in rows %}{% if !loop.first && loop.index0 % self::ROWS_PER_BLOCK == 0 %}
    `REXGATE_NEXT_ROWS{% endif %}{% if loop.index0 % self::ROWS_PER_LINE == 0 %}
   {% endif %} rom_{{ rom }}[{{ loop.index0 }}] = {{ table.shape.row_bits }}'h{{ "{:x}"|format(row) }};
{%- endfor %}
end
{% endfor %}
`undef REXGATE_NEXT_ROWS

genvar lane;

generate for (lane = 0; lane < 2; lane = lane + 1) begin : lanes
    wire [{{ key - 1 }}:0] key = text[8*lane +: {{ key }}], late_key = late_text[8*lane +: {{ key }}];
    wire [{{ top - 1 }}:0] fingerprint;
    reg [{{ addresses.len() - 1 }}:0] addresses_reg;
{%- for rom in 0..table.shape.segments %}
    reg [{{ top }}:0] read_{{ rom }}_reg, row_{{ rom }}_reg;
{%- endfor %}
    reg [{{ top - 1 }}:0] residue_reg;
    reg is_out_reg;
{% for mask in fingerprint %}
    assign fingerprint[{{ loop.index0 }}] = ^(late_key & {{ key }}'h{{ "{:x}"|format(mask) }});
{%- endfor %}
{% for rom in 0..table.shape.segments %}
    always @(posedge clk) read_{{ rom }}_reg <= rom_{{ rom }}[addresses_reg[{{ rom * bits }} +: {{ bits }}]];
{%- endfor %}

    always @(posedge clk) begin
{%- for mask in addresses %}
        addresses_reg[{{ loop.index0 }}] <= ^(key & {{ key }}'h{{ "{:x}"|format(mask) }});
{%- endfor %}
        // A block RAM is slow from clock to data, so its output is registered again.
{%- for rom in 0..table.shape.segments %}
        row_{{ rom }}_reg <= read_{{ rom }}_reg;
{%- endfor %}
        residue_reg <= fingerprint{% for rom in 0..table.shape.segments %} ^ row_{{ rom }}_reg[{{ top - 1 }}:0]{% endfor %};
        is_out_reg <= |late_outside[lane +: {{ table.length }}]{% for rom in 0..table.shape.segments %} || !row_{{ rom }}_reg[{{ top }}]{% endfor %};
        hits[lane] <= !is_out_reg && residue_reg == {{ top }}'d0;
    end
end endgenerate
{%- endblock %}
