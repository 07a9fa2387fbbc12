//! `lama completions` and `lama man`, both made from the one definition of the command line.

use crate::error::{Error, Result};
use clap::{Command, CommandFactory};
use clap_mangen::Man;
use std::io::Write;

pub(super) fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::Arguments::command(), "lama", &mut script);
    super::print(&String::from_utf8_lossy(&script))
}

/// A section for each command below this one.
fn describe(parent: &Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    for command in parent.get_subcommands() {
        if command.has_subcommands() {
            describe(command, page)?;
            continue;
        }
        let (man, mut parts) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut parts)?;
        man.render_description_section(&mut parts)?;
        man.render_options_section(&mut parts)?;
        writeln!(page, ".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&parts).replace(".SH ", ".SS ").bytes());
    }
    Ok(())
}

/// One page for all commands, so that it is one file to install.
pub(super) fn man() -> Result<()> {
    let (mut command, mut page) = (super::Arguments::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let man = Man::new(command.clone());
    let mut render = || {
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        describe(&command, &mut page)?;
        man.render_extra_section(&mut page)
    };
    render().map_err(Error::input)?;
    super::print(&String::from_utf8_lossy(&page))
}
