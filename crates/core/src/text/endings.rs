//! How the lines of a file usually end.

use super::LineEnding;

/// A count of the line endings in the text seen so far.
#[derive(Default)]
pub(super) struct Endings {
    /// How many more lines end in CRLF than in LF, and which of the two came last.
    crlf_lead: i64,
    latest: Option<LineEnding>,
    crs: usize,
    percent_signs: usize,
    first: Option<char>,
    last: Option<char>,
}

impl Endings {
    pub(super) fn see(&mut self, text: &str) {
        for (at, _) in text.match_indices('\n') {
            let is_crlf = text[..at].chars().next_back().or(self.last) == Some('\r');
            self.crlf_lead += if is_crlf { 1 } else { -1 };
            self.latest = Some(if is_crlf { LineEnding::CrLf } else { LineEnding::Lf });
        }
        if self.latest.is_none() {
            self.crs += text.matches('\r').count();
            self.percent_signs += text.matches('%').count();
        }
        self.first = self.first.or(text.chars().next());
        self.last = text.chars().next_back().or(self.last);
    }

    /// A progress bar writes a CR for each step, so no number of them outweighs one LF.
    fn usual(&self) -> Option<LineEnding> {
        let is_bar = self.percent_signs >= self.crs || self.first == Some('\r');
        match self.crlf_lead {
            1.. => Some(LineEnding::CrLf),
            ..0 => Some(LineEnding::Lf),
            0 => self.latest.or((!is_bar).then_some(LineEnding::Cr)),
        }
    }

    /// The text that adds `lines`, after ending an open last line.
    pub(super) fn continue_with(
        &self,
        lines: impl IntoIterator<Item: AsRef<str>>,
        default: LineEnding,
    ) -> String {
        let ending = self.usual().unwrap_or(default);
        let mut text = ending.join(lines);
        let missing = match self.last {
            _ if text.is_empty() => "",
            None | Some('\n') => "",
            Some('\r') => ending.as_str().trim_start_matches('\r'),
            Some(_) => ending.as_str(),
        };
        text.insert_str(0, missing);
        text
    }
}
