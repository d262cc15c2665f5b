use serde::Deserialize;

use super::*;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Sample {
    Blank,
    Bytes(Vec<u8>),
    #[serde(skip)]
    Unfit(u8),
}

impl Item for Sample {
    fn heap_bytes(&self) -> usize {
        if let Sample::Bytes(bytes) = self { bytes.len() } else { 0 }
    }

    fn blank() -> Option<Sample> {
        Some(Sample::Blank)
    }

    fn is_blank(&self) -> bool {
        *self == Sample::Blank
    }
}

fn sample(rng: &mut fastrand::Rng) -> Sample {
    match rng.u8(..20) {
        0 => Sample::Unfit(rng.u8(..)),
        1..4 => Sample::Blank,
        4 => Sample::Bytes(vec![rng.u8(..); rng.usize(..50_000)]),
        _ => Sample::Bytes(vec![rng.u8(..); rng.usize(..200)]),
    }
}

#[test]
fn it_is_a_vector_whenever_it_spills_and_whatever_its_clones_do() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        // A closed shelf is what a full disk leaves.
        let shelf = if seed % 4 == 0 { Shelf::closed() } else { Shelf::default() };
        let mut pairs = vec![(Spill { shelf, ..Spill::default() }, Vec::new())];
        for _ in 0..1500 {
            let which = rng.usize(..pairs.len());
            let (spill, plain) = &mut pairs[which];
            let index = rng.usize(..plain.len().max(1));
            let item = sample(&mut rng);
            match rng.u16(..300) {
                0 => drop((spill.truncate(index), plain.truncate(index))),
                1 => {
                    let clones = (spill.clone(), plain.clone());
                    pairs.push(clones);
                }
                2..12 => spill.budget = 0,
                12..60 if index < plain.len() => (spill[index], plain[index]) = (item.clone(), item),
                60..120 if index < plain.len() => assert_eq!(spill[index], plain[index], "seed {seed}"),
                _ => drop((spill.push(item.clone()), plain.push(item))),
            }
        }
        for (spill, plain) in pairs {
            let is_unfit = |entry: &(usize, &Sample)| matches!(entry.1, Sample::Unfit(_));
            assert!(spill.unstored().filter(is_unfit).eq(plain.iter().enumerate().filter(is_unfit)), "seed {seed}");
            assert!(spill.iter().map(Cow::into_owned).eq(plain.iter().cloned()), "seed {seed}");
            assert!(spill.into_picked((0..plain.len()).rev()).eq(plain.into_iter().rev()), "seed {seed}");
        }
    }
}

#[test]
fn a_fork_hands_back_its_changes_and_leaves_its_parent_alone() {
    for seed in 0..40 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let before = Vec::from_iter((0..200).map(|_| sample(rng)));
        let mut parent = Spill::from_iter(before[..150].iter().cloned());
        if seed % 2 == 0 {
            parent.spill();
        }
        before[150..].iter().for_each(|item| parent.push(item.clone()));
        let parent = Arc::new(parent);
        let mut fork = Spill::fork(&parent, 120..170);
        let mut plain = before.clone();
        for _ in 0..300 {
            let index = rng.usize(..plain.len());
            let item = sample(rng);
            match rng.u8(..8) {
                0 => drop((fork.push(item.clone()), plain.push(item))),
                1 | 2 => (fork[index], plain[index]) = (item.clone(), item),
                _ => assert_eq!(fork[index], plain[index], "seed {seed}"),
            }
        }
        let Changes { changed, pushed } = fork.into_changes();
        assert!(parent.iter().map(Cow::into_owned).eq(before.iter().cloned()), "seed {seed}");
        let mut after = [before, pushed].concat();
        changed.into_iter().for_each(|(index, item)| after[index] = item);
        assert!(after == plain, "seed {seed}");
    }
}

#[test]
fn only_what_is_unfit_for_a_file_stays_in_memory() {
    let mut spill = Spill::from_iter([Sample::Bytes(vec![7; 99]), Sample::Unfit(1), Sample::Blank]);
    spill.spill();
    assert_eq!([0, 1, 2].map(|index| spill.peek(index).is_some()), [false, true, false]);
}

#[test]
fn a_failed_read_is_an_error() {
    let mut spill = Spill { budget: 0, ..Spill::default() };
    (0..3).for_each(|_| spill.push(Sample::Bytes(vec![7; 100])));
    spill.shelf.lose_content();
    let error = guard(|| Ok(spill[0].clone())).unwrap_err();
    assert!(error.class() == formats::Class::Io && error.message().contains("cannot be read back"), "{error}");
}
