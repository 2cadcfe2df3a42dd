//! The bytes of a capture, which a second pass or tshark may have to read again from the start.

use std::{
    env,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use tempfile::SpooledTempFile;

use super::origins::Capture;
use crate::{
    captures, escape,
    interrupt::{self, LiveInput},
    platform,
};

/// As much as a pipe holds, so that one call empties it.
pub const PIPE_BYTES: usize = 64 << 10;
/// The limit for a stream that is sure to be read again.
pub const WHOLE: u64 = u64::MAX;
/// How much of a stream is kept in memory before it goes to a temporary file.
const SPOOL_BYTES: usize = 1 << 20;
/// After Ctrl-C, a stream is read until it has been quiet for this long, so that what is on its way still counts.
const QUIET: Duration = Duration::from_millis(200);
const MAX_DRAINING: Duration = Duration::from_secs(2);

pub struct Source<'s> {
    pub capture: &'s Capture,
    stream: Option<Mutex<Stream>>,
    is_closed: AtomicBool,
}

impl<'s> Source<'s> {
    /// The first `kept` bytes of a stream can be read again.
    pub fn new(capture: &'s Capture, kept: u64) -> io::Result<Self> {
        let stream = captures::is_read_once(&capture.path).then(|| Stream::new(&capture.path, kept));
        Ok(Self { capture, stream: stream.transpose()?.map(Mutex::new), is_closed: false.into() })
    }

    pub fn is_stream(&self) -> bool {
        self.stream.is_some()
    }

    pub fn can_start_again(&self) -> bool {
        self.stream.as_ref().is_none_or(|stream| lock(stream).kept.is_some())
    }

    /// Whether it is a stream that is open and brings nothing within this time.
    pub fn stays_quiet_for(&self, time: Duration) -> bool {
        self.stream
            .as_ref()
            .is_some_and(|stream| lock(stream).await_next(time) == Err(RecvTimeoutError::Timeout))
    }

    /// Gives an end to whoever waits for more of a stream.
    pub fn close(&self) {
        self.is_closed.store(true, SeqCst);
    }

    /// Its bytes from the start.
    pub fn open(&self) -> io::Result<Box<dyn Read + Send + '_>> {
        Ok(match &self.stream {
            Some(stream) => Box::new(StreamReader { stream, is_closed: &self.is_closed, position: 0 }),
            None => Box::new(File::open(&self.capture.path)?),
        })
    }
}

fn lock(stream: &Mutex<Stream>) -> std::sync::MutexGuard<'_, Stream> {
    stream.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A pipe or the like. A thread reads it, so that Ctrl-C can end the wait for more.
struct Stream {
    /// None once it has ended.
    chunks: Option<Receiver<io::Result<Vec<u8>>>>,
    /// A chunk that has come, and is not being read yet.
    next: Option<io::Result<Vec<u8>>>,
    /// The last chunk, and its position in the stream.
    chunk: Vec<u8>,
    chunk_start: u64,
    /// All that has come, unless that is more than the limit.
    kept: Option<SpooledTempFile>,
    limit: u64,
    interrupted_at: Option<Instant>,
    _live: LiveInput,
}

impl Stream {
    fn new(path: &Path, limit: u64) -> io::Result<Self> {
        let (live, path) = (LiveInput::new()?, path.to_owned());
        let (sender, chunks) = mpsc::sync_channel(4);
        thread::spawn(move || {
            let copy = || {
                // Opening a FIFO waits for its writer.
                let mut input: Box<dyn Read> = if captures::is_standard_input(&path) {
                    Box::new(io::stdin())
                } else {
                    Box::new(File::open(path)?)
                };
                let mut buffer = vec![0; PIPE_BYTES];
                loop {
                    let length = input.read(&mut buffer)?;
                    if length == 0 || sender.send(Ok(buffer[..length].to_vec())).is_err() {
                        return Ok(());
                    }
                }
            };
            copy().or_else(|error| sender.send(Err(error)))
        });
        let kept = (limit > 0).then(|| SpooledTempFile::new(SPOOL_BYTES));
        Ok(Self {
            chunks: Some(chunks),
            next: None,
            chunk: Vec::new(),
            chunk_start: 0,
            kept,
            limit,
            interrupted_at: None,
            _live: live,
        })
    }

    /// Gives `None` after waiting a while for more, whether or not it came.
    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        let Some(offset) = position.checked_sub(self.chunk_start) else {
            let kept =
                self.kept.as_mut().ok_or_else(|| io::Error::other("the stream cannot be read again"))?;
            kept.seek(SeekFrom::Start(position))?;
            return kept.read(buffer).map(Some);
        };
        if offset < self.chunk.len() as u64 || self.chunks.is_none() {
            return self.chunk.get(offset as usize..).unwrap_or_default().read(buffer).map(Some);
        }
        self.receive().map(|()| None)
    }

    fn receive(&mut self) -> io::Result<()> {
        if interrupt::has_ended_input()
            && self.interrupted_at.get_or_insert_with(Instant::now).elapsed() > MAX_DRAINING
        {
            self.chunks = None;
        }
        let awaited = self.await_next(QUIET);
        if let Some(chunk) = self.next.take() {
            self.chunk_start += std::mem::replace(&mut self.chunk, chunk?).len() as u64;
            return self.keep_chunk();
        }
        if awaited == Err(RecvTimeoutError::Disconnected) || self.interrupted_at.is_some() {
            self.chunks = None;
        }
        Ok(())
    }

    fn await_next(&mut self, time: Duration) -> Result<(), RecvTimeoutError> {
        if self.next.is_none() {
            self.next = Some(self.chunks.as_ref().ok_or(RecvTimeoutError::Disconnected)?.recv_timeout(time)?);
        }
        Ok(())
    }

    /// Fails if all of the stream has to be kept, and cannot be.
    fn keep_chunk(&mut self) -> io::Result<()> {
        self.kept.take_if(|_| self.chunk_start > self.limit);
        let Some(kept) = &mut self.kept else { return Ok(()) };
        let Err(error) = kept.seek(SeekFrom::End(0)).and_then(|_| kept.write_all(&self.chunk)) else {
            return Ok(());
        };
        self.kept = None;
        if self.limit < WHOLE {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "a second pass needs a copy of the stream, which cannot be written in {}: {error}; set {}",
            escape::path(&env::temp_dir()),
            platform::TEMPORARY_FOLDER_VARIABLE
        )))
    }
}

struct StreamReader<'s> {
    stream: &'s Mutex<Stream>,
    is_closed: &'s AtomicBool,
    position: u64,
}

impl Read for StreamReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.is_closed.load(SeqCst) {
            if let Some(length) = lock(self.stream).read_at(self.position, buffer)? {
                self.position += length as u64;
                return Ok(length);
            }
        }
        Ok(0)
    }
}
