//! Calls that need no walk, because no link can lie on their way.

use std::borrow::Cow;
use std::path::Path;

use twinfs_core::FileType;
use twinfs_core::internal::Glance;
use twinfs_core::internal::ask::is_link_free;
use twinfs_core::internal::walk::plain_path;

use super::lookup::NamesOf;
use super::{Namespace, NamespaceView, Route, WorkingDir};

/// A route that the filesystem at its end resolves just as the namespace would.
pub(super) struct Direct<'a> {
    pub(super) route: Route<'a>,
    /// `Unknown` on a filesystem without links. There the route stays right whatever happens, so
    /// a slow call need not keep others waiting.
    pub(super) glance: Glance,
}

impl<N: Namespace> NamespaceView<'_, N> {
    #[inline]
    pub(super) fn direct(&self, working_dir: &WorkingDir, path: &Path) -> Option<Direct<'_>> {
        if !N::IS_TRANSPARENT {
            return None;
        }
        let path = plain_path(&NamesOf(&self.namespace), working_dir, path)?;
        let route = self.namespace.direct(&path)?;
        let glance = route.fs.glance(&route.path);
        let is_sure = match glance {
            Glance::Entry(FileType::File | FileType::Dir) => true,
            Glance::Entry(_) => false,
            _ if N::SEARCHES_ON => false,
            Glance::Missing | Glance::NoParent => true,
            Glance::Unknown => is_link_free(route.fs.properties()),
        };
        is_sure.then_some(Direct { route, glance })
    }

    /// The route and the absolute path of an entry on a filesystem without links.
    pub(super) fn without_links<'p>(&self, path: &'p Path) -> Option<(Route<'_>, Cow<'p, Path>)> {
        if !N::IS_TRANSPARENT || N::SEARCHES_ON {
            return None;
        }
        let path = plain_path(&NamesOf(&self.namespace), &self.working_dir.read(), path)?;
        let route = self.namespace.direct(&path)?;
        is_link_free(route.fs.properties()).then_some((route, path))
    }
}
