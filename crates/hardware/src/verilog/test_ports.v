{%- if side_band > 0 %}
    // The results of the header tests for the oldest frame that has not had tests_taken.
    input  wire [{{ side_band - 1 }}:0] tests,
    output wire tests_taken,
{%- endif %}
