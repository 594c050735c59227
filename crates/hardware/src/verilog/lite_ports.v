{%- for (port, bits) in crate::verilog::ports::LITE_INPUTS %}
    input  wire {% if bits > 1 %}[{{ bits - 1 }}:0] {% endif %}{{ port }},
{%- endfor %}
{%- for (port, bits) in crate::verilog::ports::LITE_OUTPUTS %}
    output wire {% if bits > 1 %}[{{ bits - 1 }}:0] {% endif %}{{ port }},
{%- endfor %}
