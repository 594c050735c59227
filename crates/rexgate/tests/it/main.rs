//! The integration tests, in one binary so that they link once.
//!
//! Tests marked `ignore` read the corpora in `$REXGATE_CORPORA`. `REXGATE_ROUNDS` multiplies the cases of the
//! property tests, and `REXGATE_SEED` gives them other cases.

mod automata;
mod captures;
mod cli;
mod common;
mod config;
mod corpora;
mod defaults;
mod engines;
mod explain;
mod feed;
mod feed_command;
mod files;
mod filter;
mod first;
mod formats;
mod gate;
mod handoff;
mod hardware;
mod headers;
mod heads;
mod limits;
mod lines;
mod literals;
mod live;
mod losses;
mod minimization;
mod models;
mod packets;
mod parts;
mod patterns;
mod pcre2_suite;
mod proofs;
mod random;
mod reference;
mod rig;
mod rules;
mod stored;
mod structure;
mod tables;
mod trailers;
mod variables;
