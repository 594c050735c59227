//! The values of the top module's ports at one clock.

use rexgate_engines::bank::map::Write;

#[derive(Clone, Copy, Debug, Default)]
pub struct LiteInputs {
    pub write: Option<Write>,
    pub response_ready: bool,
    pub read: Option<u32>,
    pub read_ready: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LiteOutputs {
    pub write_ready: bool,
    pub write_error: bool,
    pub response_valid: bool,
    pub read_data: u32,
    pub read_error: bool,
    pub read_valid: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub reset: bool,
    pub valid: bool,
    pub last: bool,
    pub report_ready: bool,
    pub keep: u64,
    pub data: Vec<u8>,
    pub lite: LiteInputs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub ready: bool,
    pub valid: bool,
    pub last: bool,
    pub data: u64,
    pub lite: LiteOutputs,
}
