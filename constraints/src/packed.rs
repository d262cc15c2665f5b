//! A serde form for long lists of small pairs of numbers, which are most of a proof: `#[serde(with = "packed")]`.
//!
//! Each half of a pair takes as many bytes as its greatest value in the list needs. That is about as short as varints,
//! and is read with one load for each item and no branch.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub trait Pair: Copy {
    fn split(self) -> [u32; 2];

    /// The inverse of `split`.
    fn join(halves: [u32; 2]) -> Self;
}

struct Bytes<'b>(&'b [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

pub fn serialize<T: Pair, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    let all = items.iter().map(|item| item.split()).fold([1, 0], |all, item| [all[0] | item[0], all[1] | item[1]]);
    let [low, high] = all.map(|bits| 4 - bits.leading_zeros() as usize / 8);
    let mut bytes = vec![0; items.len() * (low + high) + size_of::<u64>()];
    for (index, [first, second]) in items.iter().map(|item| item.split()).enumerate() {
        let word = u64::from(first) | u64::from(second) << (8 * low);
        bytes[index * (low + high)..][..size_of::<u64>()].copy_from_slice(&word.to_le_bytes());
    }
    ((low << 4 | high) as u8, Bytes(&bytes[..items.len() * (low + high)])).serialize(serializer)
}

pub fn deserialize<'de, T: Pair, C: From<Vec<T>>, D: Deserializer<'de>>(deserializer: D) -> Result<C, D::Error> {
    let (widths, bytes) = <(u8, &[u8])>::deserialize(deserializer)?;
    let low = usize::from(widths >> 4);
    let high = usize::from(widths & 15);
    let item = |index: usize| {
        let rest = &bytes[index * (low + high)..];
        let last = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let word = rest.first_chunk().map_or_else(last, |word| u64::from_le_bytes(*word));
        T::join([(word, low), (word >> (8 * low), high)].map(|(word, width)| (word & ((1 << (8 * width)) - 1)) as u32))
    };
    Ok(Vec::from_iter((0..bytes.len() / (low + high)).map(item)).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Pair for [u32; 2] {
        fn split(self) -> [u32; 2] {
            self
        }

        fn join(halves: [u32; 2]) -> Self {
            halves
        }
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct List(#[serde(with = "super")] Vec<[u32; 2]>);

    #[test]
    fn lists_of_every_width_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (first, second, length) in (0..33 * 33 * 5).map(|n| (n % 33, n / 33 % 33, n / 33 / 33 * 3)) {
            let list =
                List(Vec::from_iter((0..length).map(|_| [first, second].map(|bits| rng.u64(..1 << bits) as u32))));
            assert_eq!(postcard::from_bytes(&postcard::to_stdvec(&list).unwrap()), Ok(list));
        }
    }
}
