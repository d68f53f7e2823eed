//! One closure around every call.

use std::fmt;
use std::sync::Arc;

use twinfs_core::Error;

use crate::Decorator;
use crate::observe::intercept::Answer;
use crate::observe::intercept::names::*;

type Hook = dyn Fn(Call<'_>, Next<'_>) -> Result<Reply> + Send + Sync;

/// Runs a closure around every call on the filesystem and on the files opened through it, for
/// metrics, tracing spans and rate limits.
///
/// The closure makes the call with [`Next::run`], or refuses it with an error. The calls are those
/// that [`Eventing`](crate::Eventing) reports. It sees paths as the caller wrote them, so a rule
/// about which entries may be reached belongs in a [`Guard`](crate::Guard).
///
/// ```
/// use twinfs::decorator::Around;
/// use twinfs::{MemoryFileSystem, prelude::*};
///
/// let fs = MemoryFileSystem::new().decorate(Around::new(|call, next| {
///     let start = std::time::Instant::now();
///     let reply = next.run();
///     println!("{} took {:?}", call.operation(), start.elapsed());
///     reply
/// }));
/// fs.write("notes.txt", "hello")?;
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Clone)]
pub struct Around(Arc<Hook>);

impl Around {
    /// Stands `hook` around each call. A file that is dropped is closed whatever the hook says.
    #[must_use]
    pub fn new(hook: impl Fn(Call<'_>, Next<'_>) -> Result<Reply> + Send + Sync + 'static) -> Self {
        Self(Arc::new(hook))
    }

    fn interceptor(&self, _: &dyn FileSystem) -> &Self {
        self
    }
}

#[deny(clippy::missing_trait_methods)]
impl Decorator for Around {
    crate::observe::intercept::intercept_all!();
}

impl Interceptor for Around {
    fn call<T: Answer>(&self, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T> {
        let (mut run, mut answer) = (Some(run), None);
        let mut next = || {
            let given = run.take().expect("`Next::run` takes its one call by value")()?;
            let bytes = given.bytes().or(call.bytes);
            answer = Some(given);
            Ok(Reply { bytes })
        };
        let name =
            |error: Error| if error.operation().is_some() { error } else { call.blame(error) };
        self.0(call, Next(&mut next)).map_err(name)?;
        let reason = "the hook answered with the reply to another call";
        answer.ok_or_else(|| call.blame(Error::new(std::io::ErrorKind::Other, reason)))
    }

    fn dropped(&self, call: Call<'_>, run: impl FnOnce()) {
        // A hook that panics again must not turn a failed assertion into an abort.
        if !std::thread::panicking() {
            let _ = self.call(call, || {
                run();
                Ok(())
            });
        }
    }
}

impl fmt::Debug for Around {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Around").finish_non_exhaustive()
    }
}

/// The call that the hook of [`Around`] stands around.
#[must_use = "the call is made only by `run`"]
pub struct Next<'a>(&'a mut dyn FnMut() -> Result<Reply>);

impl Next<'_> {
    /// Makes the call.
    ///
    /// # Errors
    /// That of the call.
    pub fn run(self) -> Result<Reply> {
        self.0()
    }
}

impl fmt::Debug for Next<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Next").finish_non_exhaustive()
    }
}

/// The proof that a call has succeeded. The hook of [`Around`] gives it back, and the caller then
/// gets the answer.
#[derive(Debug)]
pub struct Reply {
    bytes: Option<u64>,
}

impl Reply {
    /// How many bytes a read, a write or a copy moved.
    #[must_use]
    pub const fn bytes(&self) -> Option<u64> {
        self.bytes
    }
}
