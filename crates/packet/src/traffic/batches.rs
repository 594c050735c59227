//! Frames by the megabyte. A thread of its own reads the next ones while those are worked on.

use super::input::Input;
use super::sink::{Piece, Record, Traffic};
use crate::frames::Frames;
use rexgate_diag::Error;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

/// The longest frame that is held in memory whole if it must be, and if it may come in pieces.
const MAX_WHOLE_FRAME: usize = 64 << 20;
const MAX_UNSPLIT_FRAME: usize = 4 << 20;
/// What a frame counts as beside its bytes.
const FRAME_BYTES: usize = 64;

/// How frames are gathered.
#[derive(Clone, Copy)]
pub struct Batching {
    /// A batch is full with so many.
    pub bytes: usize,
    /// After this long a batch is handed over however little it has, even if that is nothing. Without it, the batches
    /// depend only on the data.
    pub patience: Option<Duration>,
    pub splits: Splits,
}

/// Which frames come in pieces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splits {
    None,
    Long,
    /// Each piece comes as it is read, and a frame may be endless.
    All,
}

#[derive(Default)]
pub struct Batch {
    bytes: Vec<u8>,
    /// Where each frame ends in those.
    ends: Vec<usize>,
    /// Of each frame.
    pub records: Vec<Record>,
    /// That of the frame that `rest` belongs to.
    pub open: Option<Record>,
}

impl Batch {
    /// Those that end in it. The first may have begun in the `rest` of the batch before.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.ends.len()).map(|place| self.frame(place))
    }

    pub fn frame(&self, place: usize) -> &[u8] {
        &self.bytes[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    /// Adds a frame, or the end of one.
    pub fn push(&mut self, bytes: &[u8], record: Record) {
        self.bytes.extend_from_slice(bytes);
        self.ends.push(self.bytes.len());
        self.records.push(record);
    }

    /// A piece of a frame that goes on in the next batch, if `open` tells of one.
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.ends.last().copied().unwrap_or(0)..]
    }

    pub fn is_full(&self, batching: Batching) -> bool {
        self.bytes.len() + FRAME_BYTES * self.ends.len() > batching.bytes
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.records.clear();
        self.open = None;
    }
}

#[derive(Default)]
struct Shared {
    filling: Batch,
    /// What the reader has ended with.
    result: Option<Result<Traffic, Error>>,
    /// Nobody takes batches any more.
    is_abandoned: bool,
}

#[derive(Default)]
struct Channel {
    shared: Mutex<Shared>,
    changed: Condvar,
}

impl Channel {
    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().expect("nothing panics under the lock")
    }

    fn wait_while(
        &self,
        patience: Option<Duration>,
        goes_on: impl FnMut(&mut Shared) -> bool,
    ) -> MutexGuard<'_, Shared> {
        let waited = self.changed.wait_timeout_while(self.lock(), patience.unwrap_or(Duration::MAX), goes_on);
        waited.expect("nothing panics under the lock").0
    }

    fn put(&self, Piece { bytes, ends_frame, record }: Piece, batching: Batching) -> Result<(), Error> {
        let mut shared = self.lock();
        if shared.filling.is_full(batching) {
            drop(shared);
            shared = self.wait_while(None, |shared| shared.filling.is_full(batching) && !shared.is_abandoned);
        }
        if shared.is_abandoned {
            return Err(Error::Failed(Vec::new()));
        }
        let batch = &mut shared.filling;
        if ends_frame {
            batch.push(bytes, record);
            batch.open = None;
        } else {
            batch.bytes.extend_from_slice(bytes);
            batch.open = Some(record);
        }
        if batch.is_full(batching) {
            self.changed.notify_all();
        }
        Ok(())
    }

    fn fill(&self, input: &Input, frames: Frames, batching: Batching) -> Result<Traffic, Error> {
        let mut start = Vec::new();
        input.stream_any(frames, batching.splits == Splits::All, &mut |piece| {
            if piece.ends_frame && start.is_empty() {
                return self.put(piece, batching);
            }
            start.extend(piece.bytes);
            if start.len() > MAX_WHOLE_FRAME {
                return Err(Error::new(
                    "a frame is longer than 64 MiB, the limit for a packet and for a run clock by clock",
                    "use plain `scan`, or shorter frames",
                ));
            }
            let is_split = match batching.splits {
                Splits::None => false,
                Splits::Long => start.len() > MAX_UNSPLIT_FRAME,
                Splits::All => true,
            };
            if piece.ends_frame || is_split {
                self.put(Piece { bytes: &start, ..piece }, batching)?;
                start.clear();
            }
            Ok(())
        })
    }
}

/// Tells the taker also of a reader that has panicked.
struct Ending(Arc<Channel>);

impl Drop for Ending {
    fn drop(&mut self) {
        let failure = || {
            Err(Error::new(
                "the reader has failed",
                "this is a fault in rexgate; please report it with the input",
            ))
        };
        self.0.lock().result.get_or_insert_with(failure);
        self.0.changed.notify_all();
    }
}

impl Input {
    /// Hands over the frames. Those before a fault are handed over too.
    #[doc(hidden)]
    pub fn batches(
        &self,
        frames: Frames,
        batching: Batching,
        mut take: impl FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<Traffic, Error> {
        let channel = Arc::new(Channel::default());
        let input = self.clone();
        let ending = Ending(channel.clone());
        // It is not joined, since a read from a pipe may never return.
        std::thread::spawn(move || {
            let result = ending.0.fill(&input, frames, batching);
            ending.0.lock().result = Some(result);
            drop(ending);
        });
        let mut batch = Batch::default();
        loop {
            let mut shared = channel.wait_while(batching.patience, |shared| {
                !shared.filling.is_full(batching) && shared.result.is_none()
            });
            batch.clear();
            std::mem::swap(&mut batch, &mut shared.filling);
            let result = shared.result.take();
            drop(shared);
            channel.changed.notify_all();
            if let Err(error) = take(&batch) {
                channel.lock().is_abandoned = true;
                channel.changed.notify_all();
                return Err(error);
            }
            if let Some(result) = result {
                return result;
            }
        }
    }
}
