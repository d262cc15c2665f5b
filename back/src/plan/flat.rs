//! A cover in one block of memory. A plan has one for each bound of a search, and a [`Cover`] takes four times the room.

use bdd::Cover;
use serde::{Deserialize, Serialize};

/// The length of the clause and its literals; then the members of the classes, the first of each with `FIRST` set.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Cover", into = "Cover")]
pub struct Flat(Box<[u32]>);

const FIRST: u32 = 1 << 31;

impl Flat {
    /// Moves each member to its entry of `positions`.
    pub fn relocate(&mut self, positions: &[u32]) {
        let start = 1 + self.0[0] as usize;
        self.0[start..]
            .iter_mut()
            .for_each(|member| *member = *member & FIRST | positions[(*member & !FIRST) as usize]);
    }

    pub fn unpacked(&self) -> Cover {
        let (clause, members) = self.0[1..].split_at(self.0[0] as usize);
        let classes = members.chunk_by(|_, next| next & FIRST == 0);
        Cover {
            clause: clause.iter().filter_map(|lit| lrat::Lit::new(lit.cast_signed())).collect(),
            classes: classes.map(|class| class.iter().map(|member| member & !FIRST).collect()).collect(),
        }
    }
}

/// No class is empty.
impl From<Cover> for Flat {
    fn from(Cover { clause, classes }: Cover) -> Flat {
        let mut words = Vec::with_capacity(1 + clause.len() + classes.iter().map(Vec::len).sum::<usize>());
        words.push(clause.len() as u32);
        words.extend(clause.iter().map(|lit| lit.number().cast_unsigned()));
        for class in classes {
            words.extend(class.iter().enumerate().map(|(at, member)| if at == 0 { member | FIRST } else { *member }));
        }
        Flat(words.into())
    }
}

impl From<Flat> for Cover {
    fn from(flat: Flat) -> Cover {
        flat.unpacked()
    }
}
