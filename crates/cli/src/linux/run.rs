//! `twinfs run`.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use rustix::process::Pid;
use twinfs::decorator::{Event, Eventing};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Faults, diff};

use super::arguments::Run;
use super::signals::Relay;
use super::{child, complain, twin};

/// Gives the exit status.
pub(super) fn run(arguments: &Run) -> Result<u8> {
    twin::require_room_to_save(arguments.save.as_deref())?;
    let fs = arguments.twin.build()?;
    let before = arguments.diff.then(|| fs.fork());

    let faults = Faults::new();
    let mut served: Arc<dyn FileSystem> = Arc::new(fs.clone());
    if !arguments.fault.is_empty() {
        served = Arc::new(served.decorate(faults.clone()));
    }
    if let Some(file) = &arguments.log {
        served = Arc::new(served.decorate(log(file.as_deref())?));
    }
    // What the kernel answers from memory would be neither logged nor failed.
    let may_cache = arguments.fault.is_empty() && arguments.log.is_none();
    let mount = arguments.twin.mount_options().kernel_cache(may_cache).temp(served)?;
    arguments.fault.iter().try_for_each(|fault| faults.add(fault.clone()))?;

    let status = pass_through(child::command(&arguments.command, &fs, &mount))?;
    drop(mount);
    if let Some(before) = before {
        let changes = diff(&before.as_user(User::root()), &fs.as_user(User::root()))?;
        _ = io::stderr().write_all(changes.to_string().as_bytes());
    }
    arguments.save.iter().try_for_each(|dir| twin::save(&fs, dir))?;
    Ok(status)
}

fn log(file: Option<&Path>) -> Result<Eventing> {
    let sink: Box<dyn Write + Send> = match file {
        Some(path) => {
            Box::new(File::create(path).with_context(|| format!("cannot log to {path:?}"))?)
        }
        None => Box::new(io::stderr()),
    };
    let sink = Mutex::new(Some(sink));
    Ok(Eventing::new(move |event: &Event| {
        let (line, mut sink) = (format!("{event:#}\n"), sink.lock());
        if let Some(Err(error)) = sink.as_mut().map(|sink| sink.write_all(line.as_bytes())) {
            complain(format_args!("the log ends here: {error}"));
            *sink = None;
        }
    }))
}

fn pass_through(mut command: Command) -> Result<u8> {
    let relay = Relay::new()?;
    match command.spawn() {
        Ok(mut child) => {
            Ok(child::status_number(relay.during(Pid::from_child(&child), || child.wait())?))
        }
        Err(error) => {
            complain(format_args!("cannot run {:?}: {error}", command.get_program()));
            Ok(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
        }
    }
}
