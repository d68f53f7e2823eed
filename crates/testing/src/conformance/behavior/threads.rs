//! One filesystem used by several threads.

use std::sync::Barrier;
use std::{panic, thread};

use super::vocabulary::*;

const THREADS: usize = 4;

/// What `work` gives on each of several threads that start together.
fn race<T: Send>(work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(THREADS), &work);
    thread::scope(|scope| {
        let spawn = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        let joined = threads.into_iter().map(|thread| thread.join());
        joined.map(|outcome| outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))).collect()
    })
}

pub(crate) fn threads_build_one_tree_together(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let outcomes = race(|index| {
        fs.create_dir_all(fs.path("empty/a/b"))?;
        fs.write(fs.path(&format!("empty/a/b/{index}")), index.to_string())
    });
    outcomes.into_iter().collect::<Result<()>>()?;
    for index in 0..THREADS {
        assert_eq!(fs.text(&format!("empty/a/b/{index}"))?, index.to_string());
    }
    Ok(())
}

pub(crate) fn a_race_to_create_new_has_one_winner(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    // A filesystem that writes a file when it is closed can only tell the losers then.
    let outcomes = race(|index| -> Result<usize> {
        let mut file = fs.create_new(fs.path("new"))?;
        file.write_all(index.to_string().as_bytes())?;
        file.close().map(|()| index)
    });
    let winners: Vec<_> = outcomes.iter().flatten().map(usize::to_string).collect();
    assert_eq!(winners, [fs.text("new")?]);
    for error in outcomes.into_iter().filter_map(Result::err) {
        assert_eq!(error.kind(), ErrorKind::AlreadyExists, "{error:?}");
    }
    Ok(())
}

pub(crate) fn racing_appends_lose_nothing(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite, Append);
    let append = |index| (0..25).try_for_each(|_| fs.append(fs.path("blank"), [index as u8; 3]));
    race(append).into_iter().collect::<Result<()>>()?;
    let content = fs.read(fs.path("blank"))?;
    for index in 0..THREADS {
        assert_eq!(content.chunks(3).filter(|record| *record == [index as u8; 3]).count(), 25);
    }
    Ok(())
}

pub(crate) fn a_file_that_renames_replace_is_always_whole(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, AtomicMove, StableHandles);
    // Windows may refuse to replace a file that is being read.
    unix_only!(fs);
    let step = |index| {
        if index == 0 {
            fs.write(fs.path("next"), "replacement")?;
            return fs.rename(fs.path("next"), fs.path("file"));
        }
        let text = fs.text("file")?;
        assert!(text == "0123456789" || text == "replacement", "{text:?}");
        Ok(())
    };
    race(|index| (0..50).try_for_each(|_| step(index))).into_iter().collect()
}
