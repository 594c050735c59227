//! Reads what users give: rule sources, and data to scan.

mod capture;
pub(crate) mod files;
pub(crate) mod frames;
pub(crate) mod sources;
