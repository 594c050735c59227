{% extends "verilog/frame.v" %}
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
        .clk(clk), .hits(hits_of_{{ table.length }}[lane +: 2]),
        .text(text[8*(lane+{{ skip }}) +: {{ 8 * table.length + 8 }}]),
        .late_text(late_text[8*(lane+{{ skip }}) +: {{ 8 * table.length + 8 }}]),
        .late_outside(late_outside[lane+{{ skip }} +: {{ table.length + 1 }}])
    );
end endgenerate
{% endfor %}
wire [{{ 8 * kept - 1 }}:0] text_next = {folded, text_reg[{{ 8 * width }} +: {{ 8 * history }}]};
{%- for (enable, bits) in self::enabled_slices("text", 8 * kept) %}

{{ self::own_copy(enable, "step") }}
always @(posedge clk) if ({{ enable }}) text_reg{{ bits }} <= text_next{{ bits }};
{%- endfor %}

always @(posedge clk) if (enable_reg) outside_reg <= {outside, outside_reg[{{ width }} +: {{ history }}]};

// The lookup never stands still: a placer moves a register without an enable to its RAM more easily.
(* keep *) always @(posedge clk) begin
    {text_4_reg, text_3_reg, text_2_reg} <= {text_3_reg, text_2_reg, text_reg};
    {outside_4_reg, outside_3_reg, outside_2_reg} <= {outside_3_reg, outside_2_reg, outside_reg};
end

// So its answers are early by one step for each of its clocks that had none. They wait for as many steps.
localparam CLOCKS = 6;
reg [CLOCKS-1:0] steps_reg, answers_reg;
reg [2:0] early_reg;
reg [{{ extra }}:0] found_reg;

wire [CLOCKS:0] steps = {steps_reg, enable_reg};
wire [CLOCKS+1:0] answers = {1'b0, answers_reg, |any_reg};
wire [{{ extra + 1 }}:0] founds = {found_reg, answers[early_reg]};
reg [2:0] early;
integer at;

assign found = founds[{{ extra + 1 }}];

always @* begin
    early = 3'd0;
    for (at = 0; at < CLOCKS; at = at + 1) early = early + {2'd0, !steps[at]};
end

always @(posedge clk) begin
{%- for table in tables %}
    any_reg[{{ loop.index0 }}] <= |hits_of_{{ table.length }};
{%- endfor %}
    {steps_reg, early_reg} <= {steps[CLOCKS-1:0], early};
    if (steps[CLOCKS]) answers_reg <= answers[CLOCKS-1:0];
    if (enable_reg) found_reg <= founds[{{ extra }}:0];
end
{%- endblock %}
