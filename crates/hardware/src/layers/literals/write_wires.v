{%- if writes %}
    .epochs(epochs), .writes(writes), .written_row(written_row), .written_bits(written_bits), .is_copying(is_copying), .reads(reads),
{%- endif %}