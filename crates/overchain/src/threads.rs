//! The `-t` option, which several subcommands share.

use std::num::NonZero;

use anyhow::Context;
use clap::Args;
use overchain_io::internal::set_inflating_threads;

#[derive(Args)]
pub(crate) struct Threads {
    /// Worker threads [default: all cores]
    #[arg(short = 't', long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub(crate) fn start(&self) -> anyhow::Result<()> {
        let count = self
            .threads
            .map_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get), |count| count.max(1).into());
        // The reader alone inflates enough for three workers, and 16 threads bring more than it can pass on.
        set_inflating_threads(if count <= 3 { 0 } else { (count / 2).min(16) });
        rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|_| "worker".into())
            .build_global()
            .context("cannot start the threads")
    }
}
