//! Standard output and error: colour, progress and closed pipes.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme, Report, Result, ThemeStyles, miette};

use crate::escape;

/// Writes to standard output. A reader that has stopped listening is not an error.
pub fn print(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match fill(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(miette!("cannot write to standard output: {error}"))
        }
        _ => Ok(()),
    }
}

/// Writes one line to standard error.
pub fn note(line: impl Display) {
    _ = writeln!(io::stderr().lock(), "{}", escape::line(&line.to_string()));
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Shows why a command could not run.
pub fn fail(error: &Report) {
    let mut text = String::new();
    _ = renderer(false).render_report(&mut text, error.as_ref());
    // It may quote a file from the tree, so it goes through the filter and has no colour.
    text.trim_matches('\n').lines().for_each(note);
}

/// An error and its advice, without the quoted source.
pub fn one_line(error: &Report) -> String {
    error.help().map_or_else(|| error.to_string(), |help| format!("{error}; {help}"))
}

/// Draws diagnostics the same way at any width.
pub fn renderer(colour: bool) -> GraphicalReportHandler {
    let styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    let theme = GraphicalTheme { styles, ..GraphicalTheme::unicode() };
    GraphicalReportHandler::new_themed(theme).with_links(false).with_wrap_lines(false)
}

/// Whether standard output should be coloured.
pub fn wants_colour() -> bool {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let forced = ["FORCE_COLOR", "CLICOLOR_FORCE"].into_iter().filter_map(set).any(|on| on != "0");
    let capable = io::stdout().is_terminal() && set("TERM").is_none_or(|term| term != "dumb");
    set("NO_COLOR").is_none() && (forced || capable)
}

/// A bar on standard error, drawn only on a terminal and cleared when it is dropped.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:32}] {pos}/{len}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A number with its noun: "1 file", "2 files".
pub fn counted(number: usize, noun: &str) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{number} {noun}{}", if number == 1 { "" } else { "s" }))
}

/// Names the candidate that `word` is most likely a slip for.
pub fn did_you_mean<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    let scored = candidates.map(|each| (strsim::jaro_winkler(word, each), each));
    let (_, best) = scored.filter(|each| each.0 > 0.8).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!("did you mean `{best}`?"))
}
