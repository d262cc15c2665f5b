//! Batches of covers from a clique search on random graphs, with the strict LRAT checker as the judge.

use bdd::{Cardinality, Cover, Diagram, Error, Linear, Numbering, Prover, Shape, Term, Trusted};
use fastrand::Rng;
use lrat::{ClauseId, Cnf, Lit, Var};

struct Encoder(Cnf);

impl Numbering for Encoder {
    fn variable(&mut self) -> Result<Var, Error> {
        self.0.variables += 1;
        Ok(Var::new(self.0.variables).unwrap())
    }

    fn clause(&mut self, lits: &[Lit]) -> Result<ClauseId, Error> {
        self.0.clauses.push(lits.to_vec());
        Ok(ClauseId::new(self.0.clauses.len() as u32).unwrap())
    }
}

/// Why a vertex is out: a chosen one is no neighbour, or an earlier cover's clause says so.
#[derive(Clone, Copy)]
enum Why {
    Stranger(usize),
    Cover(usize),
}

/// Shows that a graph has no clique of `degree` vertices.
struct Search {
    adjacent: Vec<Vec<bool>>,
    lits: Vec<Lit>,
    degree: usize,
    covers: Vec<Cover>,
    outs: Vec<Vec<(usize, Why)>>,
}

impl Search {
    fn colour(&self, vertices: &[usize]) -> Vec<Vec<u32>> {
        let mut classes: Vec<Vec<u32>> = Vec::new();
        for &v in vertices {
            match classes.iter_mut().find(|class| class.iter().all(|&u| !self.adjacent[v][u as usize])) {
                Some(class) => class.push(v as u32),
                None => classes.push(vec![v as u32]),
            }
        }
        classes
    }

    /// Returns false if it finds such a clique.
    fn run(&mut self, chosen: &[usize], mut open: Vec<usize>, mut out: Vec<(usize, Why)>) -> bool {
        while self.colour(&open).len() + chosen.len() >= self.degree {
            let Some(v) = open.pop() else { return false };
            let (neighbours, strangers): (Vec<_>, Vec<_>) = open.iter().partition(|&&u| self.adjacent[v][u]);
            let strangers = strangers.into_iter().map(|u| (u, Why::Stranger(v)));
            if !self.run(&[chosen, &[v]].concat(), neighbours, out.iter().copied().chain(strangers).collect()) {
                return false;
            }
            out.push((v, Why::Cover(self.covers.len() - 1)));
        }
        let classes = self.colour(&open).into_iter().chain(chosen.iter().map(|&v| vec![v as u32])).collect();
        self.covers.push(Cover { clause: chosen.iter().map(|&v| !self.lits[v]).collect(), classes });
        self.outs.push(out);
        true
    }

    /// For the least degree that no clique reaches.
    fn random(rng: &mut Rng) -> Search {
        let size = rng.usize(3..26);
        let density = rng.u32(1..9);
        let edges: Vec<Vec<bool>> = (0..size).map(|v| (0..v).map(|_| rng.u32(..10) < density).collect()).collect();
        let row = |v: usize| (0..size).map(|u| u != v && edges[u.max(v)][u.min(v)]).collect();
        let lits: Vec<Lit> = (1..=size as i32).map(|n| Lit::new(if rng.bool() { n } else { -n }).unwrap()).collect();
        let mut search =
            Search { adjacent: (0..size).map(row).collect(), lits, degree: 2, covers: Vec::new(), outs: Vec::new() };
        while !search.run(&[], (0..size).collect(), Vec::new()) {
            search.degree += 1;
            search.covers = Vec::new();
            search.outs = Vec::new();
        }
        if search.degree < size { search } else { Search::random(rng) }
    }

    /// Proves the covers in batches of at most `most`, and has the refutation checked.
    fn prove(&self, most: usize) -> Result<(), Error> {
        let Search { adjacent, lits, degree, covers, outs } = self;
        let mut encoder = Encoder(Cnf { variables: lits.len() as u32, clauses: Vec::new() });
        let mut binaries = Vec::new();
        let mut pairs = std::collections::HashMap::new();
        for (u, v) in (0..lits.len()).flat_map(|v| (0..v).map(move |u| (u, v))).filter(|&(u, v)| !adjacent[u][v]) {
            let clause = [!lits[u], !lits[v]];
            let id = encoder.clause(&[!lits[u], !lits[v]])?;
            binaries.push((id, clause));
            pairs.insert((u, v), Trusted::Clause(id, clause.into()));
        }
        let terms = lits.iter().zip(0..).map(|(&lit, level)| Term { lit, level, weight: 1 }).collect();
        let shape = Shape::of(&Linear { terms, degree: *degree as i64 }, 1 << 20)?;
        let bound = Trusted::Diagram(Diagram::encode(&shape, &mut encoder)?);
        let mut groups: Vec<std::ops::Range<usize>> = Vec::new();
        for (v, row) in adjacent.iter().enumerate() {
            let can_spare = groups.len() + lits.len() - v > *degree;
            match groups.last_mut().filter(|group| can_spare && (group.start..v).all(|u| !row[u])) {
                Some(group) => group.end += 1,
                None => groups.push(v..v + 1),
            }
        }

        let mut tapes = Vec::new();
        let mut proved = Vec::new();
        let mut sink = |tape| {
            tapes.push(tape);
            true
        };
        let mut prover = Prover::new(encoder.0.variables, encoder.0.clauses.len() as u32, 1 << 20, &mut sink);
        for (covers, outs) in covers.chunks(most).zip(outs.chunks(most)) {
            let constraint = Cardinality { lits, degree: *degree, groups: &groups };
            let mut batch = prover.batch((constraint, &bound), binaries.iter().copied(), covers)?;
            for out in outs {
                let units: Vec<Lit> = out.iter().map(|(v, _)| !lits[*v]).collect();
                let clause = prover.settle(&mut batch, &units, |at| match out[at] {
                    (u, Why::Stranger(v)) => pairs.get(&(u.min(v), u.max(v))),
                    (_, Why::Cover(cover)) => proved.get(cover),
                })?;
                proved.push(clause);
            }
        }
        prover.finish(false)?;
        lrat::check_tapes(&encoder.0, 0, &[tapes]).unwrap();
        Ok(())
    }
}

#[test]
fn a_search_is_refuted_in_batches_of_any_size() {
    for seed in 0..400 {
        let search = Search::random(&mut Rng::with_seed(seed));
        for most in [1, 3, usize::MAX] {
            assert!(search.prove(most).is_ok(), "seed {seed}, batches of {most}");
        }
    }
}

#[test]
fn a_false_cover_is_refused() {
    // A triangle and a lone vertex. The triangle is a clique of three, however it is covered.
    let adjacent: Vec<Vec<bool>> = (0..4).map(|v| (0..4).map(|u| u != v && u < 3 && v < 3).collect()).collect();
    let lits: Vec<Lit> = (1..=4).filter_map(Lit::new).collect();
    for classes in [vec![vec![0, 1], vec![2, 3]], vec![vec![0], vec![2, 3]], vec![vec![0], vec![1], vec![2, 3]]] {
        let covers = vec![Cover { clause: Vec::new(), classes }];
        let search =
            Search { adjacent: adjacent.clone(), lits: lits.clone(), degree: 3, covers, outs: vec![Vec::new()] };
        assert!(matches!(search.prove(1), Err(Error::NotImplied)));
    }
}
