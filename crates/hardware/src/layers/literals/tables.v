{% extends "verilog/frame.v" %}
{% block about -%}
// Every frame goes through tables with room for {{ layout.entries }} literals, and then through {{ name }}_fixed.
// Its answer has the reports of both{% if tables.takes_updates() %}, without those of removed signatures{% endif %}.
{%- endblock %}
{% block module -%}
{% let writes = slave.is_some() -%}
{% let index_bits = layout.index_bits -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}
{%- include "verilog/test_ports.v" %}
{%- if layout.headers.is_some() %}
    // Of the packet of the oldest frame, two clocks after it has not had fields_taken.
    input  wire [{{ tables.field_bits() - 1 }}:0] fields,
    output wire fields_taken,
{%- endif %}
{% if writes %}{% include "verilog/lite_ports.v" %}
{% endif %}
    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);

wire is_blank, is_stale, switches, epoch, loaded, is_alone, is_reloading, has_row;
wire [{{ layout.sieve_row_bits() - 1 }}:0] reloaded_row;
wire slots_full, beats_full, bank_beats_full, matches_full, found_full, fixed_full;
wire accept = s_axis_tvalid && s_axis_tready;
{% if let Some(slave) = slave %}
{% include "patches/slave.v" %}

wire [{{ layout.sizes().len() - 1 }}:0] epochs, asked_writes, writes;
wire [{{ tables.row_bits() - 1 }}:0] written_row;
wire [{{ tables.written_bits() - 1 }}:0] written_bits;
wire is_copying, reads;

assign waits = is_stale || is_copying;
{%- if tables.takes_updates() %}
assign writes = asked_writes;
{%- else %}
// The tables have one copy, so they are written only until they are loaded.
assign writes = is_blank && !is_copying ? asked_writes : {{ layout.sizes().len() }}'d0;
{%- endif %}

{{ name }}{{ tables.writer() }} writer (
    .clk(clk), .rst(rst), .opens(opens), .to_pointer(to_pointer), .to_word(to_word), .to_last_word(to_last_word), .data(data), .switches(switches),
    .epochs(epochs), .writes(asked_writes), .row(written_row), .bits(written_bits), .is_copying(is_copying), .reads(reads)
);
{% else %}
wire active = 1'b0, is_loaded = 1'b0, commits = 1'b0;
wire unused_switch = &{is_stale, switches, is_reloading, has_row, reloaded_row};
{% endif %}
{{ name }}{{ tables.switch() }} switch (
    .clk(clk), .rst(rst), .active(active), .is_loaded(is_loaded), .commits(commits), .is_stale(is_stale), .switches(switches),
    .is_blank(is_blank), .epoch(epoch), .loaded(loaded), .is_reloading(is_reloading), .has_row(has_row), .row(reloaded_row),
    .pause(slots_full || beats_full || bank_beats_full), .ready(s_axis_tready), .accept(accept), .last(s_axis_tlast),
    .answered(m_axis_tvalid && m_axis_tready && m_axis_tlast), .is_alone(is_alone)
);

// {last, keep, data}. Only tlast ends a frame, so a null byte before its end counts as data. A lone one can simply be left out.
reg [{{ 9 * width }}:0] beat_reg;
reg valid_reg;

always @(posedge clk) begin
    valid_reg <= !rst && accept{% if width == 1 %} && (s_axis_tkeep[0] || s_axis_tlast){% endif %};
    beat_reg <= {s_axis_tlast, s_axis_tkeep, s_axis_tdata};
end

wire text_valid, folded_valid, is_judged, is_last, sifted_valid, matched_valid, to_gate, to_bank;
wire [{{ self::TEXT_BITS * tables.text_bytes() - 1 }}:0] text;
wire [{{ 8 * tables.key_text_bytes() - 1 }}:0] folded;
wire [{{ tables.tag_bits() + tables.hit_bits() - 1 }}:0] sifted;
wire [{{ parameters::QUEUE_BITS - 1 }}:0] released;
wire [{{ layout.slot_bits() as usize + tables.report_bits() - 1 }}:0] matched, waiting_match;
{%- if let Some(headers) = layout.headers %}
wire [{{ tables.fact_bits() - 1 }}:0] facts;
wire [{{ 2 * headers.colour_bits - 1 }}:0] colours;
{%- endif %}
wire closes = matched_valid && matched[{{ index_bits }}];

{{ name }}_sifter sifter (
    .clk(clk), .rst(rst), .in_valid(valid_reg), .in_beat(beat_reg),
{%- include "layers/literals/write_wires.v" %}
{%- if writes %}
    .is_blank(is_blank), .is_reloading(is_reloading), .has_row(has_row), .reloaded_row(reloaded_row),
{%- endif %}
{%- if layout.headers.is_some() %}
    .fields(fields), .fields_taken(fields_taken), .facts(facts), .colours(colours),
{%- endif %}
    .text_valid(text_valid), .text(text), .folded_valid(folded_valid), .folded(folded), .is_judged(is_judged), .is_last(is_last),
    .out_valid(sifted_valid), .out(sifted), .released(released), .full(slots_full)
);

{{ name }}_prober prober (
    .clk(clk), .rst(rst), .in_valid(sifted_valid), .in(sifted), .released(released),
{%- include "layers/literals/write_wires.v" %}
{%- if layout.headers.is_some() %}
    .facts(facts), .colours(colours),
{%- endif %}
    .text_valid(text_valid), .text(text), .folded_valid(folded_valid), .folded(folded), .is_judged(is_judged), .is_last(is_last),
    .out_valid(matched_valid), .out(matched), .to_gate(to_gate), .to_bank(to_bank), .pause(matches_full)
);

wire match_valid, match_ready, first_valid, found_valid, found_ready, confirmed_valid, confirmed_ready;
wire [{{ tables.report_bits() - 1 }}:0] first, found, confirmed;

{{ name }}{{ tables.matches() }} match_queue (
    .clk(clk), .rst(rst), .in_valid(matched_valid), .in_data(matched), .commit(1'b1), .drop(1'b0), .full(matches_full),
    .out_valid(match_valid), .out_data(waiting_match), .out_ready(match_ready)
);

{{ name }}{{ tables.once() }} once (
    .clk(clk), .rst(rst), .in_valid(match_valid), .in_last(waiting_match[{{ index_bits }}]), .in_slot(waiting_match[{{ tables.report_bits() }} +: {{ layout.slot_bits() }}]),
    .in_report({waiting_match[{{ index_bits + 1 }} +: {{ tables.offset_bits() }}], waiting_match[{{ index_bits - 1 }}:0]}), .in_ready(match_ready), .full(found_full),
    .out_valid(first_valid), .out_last(first[{{ index_bits }}]), .out_report({first[{{ index_bits + 1 }} +: {{ tables.offset_bits() }}], first[{{ index_bits - 1 }}:0]})
);

{{ name }}{{ tables.reports() }} found_reports (
    .clk(clk), .rst(rst), .in_valid(first_valid), .in_data(first), .commit(1'b1), .drop(1'b0), .full(found_full),
    .out_valid(found_valid), .out_data(found), .out_ready(found_ready)
);

// A frame's last beat waits for its verdict.
wire beat_valid, verdict_valid, passes, verdicts_full, circuit_ready, report_valid, kept_valid, fixed_valid, fixed_ready;
wire [{{ 9 * width }}:0] beat;
wire [64:0] report, kept, fixed;
wire may_go = verdict_valid || !beat[{{ 9 * width }}];

{{ name }}{{ tables.beats() }} beats (
    .clk(clk), .rst(rst), .in_valid(valid_reg), .in_data(beat_reg), .commit(1'b1), .drop(1'b0), .full(beats_full),
    .out_valid(beat_valid), .out_data(beat), .out_ready(circuit_ready && may_go)
);

{{ name }}{{ tables.verdicts() }} verdicts (
    .clk(clk), .rst(rst), .in_valid(closes), .in_data(to_gate), .commit(1'b1), .drop(1'b0), .full(verdicts_full),
    .out_valid(verdict_valid), .out_data(passes), .out_ready(circuit_ready && beat_valid && beat[{{ 9 * width }}])
);

{{ name }}_fixed circuit (
    .clk(clk), .rst(rst),
    .s_axis_tdata(beat[{{ 8 * width - 1 }}:0]), .s_axis_tkeep(beat[{{ 8 * width }} +: {{ width }}]), .s_axis_tlast(beat[{{ 9 * width }}]),
    .s_axis_tvalid(beat_valid && may_go), .s_axis_tready(circuit_ready),{% if tables.inner.takes_verdicts %} .passes(passes),{% endif %}
{%- if side_band > 0 %}
    .tests(tests), .tests_taken(tests_taken),
{%- endif %}
    .m_axis_tdata(report[63:0]), .m_axis_tvalid(report_valid), .m_axis_tready(!fixed_full), .m_axis_tlast(report[64])
);
{% if writes %}
wire [31:0] masks;
{% if tables.takes_updates() %}
{{ name }}_table_masks mask_table (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .address(report[5 +: {{ tables.address_bits(self::MASKS) }}]), .row(masks)
);
{%- else %}
assign masks = 32'd0;
{%- endif %}
{{ name }}_report_mask #(.READ_CLOCKS({{ parameters::READ_CLOCKS }})) mask (
    .clk(clk), .rst(rst), .is_blank(is_blank), .in_valid(report_valid && !fixed_full), .in(report), .masks(masks), .out_valid(kept_valid), .out(kept)
);
{% else %}
assign {kept_valid, kept} = {report_valid && !fixed_full, report};
{% endif %}
{{ name }}{{ tables.fixed_reports() }} fixed_reports (
    .clk(clk), .rst(rst), .in_valid(kept_valid), .in_data(kept), .commit(1'b1), .drop(1'b0), .full(fixed_full),
    .out_valid(fixed_valid), .out_data(fixed), .out_ready(fixed_ready)
);
{% if let Some(size) = tables.bank() %}
wire waiting_valid, waiting_ready, bank_verdict_valid, bank_verdict, bank_verdict_ready, bank_verdicts_full, judged_valid, confirmed_full;
wire [{{ 9 * width }}:0] waiting;
wire [{{ tables.report_bits() - 1 }}:0] judged;
wire [{{ size.slots - 1 }}:0] match;
wire [{{ size.slot_bits() - 1 }}:0] slot;
wire [{{ index_bits - 1 }}:0] index;
wire [8:0] symbol;
wire step, is_inside, match_epoch, match_loaded;
wire unused = &{passes, verdicts_full, bank_verdicts_full, is_inside, match_epoch, match_loaded};

{{ name }}{{ tables.bank_beats() }} bank_beats (
    .clk(clk), .rst(rst), .in_valid(valid_reg), .in_data(beat_reg), .commit(1'b1), .drop(1'b0), .full(bank_beats_full),
    .out_valid(waiting_valid), .out_data(waiting), .out_ready(waiting_ready)
);

{{ name }}{{ tables.bank_verdicts() }} bank_verdicts (
    .clk(clk), .rst(rst), .in_valid(closes), .in_data(to_bank), .commit(1'b1), .drop(1'b0), .full(bank_verdicts_full),
    .out_valid(bank_verdict_valid), .out_data(bank_verdict), .out_ready(bank_verdict_ready)
);

{{ name }}{{ tables.feeder(size) }} feeder (
    .clk(clk), .rst(rst), .is_long(is_alone && bank_beats_full),
    .beat_valid(waiting_valid), .beat(waiting), .beat_ready(waiting_ready),
    .verdict_valid(bank_verdict_valid), .verdict(bank_verdict), .verdict_ready(bank_verdict_ready),
    .out_valid(judged_valid), .out(judged), .full(confirmed_full),
    .step(step), .symbol(symbol), .match(match), .slot(slot), .index(index)
);

{{ name }}{{ size.module(*tables.report, true) }} bank (
    .clk(clk), .rst(rst), .holds(1'b0), .active(epoch), .is_loaded(loaded), .busy(busy),
{% include "layers/bank/bank_wires.v" %},
    .step(step), .symbol(symbol), .is_inside(is_inside), .match(match), .match_epoch(match_epoch), .match_loaded(match_loaded),
    .slot_epoch(epoch), .slot(slot), .index(index)
);

{{ name }}{{ tables.reports() }} confirmed_reports (
    .clk(clk), .rst(rst), .in_valid(judged_valid), .in_data(judged), .commit(1'b1), .drop(1'b0), .full(confirmed_full),
    .out_valid(confirmed_valid), .out_data(confirmed), .out_ready(confirmed_ready)
);
{% else %}
// There is no bank, so its part of each answer is empty.
assign {confirmed_valid, confirmed} = { {{- tables.report_bits() + 1 }}{1'b1}};
assign {bank_beats_full{% if writes %}, busy{% endif %}} = {% if writes %}2{% else %}1{% endif %}'d0;
wire unused = &{passes, verdicts_full, to_bank, is_alone, epoch, loaded, confirmed_ready{% if writes %}, plane, word{% endif %}};
{% endif %}
{{ name }}{{ tables.join() }} joiner (
    .clk(clk), .rst(rst), .is_blank(is_blank),
    .fixed_valid(fixed_valid), .fixed(fixed), .fixed_ready(fixed_ready),
    .found_valid(found_valid), .found(found), .found_ready(found_ready),
    .confirmed_valid(confirmed_valid), .confirmed(confirmed), .confirmed_ready(confirmed_ready),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast)
);
{%- endblock %}
