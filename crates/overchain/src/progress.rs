//! The progress bar. It is drawn only when standard error is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use overchain_io::BytesRead;

/// How far a command has got through its input files.
pub(crate) struct Progress {
    bar: ProgressBar,
    inputs: Vec<BytesRead>,
}

impl Progress {
    /// If an input is a pipe there is no telling the time left, and the bar is a spinner.
    pub(crate) fn new(verb: &'static str, inputs: Vec<BytesRead>) -> Self {
        let (bar, template) = match inputs.iter().map(BytesRead::total).sum::<Option<u64>>() {
            Some(total) => (ProgressBar::new(total), "{msg} {wide_bar} {percent}%, {bytes_per_sec}, {eta} left"),
            None => (ProgressBar::new_spinner(), "{msg} {spinner} {bytes}, {bytes_per_sec}, {elapsed}"),
        };
        let bar =
            bar.with_style(ProgressStyle::with_template(template).expect("the templates are valid")).with_message(verb);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, inputs }
    }

    pub(crate) fn update(&self) {
        self.show(&self.inputs);
    }

    /// The same for files that have been opened again.
    pub(crate) fn show(&self, inputs: &[BytesRead]) {
        self.bar.set_position(inputs.iter().map(BytesRead::done).sum());
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
