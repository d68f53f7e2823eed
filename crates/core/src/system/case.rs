//! Whether letter case tells names apart.

/// Whether names that differ only in letter case are different names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CaseRule {
    /// `a` and `A` are two names.
    Sensitive,
    /// `a` and `A` are one name, kept as it was first written.
    Insensitive,
}
