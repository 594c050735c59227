
// The ports, as the modules below see them.
wire in_valid, in_ready, out_valid, out_ready, out_last;
wire [63:0] out_data;
{%- if let Some(gaps) = gaps %}
wire hold;
assign {in_valid, s_axis_tready} = {s_axis_tvalid && !hold, in_ready && !hold};

{{ name }}{{ gaps }} gaps (
    .clk(clk), .rst(rst), .accept(in_valid && in_ready), .keep(s_axis_tkeep), .last(s_axis_tlast), .hold(hold),
    .s_axis_tdata(out_data), .s_axis_tvalid(out_valid), .s_axis_tready(out_ready), .s_axis_tlast(out_last),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast)
);
{%- else %}
assign {in_valid, s_axis_tready} = {s_axis_tvalid, in_ready};
assign {m_axis_tdata, m_axis_tvalid, m_axis_tlast, out_ready} = {out_data, out_valid, out_last, m_axis_tready};
{%- endif %}
