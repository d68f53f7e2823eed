//! What a value carries without it making the value another.

/// Equal to every other, so that it does not count where the values that hold it are compared.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Incidental<T>(pub(crate) T);

impl<T> PartialEq for Incidental<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Incidental<T> {}
