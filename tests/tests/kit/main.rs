//! The `Decorator` trait, events, logs, the testing kit, `twinfs::fs` and the tour's backup.

mod around;
mod backup;
mod decorator;
#[cfg(unix)]
mod drop_in;
mod eventing;
mod faults;
mod file_decorator;
mod implied_dirs;
mod logging;
mod mock;
mod scope;
mod sweep;
mod transparency;
mod tree;
mod tree_diff;

use std::panic::{self, AssertUnwindSafe};

/// The message of the panic that `work` must end in.
fn panic_message(work: impl FnOnce()) -> String {
    let panic = panic::catch_unwind(AssertUnwindSafe(work)).expect_err("it should panic");
    panic
        .downcast::<String>()
        .map_or_else(|it| it.downcast::<&str>().unwrap().to_string(), |it| *it)
}
