//! `rtl/literals/rexgate_epoch_switch.v`, register for register.

#[derive(Clone, Copy, Default)]
pub(super) struct Switch {
    pub waits: bool,
    /// `None` until the tables are loaded.
    pub epoch: Option<bool>,
    pub ready: bool,
    pub is_alone: bool,
    frames: usize,
    is_inside: bool,
    ended: bool,
    answered: bool,
    drained: bool,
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
    pub fn new(epoch: Option<bool>) -> Self {
        Self { epoch, ..Self::default() }
    }

    pub fn clock(self, Events { active, commits, pause, accepted, answered }: Events) -> Self {
        let is_inside = accepted.map_or(self.is_inside, |last| !last);
        let is_empty = self.frames == 0 && !self.ended;
        Self {
            waits: commits || (self.waits && !self.drained),
            epoch: if self.drained { active } else { self.epoch },
            ready: !pause && (is_inside || !self.waits),
            is_alone: is_empty,
            frames: self.frames + usize::from(self.ended) - usize::from(self.answered),
            is_inside,
            ended: accepted == Some(true),
            answered,
            drained: self.waits && is_empty && !self.is_inside && !self.ready,
        }
    }
}
