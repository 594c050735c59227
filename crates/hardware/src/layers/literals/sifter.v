{% extends "verilog/frame.v" %}
{% block about -%}
// The first level of the tables. It looks at every byte, and nothing in it ever stops.
//
// Each beat gets a slot of a ring, in which {{ name }}_prober keeps its text. A beat with a hit is passed on, and so is a frame's last.
{%- endblock %}
{% block module -%}
module {{ name }}_sifter (
    input  wire clk,
    input  wire rst,
{%- include "layers/literals/write_ports.v" %}
{%- if writes %}
    // From {{ name }}_epoch_switch.
    input  wire is_blank, is_reloading, has_row,
    input  wire [{{ layout.sieve_row_bits() - 1 }}:0] reloaded_row,
{%- endif %}
    input  wire in_valid,
    input  wire [{{ 9 * width }}:0] in_beat,
{%- if let Some(headers) = layout.headers %}
    // Those of the oldest frame, two clocks after it has not had fields_taken.
    input  wire [{{ tables.field_bits() - 1 }}:0] fields,
    output wire fields_taken,
    output wire [{{ tables.fact_bits() - 1 }}:0] facts,
    output wire [{{ 2 * headers.colour_bits - 1 }}:0] colours,
{%- endif %}
    // For each slot its text, a clock later that folded, and with is_judged the facts of its packet.
    output wire text_valid,
    output wire [{{ self::TEXT_BITS * tables.text_bytes() - 1 }}:0] text,
    output reg  folded_valid,
    output reg  [{{ 8 * tables.key_text_bytes() - 1 }}:0] folded,
    output wire is_judged, is_last,
    // {last, slot, hits}. Each lane has a short hit and a long one. Then come the two addresses, and a bit that only releases slots.
    output reg  out_valid,
    output reg  [{{ tables.tag_bits() + tables.hit_bits() - 1 }}:0] out,
    // The slots before this one are free.
    input  wire [{{ parameters::QUEUE_BITS - 1 }}:0] released,
    output reg  full
);

localparam WIDTH = {{ width }}, PAIRS = (WIDTH + 1) / 2, BEHIND = {{ literal::LONGEST - 1 }}, KEY = {{ literal::KEY_BYTES }}, SHORT_KEY = {{ KeyKind::Short.bytes() }};
localparam HITS = {{ tables.hit_bits() }}, SLOT_BITS = {{ parameters::QUEUE_BITS }}, PROBED_BITS = {{ parameters::PROBED_BITS }};
localparam [SLOT_BITS-1:0] ROOM = {{ (1usize << parameters::QUEUE_BITS) - parameters::SLOT_MARGIN }};
// The clocks from a beat's text to its hits, and to the facts of its packet if those take longer.
localparam SIEVE_CLOCKS = {{ parameters::SIEVE_CLOCKS }}, FRONT_CLOCKS = {{ tables.front_clocks() }};
// So many hits are ORed in one clock.
localparam CHUNK = 32, CHUNKS = HITS / CHUNK + 1;

wire text_last;

{{ apart }}{{ name }}{{ tables.window() }} window (
    .clk(clk), .rst(rst), .in_valid(in_valid), .in_data(in_beat[0 +: 8*WIDTH]), .in_keep(in_beat[8*WIDTH +: WIDTH]), .in_last(in_beat[9*WIDTH]),
    .out_valid(text_valid), .out_last(text_last), .out_text(text)
);

wire [8*(WIDTH+KEY-1)-1:0] next_folded;
wire [8*(WIDTH+KEY)-1:0] padded = {8'd0, folded};
wire [2*WIDTH-1:0] are_whole, late_are_whole, late_hits;
wire [4*PAIRS-1:0] sifted;
reg [2*WIDTH-1:0] hits_reg;
wire unused = &{padded, sifted};
{%- if writes && !tables.takes_updates() %}
wire unused_switch = &{is_reloading, has_row, reloaded_row{% if layout.headers.is_none() %}, epochs, writes, written_row, written_bits, is_copying, reads{% endif %}};
{%- else if writes %}
wire [{{ 16 * layout.sieves.len() - 1 }}:0] loaded_bits;
wire [{{ layout.sieve_row_bits() - 1 }}:0] late_row;
wire has_late_row;
reg [{{ layout.sieve_row_bits() - 1 }}:0] loaded_row_reg;
reg loads_reg;
// So many bytes share a copy of the flag that clears them.
localparam SLICE = 32;
wire [(WIDTH+KEY-2)/SLICE:0] clears;

initial loads_reg = 1'b0;

{{ name }}_table_sieves master (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .address(reloaded_row), .row(loaded_bits)
);
{{ name }}_delay #(.WIDTH({{ layout.sieve_row_bits() + 1 }}), .CLOCKS({{ parameters::READ_CLOCKS - 2 }}), .RESETS(1)) late_rows (
    .clk(clk), .rst(rst), .d({has_row, reloaded_row}), .q({has_late_row, late_row})
);

always @(posedge clk) begin
    loads_reg <= !rst && has_late_row;
    loaded_row_reg <= !rst && has_late_row ? late_row : {{ layout.sieve_row_bits() }}'d0;
end
{%- endif %}

genvar at;

generate
    for (at = 0; at < WIDTH + KEY - 1; at = at + 1) begin : bytes
        {{ name }}_fold fold (.code(text[9*(BEHIND+1-KEY+at) +: 8]), .folded(next_folded[8*at +: 8]));
{%- if tables.takes_updates() %}
        if (at % SLICE == 0) begin : slices
            (* keep = "true", dont_merge, preserve *) reg clears_reg;
            (* keep *) always @(posedge clk) clears_reg <= is_reloading;
            assign clears[at/SLICE] = clears_reg;
        end
        always @(posedge clk) folded[8*at +: 8] <= clears[at/SLICE] ? 8'd0 : next_folded[8*at +: 8];
{%- else %}
        always @(posedge clk) folded[8*at +: 8] <= next_folded[8*at +: 8];
{%- endif %}
    end
    for (at = 0; at < WIDTH; at = at + 1) begin : lanes
        wire is_inside = text[9*(BEHIND+at)+8]{% if writes %} && !is_blank{% endif %};
        assign are_whole[2*at +: 2] = {is_inside && text[9*(BEHIND+at+1-KEY)+8], is_inside && text[9*(BEHIND+at+1-SHORT_KEY)+8]};
    end
    for (at = 0; at < PAIRS; at = at + 1) begin : pairs
        {{ name }}_sieves sieves (
            .clk(clk), {% if tables.takes_updates() %}.loads(loads_reg), .loaded_row(loaded_row_reg), .loaded_bits(loaded_bits), {% endif %}.text(padded[16*at +: 72]), .hits(sifted[4*at +: 4])
        );
    end
endgenerate

{{ name }}_delay #(.WIDTH(2 * WIDTH), .CLOCKS(SIEVE_CLOCKS - 1)) late_lanes (.clk(clk), .rst(rst), .d(are_whole), .q(late_are_whole));
{{ name }}_delay #(.WIDTH(2 * WIDTH), .CLOCKS(FRONT_CLOCKS - SIEVE_CLOCKS)) late (.clk(clk), .rst(rst), .d(hits_reg), .q(late_hits));
{{ name }}_delay #(.CLOCKS(FRONT_CLOCKS), .RESETS(1)) late_valid (.clk(clk), .rst(rst), .d(text_valid), .q(is_judged));
{{ name }}_delay #(.CLOCKS(FRONT_CLOCKS)) late_last (.clk(clk), .rst(rst), .d(text_last), .q(is_last));

wire [1:0] are_anchors;
{%- if layout.headers.is_some() %}
reg taken_reg;

assign fields_taken = taken_reg;
always @(posedge clk) taken_reg <= !rst && text_valid && text_last;

{{ apart }}{{ name }}_classifier classifier (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .fields(fields), .facts(facts), .colours(colours), .are_anchors(are_anchors)
);
{%- else %}
assign are_anchors = 2'd0;
{%- endif %}

// Each number in a name is the clock after is_judged.
reg [SLOT_BITS-1:0] filled_reg, used_reg, slot_reg;
reg [SLOT_BITS:0] tag_1_reg, tag_2_reg;
reg [HITS-1:0] hits_1_reg, hits_2_reg;
reg [CHUNKS-1:0] any_2_reg;
reg valid_1_reg, valid_2_reg;
wire [CHUNK*CHUNKS-1:0] chunks = { {CHUNK*CHUNKS-HITS{1'b0}}, hits_1_reg};
integer chunk;

always @(posedge clk) begin
    folded_valid <= text_valid;
    hits_reg <= sifted[2*WIDTH-1:0] & late_are_whole;
    if (text_valid) filled_reg <= filled_reg + 1'b1;
    used_reg <= filled_reg - released;
    full <= used_reg >= ROOM;

    if (is_judged) slot_reg <= slot_reg + 1'b1;
    {valid_1_reg, tag_1_reg} <= {is_judged, is_last, slot_reg};
    hits_1_reg <= {is_last || ~|slot_reg[PROBED_BITS-1:0], are_anchors & {2{is_last{% if writes %} && !is_blank{% endif %}}}, late_hits};
    {valid_2_reg, tag_2_reg, hits_2_reg} <= {valid_1_reg, tag_1_reg, hits_1_reg};
    for (chunk = 0; chunk < CHUNKS; chunk = chunk + 1) any_2_reg[chunk] <= |chunks[CHUNK*chunk +: CHUNK];
    {out_valid, out} <= {valid_2_reg && |any_2_reg, tag_2_reg, hits_2_reg};
    if (rst) {filled_reg, used_reg, slot_reg, folded_valid, valid_1_reg, valid_2_reg, out_valid, full} <= {3*SLOT_BITS+5{1'b0}};
end
{%- endblock %}
