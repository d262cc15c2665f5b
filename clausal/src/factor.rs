//! Makes lemmas of the stretches of hints that many RUP steps share.
//!
//! Let hint A propagate a literal that only hint B of the same step uses. Then their resolvent can stand in B's place
//! for both. A solver repeats such pairs in thousands of steps, above all where it walks the BDD of a constraint.
//!
//! As in the grammar compression Re-Pair ("Offline Dictionary-Based Compression"), the most frequent pairs are merged
//! first, and a resolvent may be merged again. In the end a resolvent is written as a lemma if that takes fewer bytes
//! than to repeat its two parts at every use.

use lrat::Lit;
use rustc_hash::FxHashMap;

use crate::cost::factor::{DECAY, LEAST_HINTS, MOST_ROUNDS};
use crate::{Id, Lemmas};

/// A hint whose literal several others use, or none.
const SHARED: u32 = u32::MAX;

/// A hint of a RUP step.
#[derive(Clone, Copy)]
struct Link {
    /// A clause, or after the last of those a resolvent.
    clause: Id,
    /// The place of the one hint that uses its literal, or [`SHARED`].
    user: u32,
}

struct Resolvent {
    /// The first propagates a literal for the second.
    parts: [Id; 2],
    lits: Box<[Lit]>,
}

struct Grammar<'l> {
    old: &'l Lemmas,
    resolvents: Vec<Resolvent>,
    /// By derived clause. It is empty for a step that is left as it is.
    chains: Vec<Vec<Link>>,
}

/// The same refutation, in fewer bytes if its steps have much in common.
pub fn factor(old: &Lemmas) -> Lemmas {
    let mut grammar = Grammar { old, resolvents: Vec::new(), chains: chains(old) };
    let mut threshold = f64::INFINITY;
    let mut known = FxHashMap::default();
    for _ in 0..MOST_ROUNDS {
        let mut counts = grammar.count_pairs();
        threshold = (threshold.min(counts.values().max().copied().unwrap_or(0).into()) * DECAY).max(2.0);
        counts.retain(|_, count| f64::from(*count) >= threshold);
        if counts.is_empty() {
            break;
        }
        grammar.merge(&counts, &mut known);
    }
    grammar.written()
}

/// Runs each RUP step as a checker would, to see which hint uses which.
fn chains(old: &Lemmas) -> Vec<Vec<Link>> {
    const ASSUMED: u32 = u32::MAX;
    // By literal: the step in which it was last made false, and the place of the hint that did so.
    let mut falsified = vec![(0, ASSUMED); 2 * old.variables as usize + 2];
    let chain = |id: Id| {
        let hints = if old.is_rat(id) || old.hints(id).len() < LEAST_HINTS { &[] } else { old.hints(id) };
        let mut links = Vec::<Link>::with_capacity(hints.len());
        let mut uses = vec![0u32; hints.len()];
        old.lits(id).iter().for_each(|lit| falsified[lit.index()] = (id, ASSUMED));
        for (place, &hint) in (0..).zip(hints) {
            for lit in old.lits(hint as Id) {
                match falsified[lit.index()] {
                    (step, _) if step != id => falsified[(!*lit).index()] = (id, place),
                    (_, ASSUMED) => {}
                    (_, source) => {
                        uses[source as usize] += 1;
                        links[source as usize].user = if uses[source as usize] == 1 { place } else { SHARED };
                    }
                }
            }
            links.push(Link { clause: hint as Id, user: SHARED });
        }
        links
    };
    old.derived().map(chain).collect()
}

fn pairs(chain: &[Link]) -> impl Iterator<Item = (usize, [Id; 2])> {
    let used = chain.iter().enumerate().filter(|(_, link)| link.user != SHARED);
    used.map(|(place, link)| (place, [link.clause, chain[link.user as usize].clause]))
}

impl Grammar<'_> {
    fn lits(&self, clause: Id) -> &[Lit] {
        match clause.checked_sub(self.old.last() + 1) {
            Some(index) => &self.resolvents[index as usize].lits,
            None => self.old.lits(clause),
        }
    }

    fn count_pairs(&self) -> FxHashMap<[Id; 2], u32> {
        let mut counts = FxHashMap::default();
        self.chains.iter().flat_map(|chain| pairs(chain)).for_each(|(_, pair)| *counts.entry(pair).or_insert(0) += 1);
        counts
    }

    /// Merges these pairs wherever they occur. Of two that overlap, the more frequent wins.
    fn merge(&mut self, counts: &FxHashMap<[Id; 2], u32>, known: &mut FxHashMap<[Id; 2], Id>) {
        const GONE: Id = 0;
        let mut chains = std::mem::take(&mut self.chains);
        let mut found = Vec::new();
        let mut is_taken = Vec::new();
        let mut new_places = Vec::new();
        for chain in &mut chains {
            found.clear();
            found.extend(
                pairs(chain).filter_map(|(place, pair)| Some((std::cmp::Reverse(*counts.get(&pair)?), pair, place))),
            );
            if found.is_empty() {
                continue;
            }
            found.sort_unstable();
            is_taken.clear();
            is_taken.resize(chain.len(), false);
            for &(_, pair, place) in &found {
                let user = chain[place].user as usize;
                if !is_taken[place] && !is_taken[user] {
                    is_taken[place] = true;
                    is_taken[user] = true;
                    chain[place].clause = GONE;
                    chain[user].clause = *known.entry(pair).or_insert_with(|| self.resolve(pair));
                }
            }
            new_places.clear();
            new_places.extend(
                chain
                    .iter()
                    .scan(0, |kept, link| Some(std::mem::replace(kept, *kept + u32::from(link.clause != GONE)))),
            );
            for place in 0..chain.len() {
                if let Some(user) = chain.get(chain[place].user as usize).filter(|user| user.clause == GONE) {
                    chain[place].user = user.user;
                }
            }
            chain.retain(|link| link.clause != GONE);
            chain
                .iter_mut()
                .filter(|link| link.user != SHARED)
                .for_each(|link| link.user = new_places[link.user as usize]);
        }
        self.chains = chains;
    }

    fn resolve(&mut self, parts: [Id; 2]) -> Id {
        let mut lits = parts.map(|part| self.lits(part)).concat();
        lits.sort_unstable_by_key(|lit| lit.index());
        lits.dedup();
        let same_variable = lits.chunk_by(|a, b| a.var() == b.var());
        let lits = same_variable.filter(|same| same.len() == 1).map(|same| same[0]).collect();
        self.resolvents.push(Resolvent { parts, lits });
        self.old.last() + self.resolvents.len() as Id
    }

    /// By resolvent, whether it pays as a lemma. That depends on how often it is cited, which depends on the resolvents
    /// above it, and on how many hints it stands for, which depends on those below. So the two are found in turn.
    fn choose(&self) -> Vec<bool> {
        let first = self.old.last() as usize + 1;
        let mut is_lemma = vec![true; self.resolvents.len()];
        let mut hints = vec![2u64; self.resolvents.len()];
        let mut cited = vec![0u64; first + self.resolvents.len()];
        self.chains.iter().flatten().for_each(|link| cited[link.clause as usize] += 1);
        // At first each is taken to stand for all that is under it and has no other use.
        let mut parents = cited.clone();
        self.resolvents.iter().flat_map(|resolvent| resolvent.parts).for_each(|part| parents[part as usize] += 1);
        is_lemma.iter_mut().zip(&parents[first..]).for_each(|(is_lemma, parents)| *is_lemma = *parents > 2);
        for _ in 0..6 {
            for (index, resolvent) in self.resolvents.iter().enumerate() {
                let part = |part: Id| {
                    (part as usize).checked_sub(first).filter(|part| !is_lemma[*part]).map_or(1, |part| hints[part])
                };
                hints[index] = resolvent.parts.map(part).iter().sum();
            }
            let mut uses = cited.clone();
            for (index, resolvent) in self.resolvents.iter().enumerate().rev() {
                let own = uses[first + index];
                let line = 2 + resolvent.lits.len() as u64;
                is_lemma[index] = line + hints[index] + own < own * hints[index];
                resolvent.parts.iter().for_each(|part| uses[*part as usize] += if is_lemma[index] { 1 } else { own });
            }
        }
        is_lemma
    }

    fn written(&self) -> Lemmas {
        let mut writer = Writer {
            grammar: self,
            is_lemma: self.choose(),
            last_opposed: self.old.last_opposed(),
            step: 0,
            new: self.old.only_inputs(),
            new_ids: (0..=self.old.last() + self.resolvents.len() as Id)
                .map(|id| if id <= self.old.inputs() { id } else { 0 })
                .collect(),
        };
        writer.new.variables = self.old.variables;
        for (id, chain) in self.old.derived().zip(&self.chains) {
            writer.step = id;
            writer.new.label = self.old.label_of(id);
            let mut hints = Vec::with_capacity(chain.len());
            chain.iter().for_each(|link| writer.cite(link.clause, &mut hints));
            if chain.is_empty() {
                hints.extend(
                    self.old
                        .hints(id)
                        .iter()
                        .map(|hint| hint.signum() * writer.new_ids[hint.unsigned_abs() as usize] as i32),
                );
            }
            writer.new_ids[id as usize] = writer.new.push(self.old.lits(id), &hints, self.old.is_rat(id));
        }
        writer.new
    }
}

struct Writer<'w> {
    grammar: &'w Grammar<'w>,
    is_lemma: Vec<bool>,
    last_opposed: Vec<Id>,
    /// The old id of the clause that is being written.
    step: Id,
    new: Lemmas,
    /// Zero for what has not been written.
    new_ids: Vec<Id>,
}

impl Writer<'_> {
    /// Appends the hints that stand for a clause. A lemma is written before its first use. The depth is at most the
    /// number of rounds.
    fn cite(&mut self, clause: Id, hints: &mut Vec<i32>) {
        if self.new_ids[clause as usize] == 0 {
            let index = (clause - self.grammar.old.last() - 1) as usize;
            let Resolvent { parts, lits } = &self.grammar.resolvents[index];
            let start = hints.len();
            parts.iter().for_each(|part| self.cite(*part, hints));
            // A later RAT step would not list the lemma among its candidates.
            if !self.is_lemma[index] || lits.iter().any(|lit| self.last_opposed[lit.index()] > self.step) {
                return;
            }
            self.new_ids[clause as usize] = self.new.push(lits, &hints[start..], false);
            hints.truncate(start);
        }
        hints.push(self.new_ids[clause as usize] as i32);
    }
}
