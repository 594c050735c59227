wire waits, busy, active, is_loaded, plane, opens, commits, to_pointer, to_word;
wire to_row, to_store_accepts, to_fill, to_accepts, to_selects, to_slot, to_masks;
wire [31:0] word, data;

{{ name }}{{ fixed::head(&slave.module()) }} slave (
    .clk(clk), .rst(rst),
{%- include "lite_wires.v" %}
    .waits(waits), .busy(busy), .active(active), .is_loaded(is_loaded),
    .opens(opens), .commits(commits), .to_pointer(to_pointer), .to_word(to_word), .to_masks(to_masks),
{% include "bank_wires.v" %}
);
