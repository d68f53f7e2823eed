//! Linux as an old kernel or a container's sandbox shows it.
#![expect(unsafe_code, reason = "rustix cannot install a filter of system calls")]

use std::cell::Cell;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};

/// From now on `openat2(2)` fails with `errno`, in this thread and in those that it starts.
pub(crate) fn refuse_openat2(errno: i32) {
    // Filters add up, and the kernel takes only so many.
    thread_local!(static REFUSAL: Cell<i32> = const { Cell::new(0) });
    if REFUSAL.replace(errno) == errno {
        return;
    }
    let step = |code: u32, jf, k| sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ | BPF_K, 1, libc::SYS_openat2 as u32),
        step(BPF_RET | BPF_K, 0, libc::SECCOMP_RET_ERRNO | errno as u32),
        step(BPF_RET | BPF_K, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let filter = sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let (mode, on, unused): (libc::c_ulong, libc::c_ulong, libc::c_ulong) =
        (libc::SECCOMP_MODE_FILTER.into(), 1, 0);
    // SAFETY: the first call takes only numbers, and the second copies a filter that outlives it.
    let is_installed = unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) == 0
            && libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const filter) == 0
    };
    assert!(is_installed, "{}", std::io::Error::last_os_error());
}
