{%- let last = encoder.levels.len() %}
{%- let parts = encoder.parts() %}
{%- for level in 0..=last %}
{%- let (count, bits) = levels::parts(encoder, *level) %}
wire valid_{{ level }}, full_{{ level }};
wire [{{ bits - 1 }}:0] {% for part in 0..count %}bits_{{ level }}_{{ part }}{% if loop.last %};{% else %}, {% endif %}{% endfor %}
wire [{{ encoder.number_bits - 1 }}:0] number_{{ level }};
wire [31:0] offset_{{ level }};
{%- endfor %}
wire unused = bits_{{ last }}_0;

{%- if encoder.relays_pause() %}
reg pause_reg;
always @(posedge clk) pause_reg <= !rst && full_0;
assign pause = pause_reg;
{%- else %}
assign pause = full_0;
{%- endif %}
assign number_0 = {{ encoder.number_bits }}'d0;
{% for slots in parts.iter() %}
{%- let part = loop.index0 %}
{%- let (bits, room) = (slots.len() * encoder.lanes, levels::parts(encoder, 0).1) %}
wire collected_{{ part }};
{%- if !loop.last %}
// Only the last part keeps its terminator.
wire [{{ encoder.lanes - 1 }}:0] unused_end_{{ part }};
wire [31:0] unused_offset_{{ part }};
{%- else if bits + encoder.lanes < *room %}
assign bits_0_{{ part }}[{{ room - 1 }}:{{ bits + encoder.lanes }}] = {{ room - bits - encoder.lanes }}'d0;
{%- endif %}

{{ name }}{{ encoder.collector(slots.len()) }} collector_{{ part }} (
    .clk(clk), .rst(rst),
    .match_valid(match_valid), .match_last(match_last), .match_count(match_count), .match({{ self.counted(**part) }}),
    .out_valid(collected_{{ part }}),
{%- if loop.last %} .out_bits(bits_0_{{ part }}[{{ bits + encoder.lanes - 1 }}:0]), .out_offset(offset_0)
{%- else %} .out_bits({unused_end_{{ part }}, bits_0_{{ part }}}), .out_offset(unused_offset_{{ part }})
{%- endif %}
);
{% endfor %}
assign valid_0 = {{ levels::any("collected", parts.len()) }};
{% for level in encoder.levels %}
{%- let (at, next) = (loop.index0, loop.index) %}
wire [3:0] groups_{{ at }}{% for column in 0..level.columns %}, groups_{{ at }}_{{ column }}{% endfor %};
assign groups_{{ at }} = {{ levels::any(&format!("groups_{}", at), *level.columns) }};
{% for column in 0..level.columns %}
{%- if !loop.first %}
wire [{{ encoder.number_bits + 33 }}:0] unused_{{ at }}_{{ column }};
{% endif %}
{{ apart }}{{ name }}{{ encoder.column(level) }} level_{{ at }}_{{ column }} (
    .clk(clk), .rst(rst), .own_groups(groups_{{ at }}_{{ column }}), .all_groups(groups_{{ at }}), .pause(full_{{ next }}),
    .in_valid(valid_{{ at }}), .in_bits({{ levels::column(encoder, **at, *column) }}), .in_number(number_{{ at }}), .in_offset(offset_{{ at }}),
    .out_bits(bits_{{ next }}_{{ column }}),
{%- if loop.first %} .full(full_{{ at }}), .out_valid(valid_{{ next }}), .out_number(number_{{ next }}), .out_offset(offset_{{ next }})
{%- else %}
{%- let spare = "unused_{}_{}"|format(at, column) %} .full({{ spare }}[0]), .out_valid({{ spare }}[1]), .out_offset({{ spare }}[33:2]), .out_number({{ spare }}[34 +: {{ encoder.number_bits }}])
{%- endif %}
);
{% endfor %}
{%- endfor %}
