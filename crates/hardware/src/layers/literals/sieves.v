{% extends "verilog/frame.v" %}
{% block about -%}
// The sieves for two lanes: Bloom filters of the short keys and of the long ones. The answer takes five clocks.
// Each bit of a hash is the XOR of a few bits of the key. Its lowest bits choose a bit of a row, and the others the row.
{%- endblock %}
{% block module -%}
{% let row_bits = layout.sieve_row_bits() -%}
module {{ name }}_sieves (
    input  wire clk,
{%- if writes %}
    // They are loaded through the first lane's port while the text is 0, so that a row's number needs no LUT of its own.
    input  wire loads,
    input  wire [{{ row_bits - 1 }}:0] loaded_row,
    // A clock after those.
    input  wire [{{ 16 * sieves.len() - 1 }}:0] loaded_bits,
{%- endif %}
    // Folded. The two keys overlap.
    input  wire [71:0] text,
    // For each lane {long, short}.
    output reg  [3:0] hits
);

{% include "layers/literals/next_rows.v" %}
{% for (_, memory) in sieves %}
{{ memory }}
{%- endfor %}

`undef REXGATE_NEXT_ROWS

wire unused = &text;
{%- if writes %}
(* keep = "true", dont_merge, preserve *) reg [{{ row_bits - 1 }}:0] loaded_row_reg;
(* keep = "true", dont_merge, preserve *) reg [{{ 16 * sieves.len() - 1 }}:0] loaded_bits_reg;
(* keep = "true", dont_merge, preserve *) reg loads_reg;
reg [{{ sieves.len() - 1 }}:0] writes_reg;

initial {loads_reg, writes_reg} = {{ sieves.len() + 1 }}'d0;

(* keep *) always @(posedge clk) {loads_reg, loaded_row_reg, loaded_bits_reg} <= {loads, loaded_row, loaded_bits};
{%- for (sieve, _) in sieves %}
always @(posedge clk) writes_reg[{{ loop.index0 }}] <= loads_reg{% if sieve.row_bits() < row_bits %} && ~|loaded_row_reg[{{ row_bits - 1 }}:{{ sieve.row_bits() }}]{% endif %};
{%- endfor %}
{%- endif %}

genvar lane;

generate for (lane = 0; lane < 2; lane = lane + 1) begin : lanes
    wire [63:0] key = text[8*lane +: 64];
    reg [{{ sieves.len() - 1 }}:0] bits_reg;
{% for (sieve, _) in sieves %}
{%- let at = loop.index0 %}
    wire [{{ sieve.taps.len() - 1 }}:0] hash_{{ at }};
    reg [{{ sieve.row_bits() - 1 }}:0] address_{{ at }}_reg;
    reg [15:0] read_{{ at }}_reg, row_{{ at }}_reg;
    (* shreg_extract = "no" *) reg [11:0] choices_{{ at }}_reg;
{% for taps in sieve.taps %}
    assign hash_{{ at }}[{{ loop.index0 }}] = ^(key & 64'h{{ "{:x}"|format(taps) }});
{%- endfor %}
{% if writes %}
    if (lane == 0) begin : loaded_{{ at }}
        always @(posedge clk) address_{{ at }}_reg <= hash_{{ at }}[{{ sieve.taps.len() - 1 }}:4] ^ loaded_row_reg[{{ sieve.row_bits() - 1 }}:0];
        always @(posedge clk)
            if (writes_reg[{{ at }}]) sieve_{{ at }}[address_{{ at }}_reg] <= loaded_bits_reg[{{ 16 * at }} +: 16];
            else read_{{ at }}_reg <= sieve_{{ at }}[address_{{ at }}_reg];
    end else begin : read_{{ at }}
        always @(posedge clk) address_{{ at }}_reg <= hash_{{ at }}[{{ sieve.taps.len() - 1 }}:4];
        always @(posedge clk) read_{{ at }}_reg <= sieve_{{ at }}[address_{{ at }}_reg];
    end
{%- else %}
    always @(posedge clk) address_{{ at }}_reg <= hash_{{ at }}[{{ sieve.taps.len() - 1 }}:4];
    always @(posedge clk) read_{{ at }}_reg <= sieve_{{ at }}[address_{{ at }}_reg];
{%- endif %}
    (* keep *) always @(posedge clk) choices_{{ at }}_reg <= {choices_{{ at }}_reg[7:0], hash_{{ at }}[3:0]};
    // A block RAM is slow from clock to data, so its output is registered again.
    always @(posedge clk) {bits_reg[{{ at }}], row_{{ at }}_reg} <= {row_{{ at }}_reg[choices_{{ at }}_reg[11:8]], read_{{ at }}_reg};
{% endfor %}
{%- for own in self.kinds() %}
    always @(posedge clk) hits[2*lane+{{ loop.index0 }}] <= {% if let Some(first) = own.first() %}&bits_reg[{{ first }} +: {{ own.len() }}]{% else %}1'b0{% endif %};
{%- endfor %}
end endgenerate
{%- endblock %}
