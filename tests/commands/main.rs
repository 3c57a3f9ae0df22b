//! End-to-end tests of the binary that need no other bioinformatics tool.

#[path = "../support/mod.rs"]
mod support;

mod aligner;
mod annotation;
mod bam;
mod bases;
mod chains;
mod chunks;
mod compare;
mod confidence;
mod exact;
mod failures;
mod flags;
mod genomes;
mod index;
mod input_forms;
mod junctions;
mod lcs;
mod long_reads;
mod minimap2_flags;
mod overlaps;
mod pairs;
mod partners;
mod pipelines;
mod placement;
mod plot;
mod released_api;
mod scale;
mod seedless;
mod sorted;
mod spliced;
mod tags;
mod variants;
