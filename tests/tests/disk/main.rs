//! The physical back end: the whole disk, a rooted part of it, and watching both it and the twin.

#[cfg(target_os = "linux")]
#[path = "../fidelity/sandbox/filter.rs"]
mod filter;
mod host;
mod places;
mod queue;
#[cfg(unix)]
mod rooted;
#[cfg(unix)]
mod streams;
#[cfg(target_os = "linux")]
mod system_calls;
mod temp;
mod watched_scripts;
mod watching;
mod windows_twin;

/// Runs `test` with permissions in force, which they are not for root.
#[cfg(unix)]
fn unprivileged(test: impl FnOnce() + Send) {
    let run = || {
        // On Linux, each thread has a user of its own.
        #[cfg(target_os = "linux")]
        if rustix::process::geteuid().is_root() {
            let nobody = rustix::process::Uid::from_raw(65_534);
            rustix::thread::set_thread_res_uid(nobody, nobody, nobody).unwrap();
        }
        test();
    };
    std::thread::scope(|scope| scope.spawn(run).join().unwrap());
}
