//! Small aids for threads.

use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};

use rayon::ThreadPoolBuilder;

use crate::error::Result;

/// Takes the lock even if its last holder panicked, so that only the first panic is reported.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts a thread whose parallel work keeps to the caller's choice of thread pool.
///
/// A plain thread would use rayon's global pool, which is dead in a process that was forked. A job that waits for a
/// device or a lock cannot safely share the caller's own pool either. So where the caller has one, the thread
/// gets a new one, with the threads divided among this many `siblings`.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    siblings: usize,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    let threads = rayon::current_thread_index().map(|_| rayon::current_num_threads().div_ceil(siblings));
    scope.spawn(move || {
        match threads.and_then(|count| ThreadPoolBuilder::new().num_threads(count).build().ok()) {
            Some(pool) => pool.install(work),
            None => work(),
        }
    })
}

/// Runs `work` on all the items at once, and gives the first failure once all have ended. It is for work that
/// mostly waits for a device, and so should not hold up the thread pool. The first item gets the caller's thread.
pub fn each_on_its_own_thread<T: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let mut items = items.into_iter();
    let first = items.next();
    thread::scope(|scope| {
        let others: Vec<_> = items.map(|item| spawn(scope, 1, || work(item))).collect();
        first.map_or(Ok(()), &work)?;
        for other in others {
            other.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        }
        Ok(())
    })
}
