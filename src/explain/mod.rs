//! Why an atom has its value, in the user's own terms.

mod justify;

pub use self::justify::Clash;
