{% extends "verilog/frame.v" %}
{% block about -%}
// For a NIC's application block. Packets come out in order, and s_axis_tready is high whenever m_axis_tready is.
// m_axis_flag is high on every beat of a packet that has had a report. That may be "overload": the matcher had no time for it.
// The AXI4-Lite ports may be left open.
{%- endblock %}
{% block module -%}
module {{ name }}_filter #(
    // The bits of tuser, which is kept for each beat. The beats of a trailer repeat that of the last one.
    parameter USER_WIDTH = 1,
    // The buffer holds 1 << DEPTH_BITS beats, and at least 1 << {{ filter.least_bits() }}. More absorbs longer bursts of slow packets.
    parameter DEPTH_BITS = {{ filter.depth_bits() }},
    // With 1, the reports follow their packet as a trailer for `rexgate feed --marked`. With 0, packets stay unchanged.
    parameter TRAILER = 0
) (
{% include "verilog/stream_ports.v" %}
    input  wire [USER_WIDTH-1:0] s_axis_tuser,
{%- include "verilog/lite_ports.v" %}
    output wire [{{ 8 * width - 1 }}:0] m_axis_tdata,
    output wire [{{ width - 1 }}:0] m_axis_tkeep,
    output wire m_axis_tvalid,
    input  wire m_axis_tready,
    output wire m_axis_tlast,
    output wire [USER_WIDTH-1:0] m_axis_tuser,
    // These three hold for all beats of a packet. The length counts the trailer; it is 0 if the packet is too long to wait, or has a gap.
    output wire m_axis_flag,
    output wire m_axis_overload,
    output wire [15:0] m_axis_length
);

localparam WIDTH = {{ width }}, LANES = 9 * WIDTH, BEAT = LANES + 1 + USER_WIDTH;
localparam MARKS = {{ trailer::MAX_MARKS }}, MARK_BITS = {{ filter.mark_bits() }}, PLAN = {{ size::plan_field_bits() }} + MARKS * MARK_BITS;
localparam BEAT_BITS = {{ filter.beat_bits() }}, FILL_BITS = {{ filter.fill_bits() }};
// Each queue has two to that power of entries, and is full while MARGIN are still free.
localparam BITS = DEPTH_BITS < {{ filter.least_bits() }} ? {{ filter.least_bits() }} : DEPTH_BITS;
localparam MATCHER_BITS = {{ filter.matcher_bits() }}, PLAN_BITS = {{ size::PLAN_BITS }}, OUTPUT_BITS = {{ size::OUTPUT_BITS }}, MARGIN = {{ size::MARGIN }};
// The rest of the buffer takes what comes while the planner reacts.
localparam URGENT = (1 << BITS) - {{ filter.slack() }};
localparam [31:0] STAMP = 32'h{{ "{:08x}"|format(filter.stamp) }}, TAG = 32'h{{ "{:08x}"|format(self::TAG) }};

// Packets wait in the buffer, each with a description in a queue beside it.
wire is_filled;
reg valid_reg, last_reg;
reg [LANES-1:0] lanes_reg;
reg [USER_WIDTH-1:0] user_reg;

assign s_axis_tready = !rst && (m_axis_tready || !is_filled);

always @(posedge clk) begin
    valid_reg <= s_axis_tvalid && s_axis_tready;
    {last_reg, user_reg, lanes_reg} <= {s_axis_tlast, s_axis_tuser, s_axis_tkeep, s_axis_tdata};
end

wire beats_full, beat_valid, beat_last, beat_ready, leaves;
wire [BEAT-2:0] beat;

{{ name }}_fifo #(.WIDTH(1), .DEPTH_BITS(BITS), .MARGIN(MARGIN)) lasts (
    .clk(clk), .rst(rst), .in_valid(valid_reg), .in_data(last_reg), .commit(1'b1), .drop(1'b0), .full(beats_full),
    .out_valid(beat_valid), .out_data(beat_last), .out_ready(beat_ready)
);
{{ name }}_late_store #(.WIDTH(BEAT - 1), .DEPTH_BITS(BITS), .IN_ULTRA({{ filter.has_buffer_in_ultra() as u8 }})) buffer (
    .clk(clk), .rst(rst), .in_valid(valid_reg), .in_data({user_reg, lanes_reg}), .is_taken(leaves), .out_data(beat)
);

wire admits, is_long, measured, packets_full, packet_valid, packet_ready;
wire [2:0] measured_facts, facts;
wire [BEAT_BITS-1:0] measured_beats, beats;
wire [6:0] measured_fill, bytes;
wire [FILL_BITS-1:0] fill;
wire [FILL_BITS+6:0] wide_fill = {7'd0, fill};

{{ name }}_packet_measure #(.WIDTH(WIDTH), .BEAT_BITS(BEAT_BITS), .MAX_BEATS({{ filter.max_beats() }}), .TAG_END(TAG[31:16])) measure (
    .clk(clk), .rst(rst), .valid(valid_reg), .data(lanes_reg[0 +: 8*WIDTH]), .keep(lanes_reg[8*WIDTH +: WIDTH]), .last(last_reg),
    .admits(admits), .is_long(is_long), .out_valid(measured), .is_admitted(measured_facts[0]), .is_odd(measured_facts[1]),
    .ends_in_tag(measured_facts[2]), .beats(measured_beats), .fill(measured_fill), .bytes(bytes)
);

// No packet is shorter than a beat, so this cannot fill.
{{ name }}_fifo #(.WIDTH(3 + BEAT_BITS + FILL_BITS), .DEPTH_BITS(BITS), .MARGIN(MARGIN)) packets (
    .clk(clk), .rst(rst), .in_valid(measured), .in_data({measured_facts, measured_beats, measured_fill[FILL_BITS-1:0]}),
    .commit(1'b1), .drop(1'b0), .full(packets_full), .out_valid(packet_valid), .out_data({facts, beats, fill}), .out_ready(packet_ready)
);

// The matcher gets a copy of each packet that it has room for, and the frames of self-tests.
wire copies_full, kinds_full, is_behind, appends, starts, is_testing, test_valid, test_last;
wire copied, copied_last, commit, drop, copied_test, copy_valid, copy_last, copy_ready, kind_valid, is_test;
wire [LANES-1:0] test_lanes, copied_lanes, copy;
wire [31:0] data;
reg is_crowded_reg;

always @(posedge clk) is_crowded_reg <= copies_full || kinds_full;

{{ name }}_test_frame #(.WIDTH(WIDTH), .ROW_BITS({{ filter.test_row_bits() }})) test_frame (
    .clk(clk), .rst(rst), .appends(appends), .value(data[7:0]), .starts(starts), .has_room(!is_crowded_reg), .is_sending(is_testing),
    .valid(test_valid), .data(test_lanes[0 +: 8*WIDTH]), .keep(test_lanes[8*WIDTH +: WIDTH]), .last(test_last)
);

{{ name }}_admission #(.BITS(LANES)) admission (
    .clk(clk), .rst(rst), .valid(valid_reg), .beat(lanes_reg), .last(last_reg), .refuses(is_crowded_reg || is_behind || is_long),
    .admits(admits), .is_testing(is_testing), .test_valid(test_valid), .test_beat(test_lanes), .test_last(test_last),
    .out_valid(copied), .out_beat(copied_lanes), .out_last(copied_last), .commit(commit), .drop(drop), .is_test(copied_test)
);

{{ name }}_fifo #(.WIDTH(LANES + 1), .DEPTH_BITS(MATCHER_BITS), .MARGIN(MARGIN)) copies (
    .clk(clk), .rst(rst), .in_valid(copied), .in_data({copied_last, copied_lanes}), .commit(commit), .drop(drop), .full(copies_full),
    .out_valid(copy_valid), .out_data({copy_last, copy}), .out_ready(copy_ready)
);

wire found_valid, found_last, found_ready, report_valid, is_terminator, report_ready;
wire [63:0] found;
wire [MARK_BITS-1:0] mark;

{{ name }}_fifo #(.WIDTH(1), .DEPTH_BITS(BITS), .MARGIN(MARGIN)) kinds (
    .clk(clk), .rst(rst), .in_valid(commit), .in_data(copied_test), .commit(1'b1), .drop(1'b0), .full(kinds_full),
    .out_valid(kind_valid), .out_data(is_test), .out_ready(report_valid && is_terminator && report_ready)
);

wire write_valid, write_ready, response_valid, read_valid, read_ready, result_valid;
wire [1:0] response, result_response;
wire [3:0] strobes;
wire [31:0] address, result;
{%- if live %}
wire unused_ready;
{%- else %}
wire unused_access = &{address, data, strobes, write_valid, read_valid};
assign {write_ready, response_valid, response, read_ready, result_valid, result_response, result} = 40'd0;
{%- endif %}

{{ name }}{% if filter.has_packets %} #(.TELLS_EVICTIONS(1)){% endif %} matcher (
    .clk(clk), .rst(rst),
    .s_axis_tdata(copy[0 +: 8*WIDTH]), .s_axis_tkeep(copy[8*WIDTH +: WIDTH]), .s_axis_tlast(copy_last),
    .s_axis_tvalid(copy_valid), .s_axis_tready(copy_ready),
{%- if live %}
    .s_axil_awaddr(address), .s_axil_awvalid(write_valid), .s_axil_awready(write_ready),
    .s_axil_wdata(data), .s_axil_wstrb(strobes), .s_axil_wvalid(write_valid), .s_axil_wready(unused_ready),
    .s_axil_bresp(response), .s_axil_bvalid(response_valid), .s_axil_bready(1'b1),
    .s_axil_araddr(address), .s_axil_arvalid(read_valid), .s_axil_arready(read_ready),
    .s_axil_rdata(result), .s_axil_rresp(result_response), .s_axil_rvalid(result_valid), .s_axil_rready(1'b1),
{%- endif %}
    .m_axis_tdata(found), .m_axis_tvalid(found_valid), .m_axis_tready(found_ready), .m_axis_tlast(found_last)
);

// The highest bit of an index tells `unchecked`, whose cause stands in the place of the offset.
{{ name }}_skid_buffer #(.WIDTH(MARK_BITS + 1)) skid (
    .clk(clk), .rst(rst), .in_valid(found_valid), .in_ready(found_ready),
    .in_data({found_last, found[31], found[MARK_BITS-2:8], found[31] ? found[39:32] : found[7:0]}),
    .out_valid(report_valid), .out_data({is_terminator, mark}), .out_ready(report_ready)
);

wire answer_valid, answer_ready, was_reported, was_tested, test_ended;
wire [3:0] count;
wire [MARKS*MARK_BITS-1:0] marks;
wire [MARK_BITS-1:0] last_mark;

{{ name }}_answer_collector #(.MARK_BITS(MARK_BITS), .MARKS(MARKS)) collector (
    .clk(clk), .rst(rst), .report_valid(report_valid), .mark(mark), .is_terminator(is_terminator), .report_ready(report_ready),
    .is_test(is_test), .answer_valid(answer_valid), .count(count), .marks(marks), .answer_ready(answer_ready),
    .was_reported(was_reported), .was_tested(was_tested), .last_mark(last_mark), .test_ended(test_ended)
);

// Each packet gets a plan, and leaves by it.
wire sent, sent_extra, planned, plans_full, plan_valid, plan_ready, plan_is_taken, output_full;
wire new_has_extra, plan_has_extra;
wire [6:0] new_extra, plan_extra;
wire [BITS-1:0] held;
{%- for (field, bits) in self::plan_fields() %}
wire [{{ bits }}-1:0] new_{{ field }}, plan_{{ field }};
{%- endfor %}

{{ name }}_departure_planner #(
    .WIDTH(WIDTH), .TRAILER(TRAILER), .BITS(BITS), .BEAT_BITS(BEAT_BITS), .STALL(URGENT / 2), .TIGHT(URGENT - URGENT / 4), .URGENT(URGENT),
    .MAX_BYTES({{ size::MAX_PACKET_BYTES }}), .MARK_BITS(MARK_BITS), .MARKS(MARKS), .OVERLOAD({{ self::OVERLOAD }}), .PERIOD({{ trailer::PERIOD }})
) planner (
    .clk(clk), .rst(rst), .held(held), .sent(sent), .sent_extra(sent_extra), .is_filled(is_filled),
    .packet_valid(packet_valid), .is_admitted(facts[0]), .is_odd(facts[1]), .ends_in_tag(facts[2]), .beats(beats), .fill(wide_fill[6:0]),
    .packet_ready(packet_ready), .answer_valid(answer_valid), .count(count), .marks(marks), .answer_ready(answer_ready),
{%- for (field, _) in self::plan_fields() %}
    .plan_{{ field }}(new_{{ field }}),
{%- endfor %}
    .plan_has_extra(new_has_extra), .plan_extra(new_extra), .is_behind(is_behind), .has_room(!plans_full), .plan_valid(planned)
);

{{ name }}_fifo #(.WIDTH({{ size::EXTRA_BITS }}), .DEPTH_BITS(PLAN_BITS), .MARGIN(MARGIN)) extras (
    .clk(clk), .rst(rst), .in_valid(planned), .in_data({new_has_extra, new_extra}), .commit(1'b1), .drop(1'b0), .full(plans_full),
    .out_valid(plan_valid), .out_data({plan_has_extra, plan_extra}), .out_ready(plan_ready)
);
{{ name }}_late_store #(.WIDTH(PLAN), .DEPTH_BITS(PLAN_BITS)) plans (
    .clk(clk), .rst(rst), .in_valid(planned), .is_taken(plan_is_taken),
    .in_data({ {%- for (field, _) in self::plan_fields() %}new_{{ field }}{% if !loop.last %}, {% endif %}{% endfor -%} }),
    .out_data({ {%- for (field, _) in self::plan_fields() %}plan_{{ field }}{% if !loop.last %}, {% endif %}{% endfor -%} })
);

wire goes, ends, was_last, is_trailing;

{{ name }}_dispatcher #(.TRAILER(TRAILER)) dispatcher (
    .clk(clk), .rst(rst), .plan_valid(plan_valid), .plan_has_extra(plan_has_extra), .plan_extra(plan_extra), .plan_ready(plan_ready),
    .valid(beat_valid), .last(beat_last), .ready(beat_ready), .has_room(!output_full),
    .goes(goes), .ends(ends), .was_last(was_last), .is_trailing(is_trailing), .plan_is_taken(plan_is_taken), .beat_is_taken(leaves)
);

// A packet that was in the buffer at a commit may have met either set, so its trailer names no generation.
wire is_committing;
wire [31:0] generation;
reg [BITS-1:0] stale_reg;
reg is_stale_reg, left_reg;

always @(posedge clk) begin
    left_reg <= leaves;
    if (is_committing) stale_reg <= held;
    else if (left_reg && is_stale_reg) stale_reg <= stale_reg - 1'b1;
    is_stale_reg <= is_committing || (is_stale_reg && stale_reg != 0 && held != 0);
    if (rst) is_stale_reg <= 1'b0;
end

wire out_valid;
wire [BEAT+17:0] out;

{{ self.apart() }}{{ name }}_trailer_appender #(
    .WIDTH(WIDTH), .USER_WIDTH(USER_WIDTH), .TRAILER(TRAILER), .MARK_BITS(MARK_BITS), .MARKS(MARKS), .STAMP(STAMP), .TAG(TAG)
) appender (
    .clk(clk), .rst(rst), .generation(generation | {32{is_stale_reg}}),
    .goes(goes), .ends(ends), .last(was_last), .is_trailing(is_trailing),
{%- for (field, _) in self::plan_fields() %}
    .plan_{{ field }}(plan_{{ field }}),
{%- endfor %}
    .sent(sent), .sent_extra(sent_extra), .data(beat[0 +: 8*WIDTH]), .keep(beat[8*WIDTH +: WIDTH]),
    .user(beat[LANES +: USER_WIDTH]), .out_valid(out_valid),
    .out_data(out[0 +: 8*WIDTH]), .out_keep(out[8*WIDTH +: WIDTH]), .out_user(out[LANES +: USER_WIDTH]), .out_last(out[BEAT-1]),
    .out_facts(out[BEAT +: 18])
);

{{ name }}_fifo #(.WIDTH(BEAT + 18), .DEPTH_BITS(OUTPUT_BITS), .MARGIN(MARGIN)) output_queue (
    .clk(clk), .rst(rst), .in_valid(out_valid), .in_data(out), .commit(1'b1), .drop(1'b0), .full(output_full),
    .out_valid(m_axis_tvalid), .out_ready(m_axis_tready),
    .out_data({m_axis_flag, m_axis_overload, m_axis_length, m_axis_tlast, m_axis_tuser, m_axis_tkeep, m_axis_tdata})
);

// The counters and the registers.
localparam LOW_BITS = BITS < {{ size::COUNTER_LOW_BITS }} ? {{ size::COUNTER_LOW_BITS }} : BITS + 1;

wire [BITS-1:0] waiting, most_held, most_waiting;
wire [MATCHER_BITS-1:0] queued, most_queued;
wire [PLAN_BITS:0] ahead, most_ahead;

{{ name }}_queue_gauge #(.BITS(BITS)) buffer_gauge (
    .clk(clk), .rst(rst), .enters(valid_reg), .commit(1'b1), .drop(1'b0), .leaves(leaves), .fill(held), .highest(most_held)
);
{{ name }}_queue_gauge #(.BITS(MATCHER_BITS)) copies_gauge (
    .clk(clk), .rst(rst), .enters(copied), .commit(commit), .drop(drop), .leaves(copy_valid && copy_ready), .fill(queued), .highest(most_queued)
);
{{ name }}_queue_gauge #(.BITS(BITS)) packets_gauge (
    .clk(clk), .rst(rst), .enters(measured), .commit(1'b1), .drop(1'b0), .leaves(packet_valid && packet_ready), .fill(waiting), .highest(most_waiting)
);
{{ name }}_queue_gauge #(.BITS(PLAN_BITS + 1)) plans_gauge (
    .clk(clk), .rst(rst), .enters(planned), .commit(1'b1), .drop(1'b0), .leaves(plan_is_taken), .fill(ahead), .highest(most_ahead)
);

wire [4*LOW_BITS-1:0] levels = {
    {LOW_BITS-PLAN_BITS-1{1'b0}}, most_ahead, {LOW_BITS-BITS{1'b0}}, most_waiting,
    {LOW_BITS-MATCHER_BITS{1'b0}}, most_queued, {LOW_BITS-BITS{1'b0}}, most_held
};
wire is_cause = was_reported && last_mark[MARK_BITS-1];
reg [63:0] events;

always @* begin
    events = 64'd0;
{%- for counter in counters %}{% if let Some(event) = counter.event %}
    events[{{ counter.number }}] = {{ event }};
{%- endif %}{% endfor %}
end

wire asks, answers, is_done;
wire [4:0] chosen;
wire [5:0] test_count;
wire [31:0] test_report;
wire [63:0] counter;
wire unused = &{beats_full, packets_full, kind_valid, measured_fill, wide_fill, found, waiting, queued, ahead};

{{ self.apart() }}{{ name }}_counters #(.LOW_BITS(LOW_BITS), .LEVELS(4), .IN_LUTS({{ filter.has_slow_rams() as u8 }}), .USED(64'h{{ "{:016x}"|format(self.used()) }})) counters (
    .clk(clk), .rst(rst), .bytes(bytes), .levels(levels), .events(events),
    .asks(asks), .chosen(data[5:0]), .answers(answers), .value(counter)
);

{{ name }}_test_reports #(.MARK_BITS(MARK_BITS)) test_reports (
    .clk(clk), .rst(rst), .starts(starts), .valid(was_tested), .mark(last_mark), .ends(test_ended),
    .is_done(is_done), .count(test_count), .chosen(chosen), .report(test_report)
);

{{ self.apart() }}{{ name }}{{ filter.slave_module() }} slave (
    .clk(clk), .rst(rst),
{%- include "verilog/lite_wires.v" %}
    .address(address), .data(data), .strobes(strobes), .write_valid(write_valid), .write_ready(write_ready),
    .response_valid(response_valid), .response(response), .read_valid(read_valid), .read_ready(read_ready),
    .result_valid(result_valid), .result_response(result_response), .result(result),
    .generation(generation), .is_committing(is_committing), .asks(asks), .answers(answers), .counter(counter),
    .appends(appends), .starts(starts), .is_done(is_done), .count(test_count), .chosen(chosen), .report(test_report)
);
{%- endblock %}
