//! A typed path goes wherever a `Path` does.

use twinfs::path::{AbsDirPath, PathFormat};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

/// These are all the functions of `std::fs`, but for the deprecated `soft_link`.
#[test]
fn each_function_of_std_is_a_method_that_takes_typed_paths() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    let top = AbsDirPath::parse_as("/top", PathFormat::Unix)?;
    let (deep, empty) = (top.join_dir("a/b")?, top.join_dir("empty")?);
    let [file, copy, moved, hard, soft] =
        ["file", "copy", "moved", "hard", "soft"].map(|name| deep.join_file(name).unwrap());

    fs.create_dir_all(&deep)?;
    fs.create_dir(&empty).and(fs.remove_dir(&empty))?;
    fs.write(&file, "text")?;
    assert_eq!(fs.copy(&file, &copy)?, 4);
    fs.rename(&copy, &moved).and(fs.hard_link(&moved, &hard)).and(fs.symlink(&hard, &soft))?;
    fs.remove_file(&moved)?;
    fs.set_permissions(&soft, fs.metadata(&file)?.permissions())?;

    assert_eq!((fs.read(&hard)?, fs.read_to_string(&soft)?), (b"text".into(), "text".into()));
    assert_eq!([fs.read_link(&soft)?, fs.canonicalize(&soft)?], [hard.as_path(); 2]);
    assert!(fs.symlink_metadata(&soft)?.is_symlink());
    assert_eq!(fs.read_dir(&deep)?.count(), 3);
    fs.remove_dir_all(&top)?;
    assert!(!fs.exists(&top)?);
    Ok(())
}
