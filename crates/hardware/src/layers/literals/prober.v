{% extends "verilog/frame.v" %}
{% block about -%}
// The later levels of the tables. Each takes a hit in each clock: the hash of its key leads to a bucket, and each entry of that is
// compared with the text and with the packet's headers.
{%- endblock %}
{% block module -%}
module {{ name }}_prober (
    input  wire clk,
    input  wire rst,
{%- include "layers/literals/write_ports.v" %}
    // From {{ name }}_sifter.
    input  wire text_valid,
    input  wire [{{ self::TEXT_BITS * tables.text_bytes() - 1 }}:0] text,
    input  wire folded_valid,
    input  wire [{{ 8 * tables.key_text_bytes() - 1 }}:0] folded,
    input  wire is_judged, is_last,
{%- if let Some(headers) = layout.headers %}
    input  wire [{{ tables.fact_bits() - 1 }}:0] facts,
    input  wire [{{ 2 * headers.colour_bits - 1 }}:0] colours,
{%- endif %}
    input  wire in_valid,
    input  wire [{{ tables.tag_bits() + tables.hit_bits() - 1 }}:0] in,
    output reg  [{{ parameters::QUEUE_BITS - 1 }}:0] released,
    // {slot, end offset, ends the frame, index}. With the end of a frame come its two verdicts.
    output wire out_valid,
    output wire [{{ layout.slot_bits() as usize + tables.report_bits() - 1 }}:0] out,
    output wire to_gate, to_bank,
    input  wire pause
);

localparam WIDTH = {{ width }}, HITS = {{ tables.hit_bits() }}, NUMBER_BITS = {{ tables.number_bits() }}, LANE_BITS = {{ tables.lane_bits() }};
localparam RING_BITS = {{ parameters::QUEUE_BITS }}, PROBE_BITS = {{ tables.probe_bits() }}, OFFSET_BITS = {{ tables.offset_bits() }}, MARK_BITS = {{ self::layout::MARK_BITS }};
localparam ENTRY_BITS = {{ layout.entry_bits() }}, COUNT_BITS = {{ layout.count_bits }}, CLASS_BITS = {{ layout.class_bits() }};
localparam SLOT_BITS = {{ layout.slot_bits() }}, INDEX_BITS = {{ layout.index_bits }}, CELLS = {{ literal::LONGEST }}, AFTER_BITS = {{ rows::after_bits() }};
// The clocks of a table, of a RAM of slots, of a barrel, and from an entry to both its comparisons.
localparam READ = {{ parameters::READ_CLOCKS }}, SLOT_READ = 3, BARREL = {{ tables.barrel_clocks() }}, COMPARE = 5;
localparam [NUMBER_BITS-1:0] FIRST_ADDRESS = 2 * WIDTH, RELEASE = HITS - 1;

// The levels of an encoder give the hits one by one.
wire hits_valid, hits_full, probes_full;
wire [RING_BITS+HITS:0] hits;
reg valid_0_reg;
reg [RING_BITS+HITS:0] hits_reg;
wire valid_0 = valid_0_reg;
wire [HITS-1:0] bits_0 = hits_reg[HITS-1:0];
wire [NUMBER_BITS-1:0] number_0 = {NUMBER_BITS{1'b0}};
wire [31:0] tag_0 = { {31-RING_BITS{1'b0}}, hits_reg[HITS +: RING_BITS+1]};
{%- let levels = tables.levels() %}
{%- let last = levels.len() %}
wire [{{ last }}:0] fulls;

assign fulls[{{ last }}] = probes_full;
always @(posedge clk) {valid_0_reg, hits_reg} <= {!rst && hits_valid && !fulls[0], hits};

{{ name }}{{ tables.hits() }} hit_queue (
    .clk(clk), .rst(rst), .in_valid(in_valid), .in_data(in), .commit(1'b1), .drop(1'b0), .full(hits_full),
    .out_valid(hits_valid), .out_data(hits), .out_ready(!fulls[0])
);
{% for level in levels %}
{%- let (from, to) = (loop.index0, loop.index) %}
wire valid_{{ to }};
wire [{{ level.group_bits - 1 }}:0] bits_{{ to }};
wire [NUMBER_BITS-1:0] number_{{ to }};
wire [31:0] tag_{{ to }};
wire [3:0] groups_{{ to }};

{{ name }}{{ tables.level(level) }} level_{{ from }} (
    .clk(clk), .rst(rst), .in_valid(valid_{{ from }}), .in_bits(bits_{{ from }}), .in_number(number_{{ from }}), .in_offset(tag_{{ from }}), .full(fulls[{{ from }}]),
    .out_valid(valid_{{ to }}), .out_bits(bits_{{ to }}), .out_number(number_{{ to }}), .out_offset(tag_{{ to }}), .pause(fulls[{{ to }}]),
    .own_groups(groups_{{ to }}), .all_groups(groups_{{ to }})
);
{% endfor %}
// A hit's key gives its bucket. The kinds are 0 for a short key, 1 for a long one, 2 for the source and 3 for the destination.
wire [NUMBER_BITS-1:0] number = number_{{ last }};
wire [RING_BITS-1:0] hit_slot = tag_{{ last }}[RING_BITS-1:0];
wire [1:0] hit_kind = {number >= FIRST_ADDRESS, number[0]};
wire [LANE_BITS-1:0] hit_lane = number[1 +: LANE_BITS];
wire [LANE_BITS-1:0] key_lane;
wire [{{ 8 * tables.key_text_bytes() - 1 }}:0] key_text;
wire [63:0] long_key, colour_key;
wire [1:0] key_kind;
wire [{{ layout.bucket_taps.len() - 1 }}:0] hash;
wire [ENTRY_BITS-1:0] bucket_first;
wire [COUNT_BITS-1:0] bucket_count;
wire [(1<<MARK_BITS)-1:0] bucket_marks;
wire [MARK_BITS-1:0] mark;
wire [PROBE_BITS-1:0] hashed;
wire hashed_valid, only_releases;
wire is_marked = !only_releases && bucket_marks[mark];
reg [63:0] key_reg;
reg [PROBE_BITS+ENTRY_BITS+COUNT_BITS+1:0] probe_reg;
reg probe_valid_reg;

{{ name }}{{ tables.slot_ram(8 * tables.key_text_bytes()) }} key_texts (.clk(clk), .rst(rst), .in_valid(folded_valid), .in_data(folded), .slot(hit_slot), .q(key_text));
{{ name }}_delay #(.WIDTH(LANE_BITS), .CLOCKS(SLOT_READ - 1)) late_key_lane (.clk(clk), .rst(rst), .d(hit_lane), .q(key_lane));
{{ name }}{{ tables.key_barrel() }} key_barrel (.clk(clk), .next_start(key_lane), .data(key_text), .picked(long_key));
{{ name }}_delay #(.WIDTH(2), .CLOCKS(SLOT_READ + BARREL)) late_key_kind (.clk(clk), .rst(rst), .d(hit_kind), .q(key_kind));
{%- if let Some(headers) = layout.headers %}

localparam COLOUR_BITS = {{ headers.colour_bits }};
wire [RING_BITS-1:0] colour_slot;
wire [2*COLOUR_BITS-1:0] own_colours;

{{ name }}_delay #(.WIDTH(RING_BITS), .CLOCKS(BARREL)) late_colour_slot (.clk(clk), .rst(rst), .d(hit_slot), .q(colour_slot));
{{ name }}{{ tables.slot_ram(2 * headers.colour_bits as usize) }} all_colours (.clk(clk), .rst(rst), .in_valid(is_judged), .in_data(colours), .slot(colour_slot), .q(own_colours));
assign colour_key = { {64-COLOUR_BITS{1'b0}}, key_kind[0] ? own_colours[COLOUR_BITS +: COLOUR_BITS] : own_colours[0 +: COLOUR_BITS]};
{%- else %}
assign colour_key = 64'd0;
{%- endif %}
{% for taps in layout.bucket_taps %}
{{ name }}_parity #(.BITS(64), .TAPS(64'h{{ "{:x}"|format(taps) }})) hash_{{ loop.index0 }} (.key(key_reg), .parity(hash[{{ loop.index0 }}]));
{%- endfor %}

{{ name }}_table_buckets buckets (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .address(hash[{{ layout.bucket_taps.len() - 1 }}:MARK_BITS]), .row({bucket_marks, bucket_count, bucket_first})
);
{{ name }}_delay #(.WIDTH(MARK_BITS), .CLOCKS(READ)) late_mark (.clk(clk), .rst(rst), .d(hash[MARK_BITS-1:0]), .q(mark));
{{ name }}_delay #(.CLOCKS(SLOT_READ + BARREL + 1 + READ), .RESETS(1)) late_hit (.clk(clk), .rst(rst), .d(valid_{{ last }}), .q(hashed_valid));
{{ name }}_delay #(.WIDTH(PROBE_BITS + 1), .CLOCKS(SLOT_READ + BARREL + 1 + READ)) late_probe (
    .clk(clk), .rst(rst), .d({number == RELEASE, number == RELEASE && tag_{{ last }}[RING_BITS], hit_kind, hit_lane, hit_slot}), .q({only_releases, hashed})
);

always @(posedge clk) begin
    key_reg <= key_kind[1] ? colour_key : {long_key[63:32], key_kind[0] ? long_key[31:0] : 32'd0};
    probe_valid_reg <= !rst && hashed_valid;
    probe_reg <= {is_marked && |bucket_count[COUNT_BITS-1:1], is_marked, bucket_count, bucket_first, hashed};
end

wire waiting_valid, waiting_ready, has_one, has_several, visits, has_entry, is_first, closes;
wire [PROBE_BITS-1:0] waiting;
wire [ENTRY_BITS-1:0] first, visited, entry_address;
wire [COUNT_BITS-1:0] count;
wire [1:0] kind, late_kind;
wire [LANE_BITS-1:0] lane, text_lane;
wire [RING_BITS-1:0] slot, late_slot;

{{ name }}{{ tables.probes() }} probes (
    .clk(clk), .rst(rst), .in_valid(probe_valid_reg), .in_data(probe_reg), .commit(1'b1), .drop(1'b0), .full(probes_full),
    .out_valid(waiting_valid), .out_data({has_several, has_one, count, first, waiting}), .out_ready(waiting_ready)
);
{{ name }}{{ tables.walker() }} walker (
    .clk(clk), .rst(rst), .in_valid(waiting_valid), .in_probe(waiting), .first(first), .count(count), .has_one(has_one), .has_several(has_several),
    .in_ready(waiting_ready), .pause(pause), .visits(visits), .probe({closes, kind, lane, slot}), .entry(visited), .has_entry(has_entry), .is_first(is_first)
);

always @(posedge clk) begin
    if (visits) released <= slot;
    if (rst) released <= {RING_BITS{1'b0}};
end

// The entry and the text around the hit come at the same clock.
localparam FETCH = SLOT_READ + BARREL;
wire [{{ self::TEXT_BITS * tables.text_bytes() - 1 }}:0] own_text;
wire [9*(CELLS+{{ literal::AHEAD }})-1:0] around;
wire [9*CELLS-1:0] cells;
wire [AFTER_BITS-1:0] after;
wire [1:0] entry_kind, entry_action, action;
wire [CLASS_BITS-1:0] entry_class;
wire [SLOT_BITS-1:0] entry_slot, signature;
wire [INDEX_BITS-1:0] entry_index, index;
wire is_same, is_of_class, is_of_kind, was_entry, was_end, was_first;

{{ name }}{{ tables.slot_ram(self::TEXT_BITS * tables.text_bytes()) }} texts (.clk(clk), .rst(rst), .in_valid(text_valid), .in_data(text), .slot(slot), .q(own_text));
{{ name }}_delay #(.WIDTH(LANE_BITS), .CLOCKS(SLOT_READ - 1)) late_text_lane (.clk(clk), .rst(rst), .d(lane), .q(text_lane));
{{ name }}{{ tables.text_barrel() }} text_barrel (.clk(clk), .next_start(text_lane), .data(own_text), .picked(around));
{{ name }}_delay #(.WIDTH(ENTRY_BITS), .CLOCKS(FETCH - READ)) late_entry (.clk(clk), .rst(rst), .d(visited), .q(entry_address));
{{ name }}_table_entries entries (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .address(entry_address), .row({entry_index, entry_slot, entry_class, entry_action, entry_kind, after, cells})
);
{{ apart }}{{ name }}{{ tables.literal_comparator() }} comparator (.clk(clk), .text(around), .cells(cells), .after(after), .is_same(is_same));

{{ name }}_delay #(.WIDTH(2), .CLOCKS(FETCH)) late_kinds (.clk(clk), .rst(rst), .d(kind), .q(late_kind));
{{ name }}_delay #(.WIDTH(RING_BITS), .CLOCKS(FETCH + READ - SLOT_READ)) late_slots (.clk(clk), .rst(rst), .d(slot), .q(late_slot));
{{ name }}_delay #(.WIDTH(3), .CLOCKS(FETCH + COMPARE), .RESETS(1)) late_visit (
    .clk(clk), .rst(rst), .d({visits && has_entry, visits && closes, visits && is_first}), .q({was_entry, was_end, was_first})
);
{{ name }}_delay #(.WIDTH(INDEX_BITS + SLOT_BITS + 3), .CLOCKS(COMPARE)) late_fields (
    .clk(clk), .rst(rst), .d({entry_index, entry_slot, entry_action, entry_kind == late_kind}), .q({index, signature, action, is_of_kind})
);
{%- if let Some(headers) = layout.headers %}

wire [{{ tables.fact_bits() - 1 }}:0] own_facts;
wire [{{ rows::Class::bits(headers) - 1 }}:0] wanted;

{{ name }}{{ tables.slot_ram(tables.fact_bits()) }} all_facts (.clk(clk), .rst(rst), .in_valid(is_judged), .in_data(facts), .slot(late_slot), .q(own_facts));
{{ name }}_table_classes classes (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .address(entry_class), .row(wanted)
);
{{ name }}{{ tables.class_comparator() }} class_comparator (.clk(clk), .facts(own_facts), .wanted(wanted), .holds(is_of_class));
{%- else %}
assign is_of_class = 1'b1;
{%- endif %}

reg is_match_reg, closes_reg, is_first_reg;
reg [1:0] action_reg;
reg [SLOT_BITS-1:0] signature_reg, out_signature_reg;
reg [INDEX_BITS-1:0] index_reg, out_index_reg;
wire [OFFSET_BITS-1:0] offset;
wire out_last;
wire unused = &{hits_full, bits_{{ last }}, tag_{{ last }}, is_judged, is_last, late_slot, entry_class};
{%- if tables.report.has_ends() %}

// With end reports, a key is the end of its literal.
reg [31:0] position_reg, end_1_reg, end_2_reg, end_3_reg;
wire [31:0] own_position;
wire [LANE_BITS-1:0] end_lane;

{{ name }}{{ tables.slot_ram(32) }} positions (.clk(clk), .rst(rst), .in_valid(is_judged), .in_data(position_reg), .slot(late_slot), .q(own_position));
{{ name }}_delay #(.WIDTH(LANE_BITS), .CLOCKS(FETCH + READ)) late_end_lane (.clk(clk), .rst(rst), .d(lane), .q(end_lane));
assign offset = end_3_reg;

always @(posedge clk) begin
    if (is_judged) position_reg <= position_reg + WIDTH;
    if (rst || (is_judged && is_last)) position_reg <= 32'd1;
    {end_3_reg, end_2_reg, end_1_reg} <= {end_2_reg, end_1_reg, own_position + { {32-LANE_BITS{1'b0}}, end_lane}};
end
{%- else %}
assign offset = 1'b0;
{%- endif %}

always @(posedge clk) begin
    {is_match_reg, closes_reg, is_first_reg} <= rst ? 3'd0 : {was_entry && is_same && is_of_kind && is_of_class, was_end, was_first};
    {action_reg, signature_reg, index_reg} <= {action, signature, index};
    {out_signature_reg, out_index_reg} <= {signature_reg, index_reg};
end

{{ name }}{{ tables.sorter() }} sorter (
    .clk(clk), .rst(rst), .is_match(is_match_reg), .closes(closes_reg), .is_first(is_first_reg), .action(action_reg), .slot(signature_reg),
    .out_valid(out_valid), .out_last(out_last), .to_gate(to_gate), .to_bank(to_bank)
);

assign out = {out_signature_reg, offset, out_last, out_index_reg};
{%- endblock %}
