{{ attributes }}reg [{{ bits - 1 }}:0] {{ name }} [0:{{ depth - 1 }}];
{%- if !rows.is_empty() %}
initial begin
{%- for (address, digits) in rows %}{% if !loop.first && loop.index0 % self::ROWS_PER_BLOCK == 0 %}
    `REXGATE_NEXT_ROWS{% endif %}{% if self.starts_line(loop.index0.clone()) %}
   {% endif %} {{ name }}[{{ address }}] = {{ bits }}'h{{ digits }};
{%- endfor %}
end
{%- endif %}