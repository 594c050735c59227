{%- if let Some(packets) = packets %}
    // The results of the header tests for the oldest frame that has not had tests_taken.
    input  wire [{{ packets.tests.len() - 1 }}:0] tests,
    output wire tests_taken,
{%- endif %}
