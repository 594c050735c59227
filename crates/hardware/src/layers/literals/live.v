{% extends "verilog/frame.v" %}
{% block about -%}
// Every frame goes through {{ name }}_fixed, and through tables with room for {{ tables.layout.rules }} signatures that patches write.
// Its answer has the reports of both, without those of removed signatures.
{%- endblock %}
{% block module -%}
module {{ module }} (
{% include "verilog/stream_ports.v" %}
{%- include "verilog/test_ports.v" %}
{% include "verilog/lite_ports.v" %}

    output wire [63:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast
);

{% include "patches/slave.v" %}

wire epoch, loaded, is_alone, tables_ready, circuit_ready, write, store_busy, bank_busy, copying, reading;
wire hits_full, beats_full, verdicts_full, found_full, fixed_full;
wire [{{ tables.layout.word_bits }}:0] write_address;
wire [{{ tables.layout.word_bits - 1 }}:0] pointer;
wire [31:0] write_data, stored;
wire accept = s_axis_tvalid && s_axis_tready;

assign s_axis_tready = tables_ready && circuit_ready;
assign busy = store_busy || bank_busy;

{{ name }}{{ tables.switch() }} epochs (
    .clk(clk), .rst(rst), .active(active), .is_loaded(is_loaded), .commits(commits), .waits(waits), .epoch(epoch), .loaded(loaded),
    .pause(write || hits_full || beats_full), .ready(tables_ready), .accept(accept), .last(s_axis_tlast),
    .answered(m_axis_tvalid && m_axis_tready && m_axis_tlast), .is_alone(is_alone)
);

{{ name }}{{ tables.store() }} store (
    .clk(clk), .rst(rst), .epoch(epoch), .loaded(loaded),
    .opens(opens), .commits(commits), .to_pointer(to_pointer), .to_word(to_word), .data(data), .busy(store_busy),
    .write(write), .write_address(write_address), .write_data(write_data),
    .copying(copying), .reading(reading), .read_address(pointer), .q(stored)
);

wire report_valid, kept_valid, fixed_valid, fixed_ready;
wire [64:0] report, kept, fixed;

{{ name }}_fixed circuit (
    .clk(clk), .rst(rst),
    .s_axis_tdata(s_axis_tdata), .s_axis_tkeep(s_axis_tkeep), .s_axis_tvalid(s_axis_tvalid && tables_ready),
    .s_axis_tready(circuit_ready), .s_axis_tlast(s_axis_tlast),
{%- if side_band > 0 %}
    .tests(tests), .tests_taken(tests_taken),
{%- endif %}
    .m_axis_tdata(report[63:0]), .m_axis_tvalid(report_valid), .m_axis_tready(!fixed_full), .m_axis_tlast(report[64])
);

{{ name }}{{ tables.mask() }} mask (
    .clk(clk), .rst(rst), .epoch(epoch), .loaded(loaded),
    .in_valid(report_valid && !fixed_full), .in(report), .out_valid(kept_valid), .out(kept),
    .write(write), .write_address(write_address), .write_data(write_data)
);

{{ name }}{{ tables.fixed_reports() }} fixed_reports (
    .clk(clk), .rst(rst), .in_valid(kept_valid), .in_data(kept), .commit(1'b1), .drop(1'b0), .full(fixed_full),
    .out_valid(fixed_valid), .out_data(fixed), .out_ready(fixed_ready)
);

wire beat_valid, sifted_valid, hit_valid, hit_ready;
wire [{{ 9 * width }}:0] beat;
wire [{{ tables.hit_bits() - 1 }}:0] sifted, hit;

{{ name }}{{ tables.filter() }} filter (
    .clk(clk), .rst(rst), .epoch(epoch), .loaded(loaded),
    .in_valid(accept), .in_data(s_axis_tdata), .in_keep(s_axis_tkeep), .in_last(s_axis_tlast),
    .beat_valid(beat_valid), .beat(beat), .out_valid(sifted_valid), .out(sifted),
    .write(write), .write_address(write_address), .write_data(write_data)
);

{{ name }}{{ tables.hits() }} hits (
    .clk(clk), .rst(rst), .in_valid(sifted_valid), .in_data(sifted), .commit(1'b1), .drop(1'b0), .full(hits_full),
    .out_valid(hit_valid), .out_data(hit), .out_ready(hit_ready)
);

wire walked_valid, passes, found_valid, found_ready, confirmed_valid, confirmed_ready;
wire [{{ tables.report_bits() - 1 }}:0] walked, found, confirmed;

{{ name }}{{ tables.walker() }} walker (
    .clk(clk), .rst(rst), .in_valid(hit_valid), .in(hit), .in_ready(hit_ready),
    .copying(copying), .reading(reading), .pointer(pointer), .q(stored),
    .out_valid(walked_valid), .out(walked), .passes(passes), .full(found_full || verdicts_full)
);

{{ name }}{{ tables.reports() }} found_reports (
    .clk(clk), .rst(rst), .in_valid(walked_valid), .in_data(walked), .commit(1'b1), .drop(1'b0), .full(found_full),
    .out_valid(found_valid), .out_data(found), .out_ready(found_ready)
);
{% if let Some(size) = tables.bank %}
wire waiting_valid, waiting_ready, verdict_valid, verdict, verdict_ready, judged_valid, confirmed_full;
wire [{{ 9 * width }}:0] waiting;
wire [{{ tables.report_bits() - 1 }}:0] judged;
wire [{{ size.slots - 1 }}:0] match;
wire [{{ size.slot_bits() - 1 }}:0] slot;
wire [{{ map::FIELD_BITS - 1 }}:0] index;
wire [8:0] symbol;
wire step, is_inside, match_epoch, match_loaded;
wire unused = &{is_inside, match_epoch, match_loaded};

{{ name }}{{ tables.beats() }} beats (
    .clk(clk), .rst(rst), .in_valid(beat_valid), .in_data(beat), .commit(1'b1), .drop(1'b0), .full(beats_full),
    .out_valid(waiting_valid), .out_data(waiting), .out_ready(waiting_ready)
);

{{ name }}{{ tables.verdicts() }} verdicts (
    .clk(clk), .rst(rst), .in_valid(walked_valid && walked[{{ map::FIELD_BITS }}]), .in_data(passes), .commit(1'b1), .drop(1'b0), .full(verdicts_full),
    .out_valid(verdict_valid), .out_data(verdict), .out_ready(verdict_ready)
);

{{ name }}{{ tables.feeder(size) }} feeder (
    .clk(clk), .rst(rst),  .is_long(is_alone && beats_full),
    .beat_valid(waiting_valid), .beat(waiting), .beat_ready(waiting_ready),
    .verdict_valid(verdict_valid), .verdict(verdict), .verdict_ready(verdict_ready),
    .out_valid(judged_valid), .out(judged), .full(confirmed_full),
    .step(step), .symbol(symbol), .match(match), .slot(slot), .index(index)
);

{{ name }}{{ size.module(*tables.report, true) }} bank (
    .clk(clk), .rst(rst), .holds(1'b0), .active(epoch), .is_loaded(loaded), .busy(bank_busy),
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
assign {beats_full, verdicts_full, bank_busy} = 3'd0;
wire unused = &{beat_valid, beat, passes, is_alone, confirmed_ready, plane, word};
{% endif %}
{{ name }}{{ tables.join() }} joiner (
    .clk(clk), .rst(rst),
    .fixed_valid(fixed_valid), .fixed(fixed), .fixed_ready(fixed_ready),
    .found_valid(found_valid), .found(found), .found_ready(found_ready),
    .confirmed_valid(confirmed_valid), .confirmed(confirmed), .confirmed_ready(confirmed_ready),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast)
);
{%- endblock %}
