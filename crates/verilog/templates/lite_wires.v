{%- for (port, _) in crate::ports::LITE_INPUTS.iter().chain(crate::ports::LITE_OUTPUTS.iter()) %}
    .{{ port }}({{ port }}),
{%- endfor %}
