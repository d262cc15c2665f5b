//! The arithmetic that is proved for all values: that equals may be substituted, and the laws of sums and products.

mod laws;
mod same;
mod sweep;

pub use self::laws::Laws;
pub use self::same::{Same, Under};
