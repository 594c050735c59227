{%- for (port, _) in crate::verilog::ports::LITE_INPUTS.iter().chain(crate::verilog::ports::LITE_OUTPUTS.iter()) %}
    .{{ port }}({{ port }}),
{%- endfor %}
