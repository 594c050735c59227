//! The devices that `--part` can name, with their resources from the vendors' product tables.

use crate::cost::Cost;
use crate::target::Target;

#[derive(Debug)]
pub struct Device {
    /// How the names of its parts start, in any case. The rest is the package and the speed grade.
    pub name: &'static str,
    pub target: Target,
    pub luts: u64,
    /// In the blocks that the estimate counts: of 18 kbit, or of 4 kbit where the family has only those.
    pub rams: u64,
    pub dies: u64,
    /// Its name in nextpnr.
    pub routed_as: Option<&'static str>,
}

const fn amd(name: &'static str, luts: u64, rams: u64, dies: u64) -> Device {
    Device { name, target: Target::Xilinx, luts, rams, dies, routed_as: None }
}

/// An ALM holds two LUTs. `rams` are its M20Ks, or half of its M10Ks.
const fn intel(name: &'static str, alms: u64, rams: u64) -> Device {
    Device { name, target: Target::Intel, luts: 2 * alms, rams, dies: 1, routed_as: None }
}

const fn lattice(
    target: Target,
    name: &'static str,
    luts: u64,
    rams: u64,
    routed_as: &'static str,
) -> Device {
    Device { name, target, luts, rams, dies: 1, routed_as: Some(routed_as) }
}

const DEVICES: &[Device] = &[
    amd("xc7a35t", 20_800, 100, 1),
    amd("xc7a50t", 32_600, 150, 1),
    amd("xc7a100t", 63_400, 270, 1),
    amd("xc7a200t", 134_600, 730, 1),
    amd("xc7k160t", 101_400, 650, 1),
    amd("xc7k325t", 203_800, 890, 1),
    amd("xc7k410t", 254_200, 1_590, 1),
    amd("xc7vx485t", 303_600, 2_060, 1),
    amd("xc7vx690t", 433_200, 2_940, 1),
    amd("xc7z020", 53_200, 280, 1),
    amd("xc7z045", 218_600, 1_090, 1),
    amd("xcku040", 242_400, 1_200, 1),
    amd("xcku060", 331_680, 2_160, 1),
    amd("xcku3p", 162_720, 720, 1),
    amd("xcku5p", 216_960, 960, 1),
    amd("xcku15p", 522_720, 1_968, 1),
    amd("xczu7ev", 230_400, 624, 1),
    amd("xczu9eg", 274_080, 1_824, 1),
    amd("xczu19eg", 522_720, 1_968, 1),
    amd("xcvu3p", 394_080, 1_440, 1),
    amd("xcvu7p", 788_160, 2_880, 2),
    amd("xcvu9p", 1_182_240, 4_320, 3),
    amd("xcvu13p", 1_728_000, 5_376, 4),
    amd("xcu50", 871_680, 2_688, 2),
    amd("xcu55c", 1_303_680, 4_032, 3),
    amd("xcu200", 1_182_240, 4_320, 3),
    amd("xcu250", 1_728_000, 5_376, 4),
    amd("xcu280", 1_303_680, 4_032, 3),
    intel("5CEFA9", 113_560, 610),
    intel("5CGXFC9", 113_560, 610),
    intel("10AX115", 427_200, 2_713),
    intel("1SG280", 933_120, 11_721),
    intel("1SX280", 933_120, 11_721),
    intel("AGFB014", 487_200, 7_110),
    lattice(Target::Ecp5, "LFE5U-25F", 24_288, 56, "25k"),
    lattice(Target::Ecp5, "LFE5U-45F", 43_848, 108, "45k"),
    lattice(Target::Ecp5, "LFE5U-85F", 83_640, 208, "85k"),
    lattice(Target::Ecp5, "LFE5UM-25F", 24_288, 56, "25k"),
    lattice(Target::Ecp5, "LFE5UM-45F", 43_848, 108, "45k"),
    lattice(Target::Ecp5, "LFE5UM-85F", 83_640, 208, "85k"),
    lattice(Target::Ecp5, "LFE5UM5G-25F", 24_288, 56, "25k"),
    lattice(Target::Ecp5, "LFE5UM5G-45F", 43_848, 108, "45k"),
    lattice(Target::Ecp5, "LFE5UM5G-85F", 83_640, 208, "85k"),
    lattice(Target::Ice40, "iCE40HX1K", 1_280, 16, "hx1k"),
    lattice(Target::Ice40, "iCE40HX8K", 7_680, 32, "hx8k"),
    lattice(Target::Ice40, "iCE40UP5K", 5_280, 30, "up5k"),
];

impl Device {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        DEVICES.iter()
    }

    /// The device of a part such as `xcvu9p-flga2104-2L-e`. The name of a part that is found is safe in any script.
    pub fn of_part(part: &str) -> Option<&'static Self> {
        let is_plain = part.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        let starts = |device: &&Self| {
            part.get(..device.name.len()).is_some_and(|start| start.eq_ignore_ascii_case(device.name))
        };
        Self::all().find(starts).filter(|_| is_plain)
    }

    /// The LUTs and the RAMs that `cost` takes of it.
    pub fn used(&self, cost: Cost) -> [u64; 2] {
        let rams = if self.target.family().rams.are_small { cost.small_rams } else { cost.rams };
        [cost.luts, rams].map(|count| count.round() as u64)
    }

    /// The larger of the shares of its LUTs and of its RAMs.
    pub fn fill(&self, cost: Cost) -> f64 {
        let [luts, rams] = self.used(cost);
        (luts as f64 / self.luts as f64).max(rams as f64 / self.rams as f64)
    }
}
