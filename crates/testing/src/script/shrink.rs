//! Cutting a failing script down to the steps that it needs.

use std::panic::{self, AssertUnwindSafe};

use super::Step;

const SHORT_CONTENT: usize = 8;

/// Leaves out one step after another, from the last, until each that remains is needed, and then
/// shortens what they write. `failure` follows what `try_with` gives for the shorter scripts.
pub(crate) fn shrink<T>(
    steps: &mut Vec<Step>,
    failure: &mut T,
    mut try_with: impl FnMut(&[Step]) -> Option<T>,
) {
    let mut len_before = usize::MAX;
    while steps.len() < std::mem::replace(&mut len_before, steps.len()) {
        for index in (0..steps.len()).rev() {
            let step = steps.remove(index);
            match try_with(steps) {
                Some(smaller) => *failure = smaller,
                None => steps.insert(index, step),
            }
        }
    }
    for index in 0..steps.len() {
        let whole = steps[index].clone();
        if let Step::Write(_, data)
        | Step::Append(_, data)
        | Step::HWrite(_, data)
        | Step::HWriteAllAt(_, data, _) = &mut steps[index]
            && data.0.len() > SHORT_CONTENT
        {
            data.0.truncate(SHORT_CONTENT);
            match try_with(steps) {
                Some(smaller) => *failure = smaller,
                None => steps[index] = whole,
            }
        }
    }
}

/// Turns a panic into a failure, so that it is shrunk like any other.
pub(crate) fn message_of_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        format!("a panic: {}", message.or(panic.downcast_ref().copied()).unwrap_or("no message"))
    })
}
