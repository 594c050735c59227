//! `rtl/literals/rexgate_epoch_switch.v`, register for register.

#[derive(Clone, Copy, Default)]
pub(super) struct Switch {
    pub is_stale: bool,
    pub switches: bool,
    pub is_blank: bool,
    /// The bank's. `None` until that is loaded.
    pub epoch: Option<bool>,
    pub ready: bool,
    pub is_alone: bool,
    /// The clocks that the sieves are still loaded for.
    reloading: usize,
    frames: usize,
    is_inside: bool,
    ended: bool,
    answered: bool,
}

/// What happens at its ports in one clock.
pub(super) struct Events {
    /// The slave's epoch.
    pub active: Option<bool>,
    pub commits: bool,
    pub pause: bool,
    /// A beat is taken, and is a last one.
    pub accepted: Option<bool>,
    pub answered: bool,
}

impl Switch {
    /// Just after a reset, which leaves these as they were.
    pub fn new(is_stale: bool, is_blank: bool, epoch: Option<bool>) -> Self {
        Self { is_stale, is_blank, epoch, ..Self::default() }
    }

    pub fn clock(
        self,
        Events { active, commits, pause, accepted, answered }: Events,
        reload_clocks: usize,
    ) -> Self {
        let is_inside = accepted.map_or(self.is_inside, |last| !last);
        let is_empty = self.frames == 0 && !self.ended;
        let is_idle = !self.is_inside && !self.ready && !self.switches && self.reloading == 0;
        Self {
            is_stale: commits || (self.is_stale && self.reloading != 1),
            switches: self.is_stale && is_empty && is_idle,
            is_blank: self.is_blank && !self.switches,
            epoch: if self.switches { active } else { self.epoch },
            ready: !pause && (is_inside || !self.is_stale),
            is_alone: is_empty,
            reloading: if self.switches { reload_clocks } else { self.reloading.saturating_sub(1) },
            frames: self.frames + usize::from(self.ended) - usize::from(self.answered),
            is_inside,
            ended: accepted == Some(true),
            answered,
        }
    }
}
