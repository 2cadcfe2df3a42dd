//! gzip, Zstandard and LZ4, told by their magic numbers. A file may hold several members or frames in a row.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ruzstd::decoding::{
    BlockDecodingStrategy, FrameDecoder,
    errors::{FrameDecoderError, ReadFrameHeaderError},
};

/// The largest window of a Zstandard frame, in bytes. `zstd -19` needs 8 MiB, and `zstd --long` all of this.
pub const MAX_WINDOW: u64 = 128 << 20;

/// The content of a stream, whether or not it is compressed.
pub(super) fn decompressed<'r>(mut source: impl Read + 'r) -> io::Result<Box<dyn Read + 'r>> {
    let mut magic = Vec::new();
    source.by_ref().take(4).read_to_end(&mut magic)?;
    let whole = Cursor::new(magic.clone()).chain(source);
    Ok(match magic[..] {
        // RFC 1952, 2.3.1
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        // RFC 8878, 3.1.1 and 3.1.2
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            Box::new(Zstandard { source: BufReader::new(whole), frame: None, failure: None })
        }
        [0x04, 0x22, 0x4d, 0x18] => Box::new(Lz4::new(BufReader::new(whole))),
        _ => Box::new(whole),
    })
}

/// Each frame has a decoder of its own, since the frames of a file may differ in the size of their blocks.
struct Lz4<R: BufRead>(Option<lz4_flex::frame::FrameDecoder<R>>);

impl<R: BufRead> Lz4<R> {
    fn new(source: R) -> Self {
        Self(Some(lz4_flex::frame::FrameDecoder::new(source)))
    }
}

impl<R: BufRead> Read for Lz4<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut frame) = self.0.take() {
            let length = frame.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                self.0 = Some(frame);
                return Ok(length);
            }
            let mut source = frame.into_inner();
            if !source.fill_buf()?.is_empty() {
                *self = Self::new(source);
            }
        }
        Ok(0)
    }
}

struct Zstandard<R> {
    source: R,
    frame: Option<FrameDecoder>,
    /// It is returned once all that came before it has been.
    failure: Option<io::Error>,
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the Zstandard data is damaged: {cause}"))
}

impl<R: BufRead> Zstandard<R> {
    /// Reads a frame's header. A skippable frame gives none.
    fn start_frame(&mut self) -> io::Result<Option<FrameDecoder>> {
        let mut start = Vec::new();
        self.source.by_ref().take(6).read_to_end(&mut start)?;
        let (mut header, mut frame) = (start.chain(&mut self.source), FrameDecoder::new());
        // RFC 8878, 3.1.1.1.2. Without a window descriptor, the window is as large as the content.
        let window = match start[..] {
            [0x28, _, _, _, flags, window] if flags & 0x20 == 0 => Some(1 << (10 + (window >> 3))),
            _ => None,
        };
        match frame.init(&mut header) {
            Ok(()) if window.unwrap_or(frame.content_size()) > MAX_WINDOW => Err(io::Error::other(format!(
                "the Zstandard frame needs a window of over {} MiB; decompress the file first",
                MAX_WINDOW >> 20
            ))),
            Ok(()) => Ok(Some(frame)),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => io::copy(&mut header.take(length.into()), &mut io::sink()).map(|_| None),
            Err(error) => Err(damaged(error)),
        }
    }
}

impl<R: BufRead> Read for Zstandard<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                _ if self.failure.is_some() => return self.failure.take().map_or(Ok(0), Err),
                Some(frame) if frame.is_finished() => {
                    let (sent, own) = (frame.get_checksum_from_data(), frame.get_calculated_checksum());
                    self.frame = None;
                    if sent.is_some_and(|sent| Some(sent) != own) {
                        return Err(damaged("its checksum is wrong"));
                    }
                }
                Some(frame) => {
                    if let Err(error) =
                        frame.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1))
                    {
                        let is_at_end = self.source.fill_buf()?.is_empty();
                        self.failure = Some(if is_at_end {
                            io::ErrorKind::UnexpectedEof.into()
                        } else {
                            damaged(error)
                        });
                        // The decoder holds back a window of content until the frame ends.
                        const EMPTY_LAST_BLOCK_AND_CHECKSUM: &[u8] = &[1, 0, 0, 0, 0, 0, 0];
                        let _ =
                            frame.decode_blocks(EMPTY_LAST_BLOCK_AND_CHECKSUM, BlockDecodingStrategy::All);
                    }
                }
                None if self.source.fill_buf()?.is_empty() => return Ok(0),
                None => self.frame = self.start_frame()?,
            }
        }
    }
}
