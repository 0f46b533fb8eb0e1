//! The files of the console.

pub fn asset(_path: &str) -> Option<(&'static str, &'static [u8])> {
    None
}
