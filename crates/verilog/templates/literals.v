{% extends "frame.v" %}
{% block about -%}
// Tells whether a key of some table ends in a beat, whatever its case, {{ latency }} enabled clocks after the symbols.
{%- endblock %}
{% block module -%}
{% let lanes = width + width % 2 -%}
{% let span = history + lanes -%}
module {{ name }}_literals (
    input  wire clk,
    input  wire next_step,
    input  wire [{{ 9 * width - 1 }}:0] symbols,
    output wire found
);

{{ self::own_copy("step", "next_step") }}
{{ self::own_copy("enable_reg", "step") }}

wire [{{ 8 * width - 1 }}:0] folded;
wire [{{ width - 1 }}:0] outside;
genvar lane;

generate for (lane = 0; lane < {{ width }}; lane = lane + 1) begin : fold
    wire [7:0] code = symbols[9*lane +: 8];
    // The capitals are 1 to 26 of the 32 codes from 0x40 on.
    wire [31:0] capitals = 32'h07fffffe;
    assign folded[8*lane +: 8] = {code[7:6], code[5] || (code[7:6] == 2'b01 && capitals[code[4:0]]), code[4:0]};
    assign outside[lane] = symbols[9*lane + 8];
end endgenerate

// The beat, after the {{ history }} bytes before it.
{%- let kept = history + width %}
(* shreg_extract = "no" *) reg [{{ 8 * kept - 1 }}:0] text_reg, text_2_reg, text_3_reg, text_4_reg;
(* shreg_extract = "no" *) reg [{{ kept - 1 }}:0] outside_reg, outside_2_reg, outside_3_reg, outside_4_reg;
reg [{{ tables.len() - 1 }}:0] any_reg;
{%- if extra > 0 %}
reg [{{ extra - 1 }}:0] found_reg;
{%- endif %}
{%- if lanes > width %}
// The tables take lanes in pairs, so there is one more, which is never in a frame.
wire [{{ 8 * span - 1 }}:0] text = {8'd0, text_reg}, late_text = {8'd0, text_4_reg};
wire [{{ span - 1 }}:0] late_outside = {1'b1, outside_4_reg};
{%- else %}
wire [{{ 8 * span - 1 }}:0] text = text_reg, late_text = text_4_reg;
wire [{{ span - 1 }}:0] late_outside = outside_4_reg;
{%- endif %}
{% for table in tables %}
{%- let skip = history + 1 - table.length %}
wire [{{ lanes - 1 }}:0] hits_of_{{ table.length }};

generate for (lane = 0; lane < {{ lanes }}; lane = lane + 2) begin : keys_of_{{ table.length }}
    {{ name }}_table_{{ table.length }} pair (
        .clk(clk), .next_step(next_step), .hits(hits_of_{{ table.length }}[lane +: 2]),
        .text(text[8*(lane+{{ skip }}) +: {{ 8 * table.length + 8 }}]),
        .late_text(late_text[8*(lane+{{ skip }}) +: {{ 8 * table.length + 8 }}]),
        .late_outside(late_outside[lane+{{ skip }} +: {{ table.length + 1 }}])
    );
end endgenerate
{% endfor %}
wire [{{ extra }}:0] founds = { {%- if extra > 0 %}found_reg, {% endif %}|any_reg};

assign found = founds[{{ extra }}];

wire [{{ 8 * kept - 1 }}:0] text_next = {folded, text_reg[{{ 8 * width }} +: {{ 8 * history }}]};
{%- for (register, source) in [("text", "text_next"), ("text_2", "text_reg"), ("text_3", "text_2_reg"), ("text_4", "text_3_reg")] %}
{%- for (enable, bits) in self::enabled_slices(register, 8 * kept) %}

{{ self::own_copy(enable, "step") }}
always @(posedge clk) if ({{ enable }}) {{ register }}_reg{{ bits }} <= {{ source }}{{ bits }};
{%- endfor %}
{%- endfor %}

(* keep *) always @(posedge clk) if (enable_reg) begin
    outside_reg <= {outside, outside_reg[{{ width }} +: {{ history }}]};
    {outside_4_reg, outside_3_reg, outside_2_reg} <= {outside_3_reg, outside_2_reg, outside_reg};
end

always @(posedge clk) if (enable_reg) begin
{%- for table in tables %}
    any_reg[{{ loop.index0 }}] <= |hits_of_{{ table.length }};
{%- endfor %}
{%- if extra > 0 %}
    found_reg <= founds[{{ extra - 1 }}:0];
{%- endif %}
end
{%- endblock %}
