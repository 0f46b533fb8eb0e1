//! A file that seems writable, and is never written.
//!
//! After a crash redb must repair a database before it can be read. Through this, the repair happens in
//! memory, so a store that then proves damaged or too new is still exactly as it was found.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use parking_lot::Mutex;
use redb::{BackendError, StorageBackend};

const BLOCK: usize = 4096;

#[derive(Debug)]
pub struct Overlay(Mutex<Layers>);

#[derive(Debug)]
struct Layers {
    file: File,
    /// How much of the file has not been cut off.
    visible: u64,
    len: u64,
    /// The blocks that have been written, by their offset.
    blocks: BTreeMap<u64, Vec<u8>>,
}

impl Overlay {
    pub fn new(file: File) -> io::Result<Self> {
        let len = file.metadata()?.len();
        Ok(Self(Mutex::new(Layers { file, visible: len, len, blocks: BTreeMap::new() })))
    }
}

/// Each block that some bytes touch, with where they meet in the block and in the bytes.
fn pieces(offset: u64, len: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let end = offset + len as u64;
    (offset - offset % BLOCK as u64..end).step_by(BLOCK).map(move |block| {
        let (from, to) = (block.max(offset), end.min(block + BLOCK as u64));
        let within = |start: u64| (from - start) as usize..(to - start) as usize;
        (block, within(block), within(offset))
    })
}

impl Layers {
    fn read(&mut self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let (in_file, beyond) =
            out.split_at_mut(self.visible.saturating_sub(offset).min(out.len() as u64) as usize);
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(in_file)?;
        beyond.fill(0);
        for (block, in_block, in_out) in pieces(offset, out.len()) {
            if let Some(block) = self.blocks.get(&block) {
                out[in_out].copy_from_slice(&block[in_block]);
            }
        }
        Ok(())
    }
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.0.lock().len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        if offset.saturating_add(out.len() as u64) > layers.len {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        Ok(layers.read(offset, out)?)
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        (layers.len, layers.visible) = (len, layers.visible.min(len));
        layers.blocks.split_off(&len);
        if let Some((&offset, last)) = layers.blocks.iter_mut().next_back() {
            last[(len - offset).min(BLOCK as u64) as usize..].fill(0);
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        for (block, in_block, in_data) in pieces(offset, data.len()) {
            let mut bytes = vec![0; BLOCK];
            layers.read(block, &mut bytes)?;
            bytes[in_block].copy_from_slice(&data[in_data]);
            layers.blocks.insert(block, bytes);
        }
        layers.len = layers.len.max(offset + data.len() as u64);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overlay_behaves_as_a_file_and_leaves_its_own_alone() {
        let mut random = fastrand::Rng::with_seed(1);
        let (file, mut expected) = (tempfile::NamedTempFile::new().unwrap(), vec![7; 3 * BLOCK + 5]);
        std::fs::write(&file, &expected).unwrap();
        let overlay = Overlay::new(File::open(&file).unwrap()).unwrap();
        for _ in 0..300 {
            let (offset, len) = (random.usize(..3 * BLOCK), random.usize(1..2 * BLOCK));
            if random.u8(..4) == 0 {
                expected.resize(offset + len, 0);
                overlay.set_len(expected.len() as u64).unwrap();
            } else {
                expected.resize(expected.len().max(offset + len), 0);
                expected[offset..][..len].fill(random.u8(..));
                overlay.write(offset as u64, &expected[offset..][..len]).unwrap();
            }
            let from = random.usize(..expected.len());
            let mut read = vec![1; expected.len() - from];
            overlay.read(from as u64, &mut read).unwrap();
            assert_eq!((overlay.len().unwrap(), &read[..]), (expected.len() as u64, &expected[from..]));
        }
        assert_eq!(std::fs::read(&file).unwrap(), [7; 3 * BLOCK + 5]);
    }
}
