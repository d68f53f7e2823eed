//! Making renames that touch the same path take turns.
//!
//! A rename is a copy and then a deletion, and two that overlap can each delete what the other
//! takes for its copy: `a` to `b` beside `b` to `a` leaves neither. No condition on a request
//! prevents that, since equal content has equal ETags. So a rename first puts up a *notice*, an
//! empty object whose name tells its two paths, and then lists the others. Of two that overlap,
//! at least one sees the other and waits. That needs only a store whose listings are up to date.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use md5::{Digest, Md5};
use object_store::ObjectMeta;
use parking_lot::Mutex;
use tokio::sync::oneshot;
use twinfs_core::{Error, Result};

use super::lookup::Tree;
use crate::bucket::{Bucket, random_word};
use crate::key::Key;
use crate::runtime::Pending;

/// Others ignore a notice that is this much older than the newest, by the clock of the store.
const EXPIRY_SECONDS: i64 = 60;
/// Its owner stops well before that, unless it has renewed the notice.
const VALIDITY: Duration = Duration::from_secs(30);
const RENEWAL: Duration = Duration::from_secs(10);
/// How long a rename waits for any one other.
const PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// Deeper names do not fit in a notice, so paths that differ only there take turns too.
const MAX_DEPTH: usize = 16;

/// The notices that this process could not delete. They need not hold up its next attempt.
static LEFT_BEHIND: Mutex<Vec<Key>> = Mutex::new(Vec::new());

/// Dropping it takes it down.
pub(super) struct Notice {
    bucket: Bucket,
    key: Key,
    /// Unlike an `Instant`, it ages while the machine sleeps.
    renewed: Arc<Mutex<SystemTime>>,
    renewals: Option<(oneshot::Sender<()>, Pending<()>)>,
}

impl Notice {
    fn post(bucket: &Bucket, key: Key) -> Result<Self> {
        let renewed = Arc::new(Mutex::new(SystemTime::now()));
        let mut notice = Self { bucket: bucket.clone(), key, renewed, renewals: None };
        let (bucket, key) = (bucket.clone(), notice.key.clone());
        let put = move || bucket.clone().put_empty(key.clone());
        Pending::start(put()).wait()?;

        let ((stop, mut stopped), renewed) = (oneshot::channel(), notice.renewed.clone());
        let renewals = Pending::start(async move {
            while tokio::time::timeout(RENEWAL, &mut stopped).await.is_err() {
                let sent = SystemTime::now();
                // One that has lapsed stays so, since others may have acted meanwhile.
                if put().await.is_ok() && is_valid(&renewed) {
                    *renewed.lock() = sent;
                }
            }
            Ok(())
        });
        notice.renewals = Some((stop, renewals));
        Ok(notice)
    }

    /// Comes before each step that could destroy what another rename has made.
    pub(super) fn require_valid(&self) -> Result<()> {
        let reason =
            "the rename has stopped, since it was out of touch with the store for too long";
        if is_valid(&self.renewed) { Ok(()) } else { Err(Error::new(ErrorKind::TimedOut, reason)) }
    }
}

fn is_valid(renewed: &Mutex<SystemTime>) -> bool {
    renewed.lock().elapsed().unwrap_or_default() < VALIDITY
}

impl Drop for Notice {
    fn drop(&mut self) {
        // A renewal that arrived after the deletion would put it up again.
        if let Some((stop, renewals)) = self.renewals.take() {
            drop(stop);
            let _ = renewals.wait();
        }
        if self.bucket.delete(vec![self.key.clone()]).is_err() {
            LEFT_BEHIND.lock().push(self.key.clone());
        }
    }
}

impl Tree {
    /// Waits until no other rename is at work on, above or below either key.
    pub(super) fn take_turn(&self, from: &Key, to: &Key) -> Result<Notice> {
        let trails = [from, to].map(|key| self.trail_of(key));
        let since = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        let ticket = format!("{since:012x}");
        let (mut notice, mut is_first) = (None::<Notice>, true);
        let (mut awaited, mut pause) = (None::<(Key, Instant)>, Duration::from_millis(10));
        let mut own = String::new();
        loop {
            // All but the first in line take theirs down, or they would wait for one another.
            if !is_first {
                notice = None;
            } else if notice.is_none() {
                own = format!("{ticket}{}-{}", random_word(), trails.join("-"));
                let key = self.root.notices()?.child(own.as_ref())?;
                notice = Some(Notice::post(&self.bucket, key)?);
            }
            let mut rivals = self.standing_notices()?;
            rivals.retain(|other| other.name() != own && overlaps(other.name(), &trails));
            is_first = rivals.iter().all(|other| *other.name() > *own);
            let Some(rival) = rivals.first() else {
                match notice {
                    Some(notice) => return Ok(notice),
                    None => continue,
                }
            };
            awaited.take_if(|(key, _)| !rivals.contains(key));
            if awaited.get_or_insert((rival.clone(), Instant::now())).1.elapsed() > PATIENCE {
                let reason = "another client is renaming one of these paths, or was killed while \
                              it did so less than a minute ago";
                return Err(Error::new(ErrorKind::ResourceBusy, reason));
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    /// It deletes those that no longer count.
    fn standing_notices(&self) -> Result<Vec<Key>> {
        let all = self.bucket.list_all(&self.root.notices()?)?;
        let time = |notice: &ObjectMeta| notice.last_modified.timestamp();
        let now = all.iter().map(time).max().unwrap_or_default();
        let (mut standing, mut expired) = (Vec::new(), Vec::new());
        for notice in &all {
            let key = Key::of(notice);
            let counts = now - time(notice) < EXPIRY_SECONDS && !LEFT_BEHIND.lock().contains(&key);
            if counts { &mut standing } else { &mut expired }.push(key);
        }
        if self.bucket.delete(expired.clone()).is_ok() {
            LEFT_BEHIND.lock().retain(|key| !expired.contains(key));
        }
        Ok(standing)
    }

    /// A short digest of each name, so that the trail of a directory starts those of its entries.
    fn trail_of(&self, key: &Key) -> String {
        let digest = |name: String| {
            let digest = Md5::digest(name);
            format!("{:06x}", u32::from_be_bytes([0, digest[0], digest[1], digest[2]]))
        };
        key.names_below(&self.root).take(MAX_DEPTH).map(digest).collect()
    }
}

fn overlaps(notice: &str, trails: &[String]) -> bool {
    let meets =
        |other: &str| trails.iter().any(|it| it.starts_with(other) || other.starts_with(it));
    notice.split('-').skip(1).any(meets)
}
