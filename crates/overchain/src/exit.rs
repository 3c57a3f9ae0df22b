//! The ways out other than success. None leaves a partial file behind.

use std::fmt::Display;
use std::io::{self, Write};

use overchain_io::Output;

const FAILURE: i32 = 1;
const USAGE: i32 = 2;
/// What a shell reports for a command that was interrupted.
const INTERRUPTED: i32 = 130;

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub(crate) fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes each warning to standard error.
pub(crate) fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

fn leave(status: i32) -> ! {
    Output::discard_unfinished();
    std::process::exit(status)
}

/// Exits at once, without waiting for a thread that may be blocked on a pipe.
pub(crate) fn fail(error: &anyhow::Error) -> ! {
    let of_file = match error.downcast_ref() {
        Some(overchain_seed::Error::File(error)) => Some(error),
        _ => error.downcast_ref::<overchain_io::Error>(),
    };
    // The reader, such as `head`, has all that it wants.
    if of_file.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        leave(0);
    }
    note(format_args!("error: {error:#}"));
    leave(FAILURE)
}

pub(crate) fn usage(message: impl Display) -> ! {
    note(format_args!("error: {message}"));
    leave(USAGE)
}

/// Keeps quiet about a panic that will be reported as an error in some file.
pub(crate) fn hush_guarded_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !overchain_io::internal::is_guarded() {
            report(panic);
        }
    }));
}

/// Whether the parent has set a signal to be ignored, as `nohup` does. A handler would undo that.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only writes the current one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// On an interrupt, a termination request, a hang-up or a file size limit, deletes unfinished files and then ends.
pub(crate) fn clean_up_on_signals() {
    #[cfg(unix)]
    {
        let wanted =
            [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXFSZ].into_iter().filter(|&it| !is_ignored(it));
        // Without the handler a signal still leaves no more than a hidden, partial file.
        let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
        std::thread::spawn(move || {
            // The write that passed a size limit fails with an error of its own.
            if let Some(signal) = signals.forever().find(|&signal| signal != libc::SIGXFSZ) {
                Output::discard_unfinished();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
                leave(INTERRUPTED);
            }
        });
    }
}
