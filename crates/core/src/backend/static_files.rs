//! The catalog of files that are built into the program.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt;
use std::io::{Cursor, ErrorKind};
use std::path::Path;

use super::Catalog;
use crate::{Error, File, FileType, Metadata, Operation, Properties, Result};

/// By their plain paths.
pub(super) struct StaticFiles(HashMap<OsString, Asset>);

enum Asset {
    File(&'static [u8]),
    Dir(Vec<OsString>),
}

impl StaticFiles {
    #[inline]
    pub(super) fn new(files: &[(&str, &'static [u8])]) -> Result<Self> {
        let mut all = Self(HashMap::from([(OsString::new(), Asset::Dir(Vec::new()))]));
        for (path, content) in files {
            let refusal = |reason| Error::new(ErrorKind::InvalidInput, reason);
            all.add(path, content).map_err(|reason| refusal(reason).at(Operation::Write, path))?;
        }
        Ok(all)
    }

    #[inline]
    fn add(&mut self, path: &str, content: &'static [u8]) -> Result<(), &'static str> {
        let mut names = path.split('/').filter(|name| !matches!(*name, "" | ".")).peekable();
        if path.contains('\0') || names.clone().any(|name| name == "..") {
            return Err("the path has \"..\" or a NUL");
        }
        let is_dir = path.ends_with('/') || names.peek().is_none();
        if is_dir && !content.is_empty() {
            return Err("a directory cannot have content");
        }
        let mut dir = OsString::new();
        while let Some(name) = names.next() {
            let mut child = dir.clone();
            child.extend([if dir.is_empty() { "" } else { "/" }, name].map(OsString::from));
            let is_file = names.peek().is_none() && !is_dir;
            match self.0.get(&child) {
                Some(Asset::Dir(_)) if !is_file => {}
                Some(_) => return Err("an earlier entry has this path, or a part of it"),
                None => {
                    if let Some(Asset::Dir(listed)) = self.0.get_mut(&dir) {
                        listed.push(name.into());
                    }
                    let asset = if is_file { Asset::File(content) } else { Asset::Dir(Vec::new()) };
                    self.0.insert(child.clone(), asset);
                }
            }
            dir = child;
        }
        Ok(())
    }
}

impl Catalog for StaticFiles {
    fn look_up(&self, path: &Path) -> Result<Option<Metadata>> {
        Ok(self.0.get(path.as_os_str()).map(|asset| match asset {
            Asset::File(content) => Metadata::new(FileType::File, content.len() as u64),
            Asset::Dir(_) => Metadata::new(FileType::Dir, 0),
        }))
    }

    fn list(&self, dir: &Path) -> Result<Vec<OsString>> {
        match self.0.get(dir.as_os_str()) {
            Some(Asset::Dir(names)) => Ok(names.clone()),
            _ => Err(ErrorKind::NotADirectory.into()),
        }
    }

    #[inline]
    fn open(&self, file: &Path) -> Result<File> {
        match self.0.get(file.as_os_str()) {
            Some(Asset::File(content)) => Ok(File::from_seekable(Cursor::new(*content))),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    fn properties(&self, usual: Properties) -> Properties {
        usual.with_blocking(false)
    }
}

impl fmt::Debug for StaticFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StaticFiles").field("entries", &self.0.len()).finish()
    }
}
