//! Implementing the public traits by a [`NamespaceView`](super::NamespaceView).

/// Implements `FileSystem` or `Decorator` for a type that has a method `view`, which for a
/// decorator takes the filesystem underneath.
macro_rules! implement_by_view {
    (impl$(<$generic:ident>)? FileSystem for $type:ty) => {
        implement_by_view!(@ to_view impl$(<$generic: FileSystem>)? FileSystem for $type);
    };
    (impl Decorator for $type:ty) => {
        implement_by_view!(@ to_view_of_inner impl $crate::Decorator for $type);
    };
    (@ $forward:ident $($header:tt)*) => {
        const _: () = {
            use std::path::{Path, PathBuf};

            use twinfs_core::watch::{WatchScope, Watcher};
            use twinfs_core::*;

            use $crate::names::namespace::$forward;

            $($header)* {
                twinfs_core::__with_methods!($forward);
            }
        };
    };
}

macro_rules! to_view {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, $($arg: $type),*) -> $output {
            self.view().$method($($arg),*)
        }
    )*};
}

macro_rules! to_view_of_inner {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, inner: &dyn FileSystem, $($arg: $type),*) -> $output {
            self.view(inner).$method($($arg),*)
        }
    )*};
}

pub(crate) use {implement_by_view, to_view, to_view_of_inner};
