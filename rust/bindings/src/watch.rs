//! Long work that Ctrl-C can stop.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;

/// Does the work on a thread of its own, as only the caller's can run signal handlers.
///
/// Its flag is set once `stopped()` is true, or has raised an exception.
pub fn watched<T: Send>(
    stopped: &Bound<PyAny>,
    work: impl FnOnce(&AtomicBool) -> T + Send,
) -> PyResult<T> {
    let (py, flag, done, caller) = (
        stopped.py(),
        AtomicBool::new(false),
        AtomicBool::new(false),
        thread::current(),
    );
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            let outcome = work(&flag);
            done.store(true, Ordering::Release);
            caller.unpark();
            outcome
        })?;
        let mut stops = Ok(false);
        while matches!(stops, Ok(false)) && !done.load(Ordering::Acquire) && !worker.is_finished() {
            py.detach(|| thread::park_timeout(Duration::from_millis(10)));
            stops = py
                .check_signals()
                .and_then(|()| stopped.call0()?.is_truthy());
        }
        flag.store(true, Ordering::Relaxed);
        let outcome = py
            .detach(|| worker.join())
            .unwrap_or_else(|panic| resume_unwind(panic));
        stops.map(|_| outcome)
    })
}
