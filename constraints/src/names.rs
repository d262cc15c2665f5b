//! The names of variables.
//!
//! No two variables share a name, even if a file uses a name after [`Names::fresh`] has made one up.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Lit, Var};

/// Names `x<n>` below this are found by indexing, the others by hashing.
const DENSE_NUMBERS: usize = 1 << 22;

/// A made-up name is this, then more underscores than follow it in any other name, then an index.
const FRESH_STEM: &str = "def";

/// A table from variables to names and back.
#[derive(Clone, Debug, Default)]
pub struct Names {
    entries: Vec<Entry>,
    dense: Vec<Option<Var>>,
    sparse: FxHashMap<u32, Var>,
    texts: FxHashMap<Box<str>, Var>,
    underscores: usize,
}

#[derive(Clone, Debug)]
enum Entry {
    Numbered(u32),
    Text(Box<str>),
    Fresh,
}

/// The names that one table has beyond an earlier copy of it.
pub struct NewNames(Vec<Entry>);

impl Names {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The variable with this name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> Var {
        if let Some(number) = number_in(name.as_bytes()) {
            return self.numbered(number);
        }
        if let Some(&var) = self.texts.get(name) {
            return var;
        }
        if let Some(rest) = name.strip_prefix(FRESH_STEM) {
            self.underscores = self.underscores.max(rest.bytes().take_while(|&byte| byte == b'_').count());
        }
        let var = push(&mut self.entries, Entry::Text(name.into()));
        self.texts.insert(name.into(), var);
        var
    }

    /// The variable with this name, if there is one and the name is not made up.
    pub fn find(&self, name: &str) -> Option<Var> {
        match number_in(name.as_bytes()) {
            Some(number) => self.dense.get(number as usize).copied().flatten().or(self.sparse.get(&number).copied()),
            None => self.texts.get(name).copied(),
        }
    }

    /// The variable `x<number>`, which is added if it is new. The number is from 1 to `i32::MAX`.
    #[inline]
    pub fn numbered(&mut self, number: u32) -> Var {
        let index = number as usize;
        let entries = &mut self.entries;
        if index >= DENSE_NUMBERS {
            return *self.sparse.entry(number).or_insert_with(|| push(entries, Entry::Numbered(number)));
        }
        if index >= self.dense.len() {
            self.dense.resize(index + 1, None);
        }
        *self.dense[index].get_or_insert_with(|| push(entries, Entry::Numbered(number)))
    }

    /// A new variable, with a name of its own.
    pub fn fresh(&mut self) -> Var {
        push(&mut self.entries, Entry::Fresh)
    }

    /// The names of the variables from this index on.
    pub fn since(&self, index: usize) -> NewNames {
        NewNames(self.entries[index..].to_vec())
    }

    pub fn add(&mut self, names: NewNames) {
        for entry in names.0 {
            match entry {
                Entry::Numbered(number) => self.numbered(number),
                Entry::Text(text) => self.intern(&text),
                Entry::Fresh => self.fresh(),
            };
        }
    }

    /// The n of a variable named `x<n>`, with n from 1 to `i32::MAX` and no leading zero.
    pub fn number(&self, var: Var) -> Option<u32> {
        match self.entries[var.index()] {
            Entry::Numbered(number) => Some(number),
            Entry::Text(_) | Entry::Fresh => None,
        }
    }

    /// The name of a variable that is neither numbered nor made up.
    pub fn text(&self, var: Var) -> Option<&str> {
        if let Entry::Text(text) = &self.entries[var.index()] { Some(text) } else { None }
    }

    pub fn name(&self, var: Var) -> impl fmt::Display {
        self.literal(Lit::new(var, false))
    }

    /// The variable's name, after a `~` if the literal is negative.
    pub fn literal(&self, lit: Lit) -> impl fmt::Display {
        Named { names: self, lit }
    }
}

fn push(entries: &mut Vec<Entry>, entry: Entry) -> Var {
    entries.push(entry);
    Var::new(entries.len() - 1)
}

/// The n of the name `x<n>`, under the conditions of [`Names::number`].
#[inline]
pub fn number_in(name: &[u8]) -> Option<u32> {
    let [b'x', digits @ ..] = name else { return None };
    if !matches!(digits, [b'1'..=b'9', ..]) {
        return None;
    }
    let append = |n: i32, digit: &u8| n.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)? as i32);
    digits.iter().try_fold(0, append).map(i32::unsigned_abs)
}

struct Named<'a> {
    names: &'a Names,
    lit: Lit,
}

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.lit.is_negative() {
            f.write_str("~")?;
        }
        let index = self.lit.var().index();
        match &self.names.entries[index] {
            Entry::Numbered(number) => write!(f, "x{number}"),
            Entry::Text(text) => f.write_str(text),
            Entry::Fresh => write!(f, "{FRESH_STEM}{}{index}", "_".repeat(self.names.underscores + 1)),
        }
    }
}
