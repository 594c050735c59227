//! The top module's ports, each with its width, in the order in which test vectors hold them.

pub type Port = (&'static str, usize);

pub const LITE_INPUTS: [Port; 9] = [
    ("s_axil_awaddr", 32),
    ("s_axil_awvalid", 1),
    ("s_axil_wdata", 32),
    ("s_axil_wstrb", 4),
    ("s_axil_wvalid", 1),
    ("s_axil_bready", 1),
    ("s_axil_araddr", 32),
    ("s_axil_arvalid", 1),
    ("s_axil_rready", 1),
];

pub const LITE_OUTPUTS: [Port; 8] = [
    ("s_axil_awready", 1),
    ("s_axil_wready", 1),
    ("s_axil_bresp", 2),
    ("s_axil_bvalid", 1),
    ("s_axil_arready", 1),
    ("s_axil_rdata", 32),
    ("s_axil_rresp", 2),
    ("s_axil_rvalid", 1),
];

pub fn inputs(width: usize, live: bool) -> Vec<Port> {
    let stream = [
        ("rst", 1),
        ("s_axis_tvalid", 1),
        ("s_axis_tlast", 1),
        ("m_axis_tready", 1),
        ("s_axis_tkeep", width),
        ("s_axis_tdata", 8 * width),
    ];
    stream.into_iter().chain(LITE_INPUTS.into_iter().filter(|_| live)).collect()
}

pub fn outputs(live: bool) -> Vec<Port> {
    let stream = [("s_axis_tready", 1), ("m_axis_tvalid", 1), ("m_axis_tlast", 1), ("m_axis_tdata", 64)];
    stream.into_iter().chain(LITE_OUTPUTS.into_iter().filter(|_| live)).collect()
}
