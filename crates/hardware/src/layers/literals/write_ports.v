{%- if writes %}
    // From {{ name }}_table_writer.
    input  wire [{{ tables.layout().sizes().len() - 1 }}:0] epochs, writes,
    input  wire [{{ tables.row_bits() - 1 }}:0] written_row,
    input  wire [{{ tables.written_bits() - 1 }}:0] written_bits,
    input  wire is_copying, reads,
{%- endif %}