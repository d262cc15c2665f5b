//! Compressed streams, told by their first bytes. Whatever the usual tool unpacks is unpacked here.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;

pub type Reader = Box<dyn Read + Send>;

type Buffered = BufReader<Reader>;

/// The largest window of `zstd --long`, as a power of two. Memory is taken only as a frame fills it.
const ZSTD_WINDOW: u32 = if cfg!(target_pointer_width = "64") { 31 } else { 30 };

/// The content of `source`, whose first bytes are `head`.
pub fn unpack(head: &[u8], source: Reader) -> io::Result<Reader> {
    let buffered = |source| BufReader::with_capacity(1 << 16, source);
    Ok(match head {
        [0x1f, 0x8b, ..] => Members::boxed(buffered(source), GzDecoder::new, GzDecoder::into_inner),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Members::boxed(buffered(source), BzDecoder::new, BzDecoder::into_inner),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Box::new(XzDecoder::new_multi_decoder(buffered(source))),
        // The second pattern is a skippable frame, which parallel compressors put first.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(source)?;
            decoder.window_log_max(ZSTD_WINDOW)?;
            Box::new(decoder)
        }
        _ if is_lzma(head) => Box::new(XzDecoder::new_stream(buffered(source), Stream::new_lzma_decoder(u64::MAX)?)),
        _ => source,
    })
}

/// The `.lzma` format has no magic number, so its header's three fields must each have a value that an encoder
/// writes: the properties, a dictionary of 2^n or 3 * 2^n bytes, and a length that is unknown or below 256 GiB.
fn is_lzma(head: &[u8]) -> bool {
    let [0..225, a, b, c, d, length @ ..] = head else { return false };
    let dictionary = u32::from_le_bytes([*a, *b, *c, *d]);
    let length = length.first_chunk().map(|bytes| u64::from_le_bytes(*bytes));
    dictionary >= 1 << 12
        && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3)
        && length.is_some_and(|length| length == u64::MAX || length < 1 << 38)
}

/// Compressed members end to end. Zeros may follow any of them, as tapes and block devices add.
struct Members<D> {
    /// `None` after the last.
    member: Option<D>,
    open: fn(Buffered) -> D,
    close: fn(D) -> Buffered,
}

impl<D: Read + Send + 'static> Members<D> {
    fn boxed(source: Buffered, open: fn(Buffered) -> D, close: fn(D) -> Buffered) -> Reader {
        Box::new(Members { member: Some(open(source)), open, close })
    }
}

impl<D: Read> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = self.member.take().map(self.close);
            self.member = rest.map(past_zeros).transpose()?.flatten().map(self.open);
        }
        Ok(0)
    }
}

/// The source from its next byte that is not zero, if it has one.
fn past_zeros(mut source: Buffered) -> io::Result<Option<Buffered>> {
    loop {
        match source.fill_buf() {
            Ok([]) => return Ok(None),
            Ok([1..=u8::MAX, ..]) => return Ok(Some(source)),
            Ok(_) => source.consume(1),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
