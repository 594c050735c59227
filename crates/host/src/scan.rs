//! `scan` with the captures that it can write, and the same on a design's sample.

use crate::feed::{Blame, FeedOptions, Recorder, Rulebook, Sieve, Taker, origin};
use rexgate_design::{Design, ScanOptions, Sink};
use rexgate_diag::Error;
use rexgate_hardware::frames::Found;
use rexgate_hardware::layers::filter::trailer::Marker;
use rexgate_packet::traffic::{Input, Record, Traffic, Writer};

/// Writes packets as the card would deliver them.
struct Card {
    marker: Marker,
    writer: Writer,
}

impl Card {
    fn deliver(&mut self, bytes: &[u8], record: &Record, reports: &[Found]) -> Result<(), Error> {
        let Some(trailer) = self.marker.trailer(bytes, reports) else {
            return self.writer.write(bytes, record);
        };
        let mut marked = bytes.to_vec();
        trailer.append_to(&mut marked);
        if record.missing == 0 {
            return self.writer.write(&marked, record);
        }
        // The trailer lies in the part that was not captured.
        let missing = record.missing.saturating_add((marked.len() - bytes.len()) as u32);
        self.writer.write(bytes, &Record { missing, ..record.clone() })
    }
}

/// Streams `input` through the circuit. If the input breaks off, the reports so far are still given.
pub fn scan(
    design: &Design,
    input: &Input,
    options: &ScanOptions,
    sink: &mut Sink,
) -> Result<Traffic, Error> {
    rexgate_files::check_outputs(&options.outputs(), &[&design.inputs[..], &input.files()].concat())?;
    let card = |path| {
        Ok::<_, Error>(Card {
            marker: Marker::new(origin(design, "--write-marked")?),
            writer: Writer::staged(path),
        })
    };
    let mut card = options.write_marked.as_deref().map(card).transpose()?;
    let book;
    let mut sieve = None;
    if let Some(path) = &options.write {
        origin(design, "--write")?;
        book = Rulebook::new(design, &[])?;
        let writes = design.stack.take(&design.patches(&options.patches))?;
        sieve = Some(Sieve::new(
            design,
            &book,
            &writes,
            FeedOptions::default().memory,
            Recorder::new(Writer::staged(path)),
        ));
    }
    let traffic = design.scan(input, options, sink, &mut |bytes, record, reports| {
        if let Some(sieve) = &mut sieve {
            sieve.taker().writer()?.begin(record)?;
            sieve.take_found(bytes, record, reports);
        }
        card.iter_mut().try_for_each(|card| card.deliver(bytes, record, reports))
    })?;
    sieve.map_or(Ok(()), |sieve| sieve.finish().1.finish())?;
    card.map_or(Ok(()), |card| card.writer.finish()).map(|()| traffic)
}

/// The shares of a design's sample that are left for the host and for the IDS.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampleShares {
    /// Of its frames, those that get a report. `unchecked` is one too.
    pub reported: f64,
    /// With whole packets: of its packets and of its bytes, those that `feed` passes.
    pub passed: Option<(f64, f64)>,
}

struct Nowhere;

impl Taker for Nowhere {
    fn take(&mut self, _: &[u8], _: &Record, _: Blame) {}
}

/// `None` unless the design has just been compiled with a sample.
pub fn sample_shares(design: &Design) -> Result<Option<SampleShares>, Error> {
    if design.sample.is_empty() {
        return Ok(None);
    }
    let book = design.options.has_packets().then(|| Rulebook::new(design, &[])).transpose()?;
    let writes = design.stack.take(&design.patches(&[]))?;
    let mut sieve =
        book.as_ref().map(|book| Sieve::new(design, book, &writes, FeedOptions::default().memory, Nowhere));
    let mut reported = 0;
    let input = Input::Frames(design.sample.clone());
    let traffic =
        design.scan(&input, &ScanOptions::default(), &mut |_, _| Ok(()), &mut |bytes, record, reports| {
            reported += u64::from(!reports.is_empty());
            sieve.iter_mut().for_each(|sieve| sieve.take_found(bytes, record, reports));
            Ok(())
        })?;
    let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
    let passed = sieve.map(|sieve| sieve.finish().0.passed);
    let passed =
        passed.map(|passed| (share(passed.packets, traffic.frames), share(passed.bytes, traffic.bytes)));
    Ok(Some(SampleShares { reported: share(reported, traffic.frames), passed }))
}

impl std::fmt::Display for SampleShares {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let reported = 100.0 * self.reported;
        match self.passed {
            None => {
                write!(f, "on the sample, {reported:.1}% of the frames get a report, `unchecked` included")
            }
            Some((packets, bytes)) => write!(
                f,
                "on the sample, {reported:.1}% of the packets get a report, `unchecked` included; feed passes {:.1}% of the packets and {:.1}% of the bytes",
                100.0 * packets,
                100.0 * bytes
            ),
        }
    }
}
