//! Ctrl-C, SIGTERM and hang-ups, which ask a job to stop and tidy up.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::thread;
use std::time::Duration;

pub use system::exit_at_once;

/// After this long, another signal ends the process at once. Before that it may be an echo: `timeout` and a
/// terminal that is closed both send their signal twice.
const PATIENCE: Duration = Duration::from_secs(5);
const BETWEEN_LOOKS: Duration = Duration::from_millis(200);

/// The last signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on a signal only sets [`is_interrupted`].
pub fn catch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let is_overdue = Arc::<AtomicBool>::default();
        // Without a handler a signal still ends the process, and outputs are still whole.
        system::handle(&CAUGHT, &is_overdue);
        let _ = thread::Builder::new().spawn(move || {
            while !is_interrupted() {
                thread::sleep(BETWEEN_LOOKS);
            }
            thread::sleep(PATIENCE);
            is_overdue.store(true, Ordering::Relaxed);
        });
    });
}

pub fn is_interrupted() -> bool {
    CAUGHT.load(Ordering::Relaxed) != 0
}

/// Ends the process by the signal that has come, if one has. Only that tells a shell to stop its loop.
pub fn pass_on() {
    if is_interrupted() {
        system::end_by(CAUGHT.load(Ordering::Relaxed));
    }
}

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    pub fn handle(caught: &Arc<AtomicUsize>, is_overdue: &Arc<AtomicBool>) {
        for signal in heeded() {
            let _ = flag::register_usize(signal, caught.clone(), signal as usize);
            let _ = flag::register_conditional_default(signal, is_overdue.clone());
        }
    }

    pub fn end_by(signal: usize) {
        let _ = signal_hook::low_level::emulate_default_handler(signal as c_int);
    }

    pub fn exit_at_once(status: u8) -> ! {
        signal_hook::low_level::exit(status.into())
    }

    /// Those that are not being ignored. A handler would undo `nohup`, and a shell's `&`.
    #[cfg(target_os = "linux")]
    fn heeded() -> Vec<c_int> {
        use signal_hook::consts::SIGHUP;
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let ignored =
            mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1 << (SIGHUP - 1));
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored & (1 << (signal - 1)) == 0).collect()
    }

    #[cfg(not(target_os = "linux"))]
    fn heeded() -> Vec<c_int> {
        vec![SIGINT, SIGTERM]
    }
}

/// Ctrl-C is an event of the console there, and an exit status stands for the signal.
#[cfg(windows)]
mod system {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

    const STATUS_CONTROL_C_EXIT: usize = 0xC000_013A;

    pub fn handle(caught: &Arc<AtomicUsize>, is_overdue: &Arc<AtomicBool>) {
        let (caught, is_overdue) = (caught.clone(), is_overdue.clone());
        let _ = ctrlc::set_handler(move || {
            caught.store(STATUS_CONTROL_C_EXIT, Ordering::Relaxed);
            if is_overdue.load(Ordering::Relaxed) {
                end_by(STATUS_CONTROL_C_EXIT);
            }
        });
    }

    pub fn end_by(status: usize) {
        std::process::exit(status as i32);
    }

    pub fn exit_at_once(status: u8) -> ! {
        std::process::exit(status.into())
    }
}
