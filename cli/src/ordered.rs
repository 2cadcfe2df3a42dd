//! Working on several files at once, while their output keeps the order of the files.

use std::{
    io::{self, Seek, Write},
    num::NonZeroUsize,
    sync::{
        Condvar, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use tempfile::SpooledTempFile;

/// How much early output waits in memory before it goes to a temporary file.
const SPOOL_BYTES: usize = 4 << 20;

#[derive(clap::Args)]
pub struct Jobs {
    /// How many captures to read at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Jobs {
    pub fn count(&self) -> usize {
        self.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}

#[derive(Default)]
struct Turns {
    current: Mutex<usize>,
    changed: Condvar,
    has_stopped: AtomicBool,
}

/// The way to standard output for one item. It streams once all earlier items are done, and spools until then.
pub struct Lane<'t> {
    turns: &'t Turns,
    position: usize,
    spool: Option<SpooledTempFile>,
}

impl Lane<'_> {
    /// Whether nothing comes before this item's output.
    pub fn is_first(&self) -> bool {
        self.position == 0
    }

    /// Waits until all earlier items are done, and writes what was spooled.
    pub fn await_turn(&mut self) -> io::Result<()> {
        let current = self.turns.current.lock().unwrap_or_else(PoisonError::into_inner);
        drop(self.turns.changed.wait_while(current, |current| *current != self.position));
        self.ensure_wanted()?;
        if let Some(mut spool) = self.spool.take() {
            spool.rewind()?;
            io::copy(&mut spool, &mut io::stdout().lock())?;
        }
        Ok(())
    }

    fn ensure_wanted(&self) -> io::Result<()> {
        if self.turns.has_stopped.load(SeqCst) { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}

impl Write for Lane<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.ensure_wanted()?;
        if self.spool.is_some() && self.turns.current.lock().is_ok_and(|current| *current == self.position) {
            self.await_turn()?;
        }
        match &mut self.spool {
            Some(spool) => spool.write(bytes),
            None => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.spool.is_some() { Ok(()) } else { io::stdout().flush() }
    }
}

/// Passes the turn on even after a panic, so that the other workers do not wait for ever.
impl Drop for Lane<'_> {
    fn drop(&mut self) {
        let current = self.turns.current.lock().unwrap_or_else(PoisonError::into_inner);
        let current = self.turns.changed.wait_while(current, |current| *current != self.position);
        *current.unwrap_or_else(PoisonError::into_inner) += 1;
        self.turns.changed.notify_all();
    }
}

/// Does the `work` for each item on up to `jobs` threads. The first error, by position, stops the rest.
pub fn map<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T, &mut Lane<'_>) -> io::Result<R> + Sync,
) -> io::Result<Vec<R>> {
    let (turns, next, results) = (Turns::default(), AtomicUsize::new(0), Mutex::new(Vec::new()));
    let worker = || {
        while !turns.has_stopped.load(SeqCst) {
            let position = next.fetch_add(1, SeqCst);
            let Some(item) = items.get(position) else { break };
            let mut lane = Lane { turns: &turns, position, spool: Some(SpooledTempFile::new(SPOOL_BYTES)) };
            let result = work(item, &mut lane);
            let result = lane.await_turn().and(result);
            turns.has_stopped.fetch_or(result.is_err(), SeqCst);
            results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
        }
    };
    thread::scope(|scope| (0..jobs.min(items.len())).for_each(|_| _ = scope.spawn(worker)));
    results.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect()
}
