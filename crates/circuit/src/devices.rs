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
    pub ultra_rams: u64,
    pub dies: u64,
    /// Its name in nextpnr.
    pub routed_as: Option<&'static str>,
}

const fn amd(name: &'static str, luts: u64, rams: u64, ultra_rams: u64, dies: u64) -> Device {
    Device { name, target: Target::Xilinx, luts, rams, ultra_rams, dies, routed_as: None }
}

/// An ALM holds two LUTs. `rams` are its M20Ks, or half of its M10Ks.
const fn intel(name: &'static str, alms: u64, rams: u64) -> Device {
    Device { name, target: Target::Intel, luts: 2 * alms, rams, ultra_rams: 0, dies: 1, routed_as: None }
}

const fn lattice(
    target: Target,
    name: &'static str,
    luts: u64,
    rams: u64,
    routed_as: &'static str,
) -> Device {
    Device { name, target, luts, rams, ultra_rams: 0, dies: 1, routed_as: Some(routed_as) }
}

const DEVICES: &[Device] = &[
    amd("xc7a35t", 20_800, 100, 0, 1),
    amd("xc7a50t", 32_600, 150, 0, 1),
    amd("xc7a100t", 63_400, 270, 0, 1),
    amd("xc7a200t", 134_600, 730, 0, 1),
    amd("xc7k160t", 101_400, 650, 0, 1),
    amd("xc7k325t", 203_800, 890, 0, 1),
    amd("xc7k410t", 254_200, 1_590, 0, 1),
    amd("xc7vx485t", 303_600, 2_060, 0, 1),
    amd("xc7vx690t", 433_200, 2_940, 0, 1),
    amd("xc7z020", 53_200, 280, 0, 1),
    amd("xc7z045", 218_600, 1_090, 0, 1),
    amd("xcku040", 242_400, 1_200, 0, 1),
    amd("xcku060", 331_680, 2_160, 0, 1),
    amd("xcku3p", 162_720, 720, 48, 1),
    amd("xcku5p", 216_960, 960, 64, 1),
    amd("xcku15p", 522_720, 1_968, 128, 1),
    amd("xczu7ev", 230_400, 624, 96, 1),
    amd("xczu9eg", 274_080, 1_824, 0, 1),
    amd("xczu19eg", 522_720, 1_968, 128, 1),
    amd("xcvu3p", 394_080, 1_440, 320, 1),
    amd("xcvu7p", 788_160, 2_880, 640, 2),
    amd("xcvu9p", 1_182_240, 4_320, 960, 3),
    amd("xcvu13p", 1_728_000, 5_376, 1_280, 4),
    amd("xcu50", 871_680, 2_688, 640, 2),
    amd("xcu55c", 1_303_680, 4_032, 960, 3),
    amd("xcu200", 1_182_240, 4_320, 960, 3),
    amd("xcu250", 1_728_000, 5_376, 1_280, 4),
    amd("xcu280", 1_303_680, 4_032, 960, 3),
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

    /// Its LUTs, RAMs and UltraRAMs on so many of its dies.
    pub fn room(&self, dies: u64) -> [u64; 3] {
        [self.luts, self.rams, self.ultra_rams].map(|count| count * dies / self.dies)
    }

    /// Those that `cost` takes.
    pub fn used(&self, cost: Cost) -> [u64; 3] {
        let rams = if self.target.family().rams.are_small { cost.small_rams } else { cost.rams };
        [cost.luts, rams, cost.ultra_rams].map(|count| count.round() as u64)
    }

    /// The largest share that `cost` takes of any of those, and which one that is.
    pub fn fill(&self, cost: Cost) -> (f64, usize) {
        let shares = self
            .used(cost)
            .into_iter()
            .zip(self.room(self.dies))
            .map(|(used, room)| used as f64 / room.max(1) as f64);
        shares.zip(0..).fold((0.0, 0), |most, own| if own.0 > most.0 { own } else { most })
    }
}
