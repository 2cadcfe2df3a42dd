//! gzip, Zstandard and LZ4, told by their magic numbers. A file may hold several members or frames in a row.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use ruzstd::decoding::{
    BlockDecodingStrategy, FrameDecoder,
    errors::{FrameDecoderError, ReadFrameHeaderError},
};

/// The largest window of a Zstandard frame, in bytes. `zstd -19` needs 8 MiB, and `zstd --long` all of this.
pub const MAX_WINDOW: u64 = 128 << 20;

/// The start of a stream or of one of its frames.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Magic {
    Gzip,
    Zstandard,
    Lz4,
    /// A frame with no content, which Zstandard and LZ4 both have (RFC 8878, 3.1.2).
    Skippable,
    Other,
}

impl Magic {
    fn of(start: &[u8]) -> Self {
        match start {
            // RFC 1952, 2.3.1
            [0x1f, 0x8b, ..] => Self::Gzip,
            // RFC 8878, 3.1.1
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Zstandard,
            [0x04, 0x22, 0x4d, 0x18, ..] => Self::Lz4,
            [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Skippable,
            _ => Self::Other,
        }
    }
}

/// Whether a file that starts with these four bytes is compressed with Zstandard or LZ4.
pub fn is_zstandard_or_lz4(start: &[u8]) -> bool {
    matches!(Magic::of(start), Magic::Zstandard | Magic::Lz4 | Magic::Skippable)
}

/// Reads the next magic number that is not that of a skippable frame. It is empty at the end of the stream.
fn next_magic(source: &mut impl Read) -> io::Result<Vec<u8>> {
    loop {
        let mut magic = Vec::new();
        source.by_ref().take(4).read_to_end(&mut magic)?;
        if Magic::of(&magic) != Magic::Skippable {
            return Ok(magic);
        }
        let mut length = [0; 4];
        source.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length).into();
        if io::copy(&mut source.by_ref().take(length), &mut io::sink())? < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
}

/// The content of a stream, whether or not it is compressed. Reading it fails where the stream is cut short.
pub fn decompressed<'r>(mut source: impl Read + 'r) -> io::Result<Box<dyn Read + 'r>> {
    let magic = next_magic(&mut source)?;
    let kind = Magic::of(&magic);
    let whole = Cursor::new(magic).chain(source);
    Ok(match kind {
        Magic::Gzip => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        Magic::Zstandard => Box::new(Zstandard { source: BufReader::new(whole), frame: None, failure: None }),
        Magic::Lz4 => Box::new(Lz4(Some(Lz4::frame(Vec::new(), BufReader::new(whole))))),
        Magic::Skippable | Magic::Other => Box::new(whole),
    })
}

/// A source whose end is an error. The decoder of LZ4 would take an end between two blocks for that of the frame.
struct Unending<R>(R);

impl<R: Read> Read for Unending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("the LZ4 data is cut short")),
            length => Ok(length),
        }
    }
}

type Lz4Frame<R> = lz4_flex::frame::FrameDecoder<Unending<Chain<Cursor<Vec<u8>>, R>>>;

/// Each frame has a decoder of its own, since the frames of a file may differ in the size of their blocks.
struct Lz4<R: Read>(Option<Lz4Frame<R>>);

impl<R: Read> Lz4<R> {
    fn frame(magic: Vec<u8>, source: R) -> Lz4Frame<R> {
        lz4_flex::frame::FrameDecoder::new(Unending(Cursor::new(magic).chain(source)))
    }
}

impl<R: Read> Read for Lz4<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut frame) = self.0.take() {
            let length = frame.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                self.0 = Some(frame);
                return Ok(length);
            }
            let (_, mut source) = frame.into_inner().0.into_inner();
            let magic = next_magic(&mut source)?;
            if !magic.is_empty() {
                self.0 = Some(Self::frame(magic, source));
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
            })) => {
                let skipped = io::copy(&mut header.take(length.into()), &mut io::sink())?;
                if skipped < length.into() { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(None) }
            }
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
