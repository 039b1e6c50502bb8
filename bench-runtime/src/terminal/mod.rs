//! Text and tables that fit a width, in colour where that is wanted.

mod layout;
mod table;

pub(crate) use layout::{Band, arrange};
pub use table::{Entry, Table};

use bench_dsl::text::printable;
use console::Style;
use textwrap::{Options, WordSeparator, WordSplitter};

pub(crate) use textwrap::core::display_width;

/// Where text is shown. The default is a pipe, which has no width and no colour.
#[doc(hidden)]
#[derive(Clone, Copy, Default)]
pub struct Screen {
    pub width: Option<usize>,
    pub has_colour: bool,
}

/// What a text means to its reader. Its words say the same, since there may be no colour.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Good,
    Warning,
    Bad,
    Faint,
}

impl Screen {
    pub fn paint(self, text: &str, tone: Tone) -> String {
        let style = Style::new().force_styling(self.has_colour && !text.is_empty());
        let style = match tone {
            Tone::Plain => style,
            Tone::Strong => style.bold(),
            Tone::Good => style.green(),
            Tone::Warning => style.yellow(),
            Tone::Bad => style.red().bold(),
            Tone::Faint => style.dim(),
        };
        style.apply_to(text).to_string()
    }

    /// `text` after `lead`, such as a bullet. Further lines begin below the text.
    pub fn paragraph(self, lead: &str, text: &str, tone: Tone) -> String {
        let indent = " ".repeat(display_width(lead));
        let room = self.width.map(|width| width.saturating_sub(indent.len()));
        let lines = wrap(&printable(text), room);
        let lines: Vec<String> = lines.iter().map(|line| self.paint(line, tone)).collect();
        format!("{lead}{}", lines.join(&format!("\n{indent}")))
    }

    /// Wraps each line of `text` that is too long, a little further in than it began.
    pub fn fit(self, text: &str) -> String {
        let Some(width) = self.width else { return text.to_owned() };
        let fit_line = |line: &str| {
            if display_width(line) <= width {
                return line.to_owned();
            }
            let depth = line.len() - line.trim_start_matches(' ').len();
            let indent = " ".repeat((depth + 2).min(width / 2));
            textwrap::fill(line, by_words(width).subsequent_indent(&indent))
        };
        Vec::from_iter(text.split('\n').map(fit_line)).join("\n")
    }
}

/// Flags, paths and names stay whole, unless they are longer than a line.
fn by_words<'a>(width: usize) -> Options<'a> {
    Options::new(width.max(1))
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation)
}

fn wrap(line: &str, width: Option<usize>) -> Vec<String> {
    match width.filter(|width| display_width(line) > *width) {
        Some(width) => textwrap::wrap(line, by_words(width)).into_iter().map(Into::into).collect(),
        None => vec![line.to_owned()],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NARROW: Screen = Screen { width: Some(16), has_colour: false };

    #[test]
    fn a_paragraph_goes_on_below_its_text_and_keeps_a_flag_whole() {
        let shown = NARROW.paragraph("* ", "please use --allow-writes here", Tone::Plain);
        assert_eq!(shown, "* please use\n  --allow-writes\n  here");
    }

    #[test]
    fn only_lines_that_are_too_long_are_changed() {
        assert_eq!(
            NARROW.fit("a  b \n  one two three four\n"),
            "a  b \n  one two three\n    four\n"
        );
    }

    #[test]
    fn colour_comes_only_where_it_is_wanted() {
        assert_eq!(NARROW.paint("no", Tone::Bad), "no");
        assert!(Screen { has_colour: true, ..NARROW }.paint("no", Tone::Bad).starts_with('\u{1b}'));
    }
}
