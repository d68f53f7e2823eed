//! What Windows does to the text of a path before any filesystem sees it.

use std::borrow::Cow;
use std::path::Path;

use super::os_bytes;
use crate::ErrorCode;

/// An absolute Windows path, free of `.` and `..`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WindowsPath {
    /// `C:`, `\\host\share` or `\\?\device`. It is empty on a filesystem without volumes.
    volume: Vec<u8>,
    names: Vec<Vec<u8>>,
    has_final_separator: bool,
}

pub const VERBATIM: &[u8] = br"\\?\";

const fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

impl WindowsPath {
    /// The root of a volume. A drive letter has no case, even where names have.
    pub fn root(volume: &[u8]) -> Self {
        let volume = if volume.len() == 2 { volume.to_ascii_uppercase() } else { volume.to_vec() };
        Self { volume, names: Vec::new(), has_final_separator: false }
    }

    /// The path that `text` means when `self` is the working directory.
    pub fn join(&self, text: &[u8]) -> Result<Self, ErrorCode> {
        if let Some(verbatim) = text.strip_prefix(VERBATIM) {
            return Self::verbatim(verbatim);
        }
        let (mut path, rest) = match text {
            [a, b, b'.' | b'?', c, rest @ ..] if [a, b, c].into_iter().all(is_separator) => {
                Self::split_device(rest)?
            }
            [a, b, rest @ ..] if is_separator(a) && is_separator(b) => Self::split_share(rest)?,
            [letter, b':', rest @ ..] if letter.is_ascii_alphabetic() => {
                // `C:a` starts at the working directory, if that is on `C:`.
                let is_here = text[..2].eq_ignore_ascii_case(&self.volume)
                    && !rest.first().is_some_and(is_separator);
                (if is_here { self.clone() } else { Self::root(&text[..2]) }, rest)
            }
            [first, ..] if is_separator(first) => (Self::root(&self.volume), text),
            _ => (self.clone(), text),
        };
        path.extend(rest);
        match path.names.last() {
            Some(name) if is_device(name) => Err(ErrorCode::InvalidName),
            _ => Ok(path),
        }
    }

    /// After `\\?\` nothing is tidied, and only `\` separates.
    fn verbatim(text: &[u8]) -> Result<Self, ErrorCode> {
        let (mut path, rest) = Self::split_device(text)?;
        path.has_final_separator = rest.ends_with(b"\\");
        for name in rest.split(|byte| *byte == b'\\').filter(|name| !name.is_empty()) {
            if matches!(name, b"." | b"..") || name.contains(&b'/') {
                return Err(ErrorCode::InvalidName);
            }
            path.names.push(name.to_vec());
        }
        Ok(path)
    }

    fn split_device(text: &[u8]) -> Result<(Self, &[u8]), ErrorCode> {
        match text.split_at_checked(4) {
            Some((unc, rest)) if unc.eq_ignore_ascii_case(br"UNC\") => Self::split_share(rest),
            _ if text.get(1) == Some(&b':') => Ok((Self::root(&text[..2]), &text[2..])),
            _ => {
                let (device, rest) =
                    text.split_at(text.iter().position(is_separator).unwrap_or(text.len()));
                Ok((Self::root(&[VERBATIM, device].concat()), rest))
            }
        }
    }

    fn split_share(text: &[u8]) -> Result<(Self, &[u8]), ErrorCode> {
        let mut parts = text.splitn(3, is_separator);
        match (parts.next(), parts.next(), parts.next()) {
            (Some(host @ [_, ..]), Some(share @ [_, ..]), rest) => {
                Ok((Self::root(&[br"\\", host, br"\", share].concat()), rest.unwrap_or_default()))
            }
            _ => Err(ErrorCode::InvalidName),
        }
    }

    fn extend(&mut self, relative: &[u8]) {
        self.has_final_separator = relative.last().is_some_and(is_separator);
        for name in relative.split(is_separator) {
            match name {
                b"" | b"." => {}
                b".." => drop(self.names.pop()),
                // A name on the way loses a single final dot, and nothing else.
                [kept @ .., b'.'] if !kept.ends_with(b".") => self.names.push(kept.to_vec()),
                _ => self.names.push(name.to_vec()),
            }
        }
        if !self.has_final_separator
            && let Some(last) = self.names.pop()
        {
            match last.iter().rposition(|byte| !b". ".contains(byte)) {
                Some(end) => self.names.push(last[..=end].to_vec()),
                None => self.has_final_separator = true,
            }
        }
    }

    pub fn volume(&self) -> &[u8] {
        &self.volume
    }

    pub fn names(&self) -> &[Vec<u8>] {
        &self.names
    }

    pub const fn has_final_separator(&self) -> bool {
        self.has_final_separator
    }

    /// What `CreateSymbolicLink` stores for a target, when `self` is the working directory. One with
    /// a drive or a share is made absolute and tidied (Go's `TestWorkingDirectoryRelativeSymlink`).
    pub fn to_target(&self, text: &[u8]) -> Vec<u8> {
        let has_volume = match text {
            [a, b, ..] if is_separator(a) && is_separator(b) => !text.starts_with(VERBATIM),
            [letter, b':', ..] => letter.is_ascii_alphabetic(),
            _ => false,
        };
        match has_volume.then(|| self.join(text)) {
            Some(Ok(path)) if path.has_final_separator && !path.names.is_empty() => {
                [&*path.to_text(), b"\\"].concat()
            }
            Some(Ok(path)) => path.to_text(),
            _ => text.to_vec(),
        }
    }

    /// The path as Windows writes it.
    pub fn to_text(&self) -> Vec<u8> {
        [&*self.volume, b"\\", &self.names.join(&b'\\')].concat()
    }
}

/// An absolute path in the form that `canonicalize` gives. One without a volume has none.
pub fn to_verbatim(path: &[u8]) -> Vec<u8> {
    match path {
        _ if path.starts_with(VERBATIM) => path.to_vec(),
        [b'\\', b'\\', share @ ..] => [VERBATIM, br"UNC\", share].concat(),
        [_, b':', ..] => [VERBATIM, path].concat(),
        _ => path.to_vec(),
    }
}

/// Whether Windows would take this name for something else, outside the verbatim form.
pub fn needs_verbatim(name: &[u8]) -> bool {
    matches!(name, [.., b' ' | b'.']) || is_device(name)
}

/// If the path leads to the device that swallows writes and is always at its end: the directory
/// that it names on the way, which must exist, or else nothing.
pub fn way_to_null_device(text: &[u8]) -> Option<&[u8]> {
    let start = text.iter().rposition(is_separator).map_or(0, |last| last + 1);
    match text.split_at(start) {
        ([a, b, b'.' | b'?', _], name) if is_separator(a) && is_separator(b) => {
            name.eq_ignore_ascii_case(b"NUL").then_some(&[])
        }
        // No share and no verbatim path has devices.
        ([a, b, ..], _) if is_separator(a) && is_separator(b) => None,
        (way, name) => stem(name).eq_ignore_ascii_case(b"NUL").then_some(way),
    }
}

/// Whether the path names the null device.
pub fn is_null_device(text: &[u8]) -> bool {
    way_to_null_device(text).is_some()
}

/// A device keeps its name whatever extension follows.
fn stem(name: &[u8]) -> &[u8] {
    let stem = name.split(|byte| b".:".contains(byte)).next().unwrap_or_default();
    &stem[..stem.iter().rposition(|byte| *byte != b' ').map_or(0, |last| last + 1)]
}

pub fn is_device(name: &[u8]) -> bool {
    let is_among = |words: &[&str], text: &[u8]| {
        words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
    };
    let stem = stem(name);
    match stem.split_at_checked(3) {
        // The second pattern is the superscripts 1, 2 and 3.
        Some((port, [b'1'..=b'9'] | [0xC2, 0xB9 | 0xB2 | 0xB3])) => is_among(&["COM", "LPT"], port),
        _ => is_among(&["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"], stem),
    }
}

/// The target for a link, written so that Windows can follow it: with `\` for each `/`.
pub fn followable(target: &Path) -> Cow<'_, Path> {
    match os_bytes::of(target) {
        text if text.contains(&b'/') && !text.starts_with(VERBATIM) => {
            let text: Vec<_> =
                text.iter().map(|byte| if *byte == b'/' { b'\\' } else { *byte }).collect();
            os_bytes::to_path(&text).into_owned().into()
        }
        _ => target.into(),
    }
}
