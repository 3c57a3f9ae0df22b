//! `overchain completions` and `overchain manual`, both made from the clap definitions.

use anyhow::Result;
use clap::{Args, Command};
use clap_mangen::Man;
use overchain_io::Output;

#[derive(Args)]
pub(crate) struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

fn print(text: &[u8]) -> Result<()> {
    let mut output = Output::create("-")?;
    output.write(text)?;
    Ok(output.finish()?)
}

pub(crate) fn completions(args: &CompletionsArgs, mut command: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "overchain", &mut script);
    print(&script)
}

/// One page, with a section for each subcommand.
pub(crate) fn manual(command: Command) -> Result<()> {
    let (mut command, mut page) = (command.disable_help_subcommand(true), Vec::new());
    command.build();
    let top = Man::new(command.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_extra_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (man, mut part) = (Man::new(subcommand.clone()), Vec::new());
        man.render_description_section(&mut part)?;
        man.render_synopsis_section(&mut part)?;
        man.render_options_section(&mut part)?;
        if subcommand.get_after_help().is_some() {
            man.render_extra_section(&mut part)?;
        }
        let part = String::from_utf8(part)?.replace(".SH ", ".SS ");
        page.extend(format!(".SH \"OVERCHAIN {}\"\n{part}", subcommand.get_name().to_uppercase()).bytes());
    }
    print(String::from_utf8(page)?.replace(" EXTRA\n", " EXAMPLES\n").as_bytes())
}
