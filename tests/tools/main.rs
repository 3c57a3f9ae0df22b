//! Real clients and peers on our output. They must be installed: `.ci/run` lists the packages.

#[path = "../support/mod.rs"]
mod support;

mod clients;
mod cookbook;
mod duplicates;
mod formats;
mod liftover;
mod odd;
mod peers;
mod workflow;
