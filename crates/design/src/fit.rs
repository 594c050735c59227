//! Whether a design fits its part, and what to change if it does not.

use crate::design::Design;
use rexgate_circuit::{Cost, Device, Target};
use rexgate_diag::{Diagnostic, Error};

impl Design {
    /// The options that shrink the largest share of what `device` is shortest of.
    fn remedy(&self, device: &Device) -> String {
        let options = &self.options;
        let scarcest = device.fill(self.stack.cost()).1;
        let lacks_rams = scarcest > 0;
        let size = |cost: Cost| device.used(cost)[scarcest];
        let parts = self.stack.parts();
        let largest =
            parts.iter().filter_map(|part| Some((size(part.cost), part.name?))).max().unwrap_or_default();
        let fewer_bytes = (options.bytes_per_cycle > 1).then_some("fewer --bytes-per-cycle");
        let own = match largest.1 {
            "packets" if lacks_rams => options.flows.map(|_| "fewer --flows"),
            "packets" | "filter" => None,
            "tables" if options.live_states.is_some() => Some("fewer --live-states or --live-rules"),
            "tables" if options.live_rules.is_some() => Some("fewer --live-rules or signatures"),
            "tables" => Some("fewer signatures"),
            "bank" => Some("fewer --live-states"),
            _ if !options.gate && options.bytes_per_cycle > 1 => Some("--gate"),
            _ if lacks_rams => Some("fewer signatures"),
            _ => Some("--max-luts"),
        };
        let remedies: Vec<&str> = own.into_iter().chain(fewer_bytes).chain(["a larger --part"]).collect();
        let unit = ["LUTs", "RAMs", "UltraRAMs"][scarcest];
        format!("`{}` takes {} of the {unit}; try {}", largest.1, largest.0, remedies.join(", or "))
    }

    /// `room` stands for `dies` of the device.
    fn excess(&self, device: &Device, dies: u64, room: &str) -> Option<String> {
        let [luts, rams, ultra_rams] = device.used(self.stack.cost());
        let [most_luts, most_rams, most_ultra_rams] = device.room(dies);
        if ultra_rams > most_ultra_rams {
            return Some(format!(
                "the design takes about {ultra_rams} UltraRAMs, and {room} has {most_ultra_rams}"
            ));
        }
        (luts > most_luts || rams > most_rams)
            .then(|| format!("the design takes about {luts} LUTs and {rams} RAMs, and {room} has {most_luts} and {most_rams}"))
    }

    /// Fails if it cannot fit the part that was named.
    pub fn check_fit(&self) -> Result<(), Error> {
        let Some(device) = self.options.device() else { return Ok(()) };
        let excess = self.excess(device, device.dies, &format!("the {}", device.name));
        excess
            .map_or(Ok(()), |cause| Err(Error::new(format!("it does not fit: {cause}"), self.remedy(device))))
    }

    /// If it spans dies of its part, or has no part and fits no device that is known.
    pub fn fit_warning(&self) -> Option<Diagnostic> {
        if let Some(device) = self.options.device() {
            let cause = self.excess(device, 1, &format!("one die of the {}", device.name))?;
            return Some(Diagnostic::warning(
                format!("{cause}; a design that spans dies seldom closes timing"),
                self.remedy(device),
            ));
        }
        let cost = self.stack.cost();
        let devices =
            Device::all().filter(|device| [Target::Generic, device.target].contains(&self.options.target));
        let roomiest = devices.min_by(|a, b| a.fill(cost).0.total_cmp(&b.fill(cost).0))?;
        let cause = self.excess(roomiest, roomiest.dies, &format!("even the {}", roomiest.name))?;
        Some(Diagnostic::warning(cause, self.remedy(roomiest)))
    }
}
