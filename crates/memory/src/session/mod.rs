//! What belongs to one twin and is left behind by a fork: open files, watchers and journals.

mod journal;
mod name_index;
mod observers;
mod open_files;
mod usage;
mod watch;
mod watches;

pub(crate) use journal::*;
pub(crate) use observers::Observers;
pub(crate) use open_files::{Access, Descriptor, OpenFiles};
pub(crate) use watch::Watch;

use crate::store::Tree;

#[derive(Debug, Default)]
pub(crate) struct Session {
    pub(crate) files: OpenFiles,
    /// `None` unless someone needs to hear of each change, so that otherwise it costs nothing.
    pub(crate) observers: Option<Box<Observers>>,
}

impl Session {
    #[inline]
    pub(crate) const fn is_observed(&self) -> bool {
        self.observers.is_some()
    }

    pub(crate) fn observe(&mut self, tree: &Tree) -> &mut Observers {
        self.observers.get_or_insert_with(|| Box::new(Observers::new(tree)))
    }

    /// Tells the observers something, if there are any, and lets them go once none is left.
    #[inline(always)]
    pub(crate) fn tell<T>(&mut self, news: impl FnOnce(&mut Observers) -> T) -> Option<T> {
        if self.is_observed() { self.tell_now(news) } else { None }
    }

    #[cold]
    fn tell_now<T>(&mut self, news: impl FnOnce(&mut Observers) -> T) -> Option<T> {
        let answer = news(self.observers.as_mut()?);
        self.observers.take_if(|observers| observers.is_empty());
        Some(answer)
    }
}
