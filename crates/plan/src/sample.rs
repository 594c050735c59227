//! The user's sample of ordinary traffic.

use rexgate_design::Options;
use rexgate_diag::{Diagnostic, Error};
use rexgate_hardware::frames::Frame;
use rexgate_hardware::layers::lines::Lines;
use rexgate_hardware::layers::packets::Unpacker;
use rexgate_packet::Fields;
use rexgate_packet::traffic::Input;
use rexgate_rules::header_names;

/// It is held in memory twice.
const MAX_BYTES: usize = 256 << 20;
/// What a frame takes beside its bytes.
const FRAME_OVERHEAD: usize = size_of::<Vec<u8>>() + size_of::<Fields>();
/// A rate is known to about a third if it stands for this many frames.
pub(crate) const TELLING_FRAMES: f64 = 10.0;
/// No sample proves a rate of 0. It is asked to tell this one.
const RATE_FOR_NONE: f64 = 1e-3;
/// HTTP heads that are a smaller share of the sample say too little of a link that has nothing else.
const LEAST_HEAD_SHARE: f64 = 1.0 / 32.0;

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    /// As the matching logic gets them.
    pub frames: Vec<Vec<u8>>,
    /// As they were read.
    pub originals: Vec<Vec<u8>>,
    /// Of each frame. They are blank unless frames are packets.
    pub headers: Vec<Fields>,
    pub bytes: usize,
    /// Of each frame, whether it holds an HTTP head that counts apart; and the bytes of those.
    is_head: Vec<bool>,
    head_bytes: usize,
}

impl Sample {
    /// `may_be_bare` tells that nobody has said that frames are packets, so data that is no capture may be payloads.
    pub fn read(options: &Options, may_be_bare: bool) -> Result<Option<Self>, Error> {
        let mut sample = Self {
            frames: Vec::new(),
            originals: Vec::new(),
            headers: Vec::new(),
            bytes: 0,
            is_head: Vec::new(),
            head_bytes: 0,
        };
        let inputs = &options.samples;
        let mut unpacker = options.has_packets().then(|| Unpacker::new(options.rows()));
        for input in inputs {
            let (mut frame, before) = (Vec::new(), sample.bytes);
            let traffic = input.stream(options.frames, &mut |piece| {
                frame.extend(piece.bytes);
                if piece.ends_frame {
                    sample.add_frame(std::mem::take(&mut frame), options, unpacker.as_mut());
                }
                if sample.bytes + frame.len() + FRAME_OVERHEAD * sample.frames.len() > MAX_BYTES {
                    let cause = format!("the samples hold more than {} MiB", MAX_BYTES >> 20);
                    return Err(Error::new(cause, "give shorter ones; some tens of megabytes are enough"));
                }
                Ok(())
            })?;
            let name =
                if let Input::Path(path) = input { format!(" {}", path.display()) } else { String::new() };
            if may_be_bare && options.has_packets() && traffic.packets == 0 && traffic.bytes > 0 {
                let cause = format!("the sample{name} is no capture, and the design takes whole packets");
                return Err(Error::new(
                    cause,
                    "give a capture, or say what its frames are with --frames payload or --frames ethernet",
                ));
            }
            if sample.bytes == before {
                let cause = format!("the sample{name} is empty: {traffic}");
                return Err(Error::new(cause, "give a capture of ordinary traffic with payloads"));
            }
        }
        let version = memchr::memmem::Finder::new(header_names::VERSION);
        sample.is_head = sample
            .frames
            .iter()
            .map(|frame| options.report_escapes && version.find(frame).is_some())
            .collect();
        sample.head_bytes = sample.heads().map(|frame| sample.frames[frame].len()).sum();
        Ok((!inputs.is_empty()).then_some(sample))
    }

    /// With lines, it is cut about as the circuit cuts it for a gate.
    fn add_frame(&mut self, bytes: Vec<u8>, options: &Options, unpacker: Option<&mut Unpacker>) {
        if !options.lines || !options.report.has_ends() || unpacker.is_some() {
            return self.add(bytes, unpacker);
        }
        let mut length = 0;
        let ends_piece = |&byte: &u8| {
            let is_due = byte == b'\n' && length >= Lines::GATED_BEATS * options.bytes_per_cycle;
            length = if is_due { 0 } else { length + 1 };
            is_due
        };
        bytes.split_inclusive(ends_piece).for_each(|piece| self.add(piece.into(), None));
    }

    fn add(&mut self, bytes: Vec<u8>, unpacker: Option<&mut Unpacker>) {
        let frame = unpacker.map_or(Frame::bare(&bytes), |unpacker| unpacker.unpack(&bytes).frame);
        self.bytes += frame.length();
        self.frames.push(frame.to_vec());
        self.headers.push(frame.fields);
        self.originals.push(bytes);
    }

    /// A warning if it is too small to tell `rate`.
    pub fn doubt(&self, rate: f64) -> Option<Diagnostic> {
        let needed = (TELLING_FRAMES / if rate > 0.0 { rate } else { RATE_FOR_NONE }).ceil();
        let count = self.frames.len();
        ((count as f64) < needed && rate < 1.0).then(|| {
            let cause =
                format!("the sample is too small for --max-report-rate {rate}: it has {count} frames");
            Diagnostic::warning(
                cause,
                format!("give {needed} or more, or other traffic may get far more reports"),
            )
        })
    }

    /// Frames from all over the sample, of about `bytes` bytes in all, each with its number.
    pub fn thinned(&self, bytes: usize) -> Vec<(usize, &[u8])> {
        // Many conversations alternate, so an even stride would see only one side.
        let mut rng = fastrand::Rng::with_seed(1);
        let frames = self.frames.iter().enumerate().filter(|_| rng.usize(..self.bytes) < bytes);
        frames.map(|(number, frame)| (number, &frame[..frame.len().min(bytes)])).collect()
    }

    fn heads(&self) -> impl Iterator<Item = usize> {
        (0..self.frames.len()).filter(|&frame| self.is_head[frame])
    }

    /// What each byte of a frame counts. Most rules are for HTTP heads, and some links have little else. So beside their
    /// share of all bytes, those count as if they were all.
    pub fn byte_weight(&self, frame: usize) -> f64 {
        let of_heads = (self.head_bytes as f64).max(LEAST_HEAD_SHARE * self.bytes as f64);
        1.0 / self.bytes as f64 + f64::from(self.is_head[frame]) / of_heads
    }

    /// What these frames count together. An empty one takes the automata a clock too.
    pub fn weight(&self, frames: impl IntoIterator<Item = usize>) -> f64 {
        frames.into_iter().map(|frame| (self.frames[frame].len() + 1) as f64 * self.byte_weight(frame)).sum()
    }

    /// The share of the bytes that are in these frames.
    pub fn byte_share(&self, frames: impl IntoIterator<Item = usize>) -> f64 {
        frames.into_iter().map(|frame| self.frames[frame].len()).sum::<usize>() as f64 / self.bytes as f64
    }
}
