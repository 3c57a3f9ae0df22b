//! The `overchain` program.

fn main() {
    overchain::run(std::env::args_os().collect(), &[]);
}
