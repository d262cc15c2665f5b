//! Four laws of sums and comparisons, and the two laws of products that follow from them row by row.
//!
//! A [sweep](super::sweep) costs far more than a link. So each of the four is swept once, on the numbers of its
//! [first failing](crate::first) instance, and each instance is only linked to that.

use std::ops::Range;
use std::rc::Rc;

use super::sweep::sweep;
use super::{Same, Under};
use crate::binary::{Bits, bit, halves, shifted};
use crate::first::First;
use crate::kernel::{Clause, Kernel, Lemma, Pool};
use crate::net::{Net, Wire};
use crate::table::tabulate_numbers;
use crate::tree::Tree;
use crate::{Error, Log};

type Chains = Vec<Vec<Wire>>;

/// A statement about four numbers, and the instances of it that have been promised.
struct Law {
    /// As a clause.
    statement: fn(&mut Net, [&[Wire]; 4]) -> Vec<Wire>,
    /// The chains that it is about. A sum's has a last, false carry, for the sums that are wider.
    chains: fn(&mut Net, [&[Wire]; 4]) -> Chains,
    instances: Vec<([Bits; 4], Rc<Lemma>)>,
}

pub struct Laws {
    regrouping: Law,
    monotony: Law,
    transitivity: Law,
    discreteness: Law,
}

fn carries(net: &mut Net, x: &[Wire], y: &[Wire]) -> Vec<Wire> {
    [net.carries(x, y), vec![Wire::FALSE]].concat()
}

/// `(a + b) + (c + d)`, and its three chains.
fn grouped(net: &mut Net, [a, b, c, d]: [&[Wire]; 4]) -> (Bits, Chains) {
    let x = net.add(a, b);
    let y = net.add(c, d);
    (net.add(&x, &y), vec![carries(net, a, b), carries(net, c, d), carries(net, &x, &y)])
}

impl Default for Laws {
    fn default() -> Laws {
        let regrouping = Law {
            statement: |net, [a, b, c, d]| {
                let [left, right] = [[a, b, c, d], [a, c, b, d]].map(|order| grouped(net, order).0);
                vec![net.equals(&left, &right)]
            },
            chains: |net, [a, b, c, d]| {
                let [left, right] = [[a, b, c, d], [a, c, b, d]].map(|order| grouped(net, order));
                [left.1, right.1, vec![net.equality(&left.0, &right.0)]].concat()
            },
            instances: Vec::new(),
        };
        let monotony = Law {
            statement: |net, [a, b, c, d]| {
                let x = net.add(a, b);
                let y = net.add(c, d);
                vec![!net.at_least(a, c), !net.at_least(b, d), net.at_least(&x, &y)]
            },
            chains: |net, [a, b, c, d]| {
                let x = net.add(a, b);
                let y = net.add(c, d);
                let sums = [carries(net, a, b), carries(net, c, d)];
                sums.into_iter().chain([net.comparison(a, c), net.comparison(b, d), net.comparison(&x, &y)]).collect()
            },
            instances: Vec::new(),
        };
        let transitivity = Law {
            statement: |net, [a, b, c, d]| {
                vec![!net.at_least(a, b), !net.at_least(b, c), !net.at_least(c, d), net.at_least(a, d)]
            },
            chains: |net, [a, b, c, d]| [(a, b), (b, c), (c, d), (a, d)].map(|(x, y)| net.comparison(x, y)).into(),
            instances: Vec::new(),
        };
        let discreteness = Law {
            statement: |net, [a, b, c, _]| {
                let next = net.add(c, &[Wire::TRUE]);
                vec![net.at_least(a, b), !net.at_least(&next, b), net.at_least(c, a)]
            },
            chains: |net, [a, b, c, _]| {
                let next = net.add(c, &[Wire::TRUE]);
                vec![
                    carries(net, c, &[Wire::TRUE]),
                    net.comparison(a, b),
                    net.comparison(&next, b),
                    net.comparison(c, a),
                ]
            },
            instances: Vec::new(),
        };
        Laws { regrouping, monotony, transitivity, discreteness }
    }
}

impl Law {
    /// One wire for its statement, and the clauses that tie that to its parts.
    fn stated(&self, kernel: &mut Kernel, numbers: [&[Wire]; 4]) -> (Wire, Pool) {
        let mut statement = Wire::FALSE;
        let mut pool = Pool::new();
        for (index, wire) in (self.statement)(&mut kernel.net, numbers).into_iter().enumerate() {
            statement = kernel.net.or(statement, wire);
            pool.append(&mut kernel.definitions((index > 0).then_some(statement)));
        }
        (statement, pool)
    }

    /// Clauses that propagate as its statement does.
    fn instance(&mut self, kernel: &mut Kernel, numbers: [&[Wire]; 4]) -> Pool {
        let (statement, mut pool) = self.stated(kernel, numbers);
        if statement != Wire::TRUE {
            let promise = kernel.promise(statement);
            self.instances.push((numbers.map(<[Wire]>::to_vec), promise.clone()));
            pool.push(Clause::Derived(promise));
        }
        pool
    }

    fn prove(self, kernel: &mut Kernel, log: &mut dyn Log) -> Result<(), Error> {
        if self.instances.is_empty() {
            return Ok(());
        }
        let (mut tree, leaves) = Tree::balanced(self.instances.len(), false);
        let instances = || leaves.iter().copied().zip(&self.instances);
        let failures = Vec::from_iter(instances().map(|(leaf, (_, promise))| (leaf, !promise.literals[0])));
        let first = First::search(kernel, &mut tree, &failures, 0);

        let floor = kernel.net.end();
        let generic: [Bits; 4] = std::array::from_fn(|k| {
            let entries = Vec::from_iter(instances().map(|(leaf, (numbers, _))| (leaf, &numbers[k][..])));
            let table = tabulate_numbers(&mut kernel.net, &tree, &entries);
            // With copies no gate folds, so all columns are alike.
            table.into_iter().map(|wire| kernel.net.copy(wire)).collect()
        });
        let numbers = generic.each_ref().map(Vec::as_slice);
        let (statement, parts) = self.stated(kernel, numbers);
        let chains = (self.chains)(&mut kernel.net, numbers);
        let pool = [sweep(kernel, &chains, &numbers), parts].concat();
        let law = kernel.prove(&[statement], pool, &[]);

        let none = tree.by_cases(kernel, &[], &mut |kernel, tree, node| {
            if tree.children(node).is_some() {
                return Ok(None);
            }
            let mut context = tree.enter(kernel, node, floor);
            generic.iter().flatten().for_each(|copy| context.open(kernel, *copy));
            context.image(kernel, statement);
            let more = law.iter().cloned().chain(first.lemma(node)).collect();
            let refuted = context.prove(kernel, &[], &[statement], more);
            kernel.commit(&refuted, log).map(|()| Some(refuted))
        })?;
        let mut refuted = first.conclude(kernel, &tree, none);
        for (leaf, (_, promise)) in instances() {
            kernel.keep(promise, refuted.remove(&leaf).flatten().into_iter().collect());
        }
        Ok(())
    }
}

impl Laws {
    /// `(a + b) + (c + d) = (a + c) + (b + d)`.
    pub fn regroup(&mut self, kernel: &mut Kernel, [a, b, c, d]: [&[Wire]; 4]) -> Same {
        let unit = self.regrouping.instance(kernel, [a, b, c, d]).pop();
        let [left, right] = [[a, b, c, d], [a, c, b, d]].map(|order| grouped(&mut kernel.net, order).0);
        Same::of_equality(kernel, &left, &right, unit)
    }

    /// Clauses that lead from `a >= c` and `b >= d` to `a + b >= c + d`.
    pub fn monotone(&mut self, kernel: &mut Kernel, numbers: [&[Wire]; 4]) -> Pool {
        self.monotony.instance(kernel, numbers)
    }

    /// Clauses that lead from `a >= b >= c >= d` to `a >= d`.
    pub fn transitive(&mut self, kernel: &mut Kernel, numbers: [&[Wire]; 4]) -> Pool {
        self.transitivity.instance(kernel, numbers)
    }

    /// Clauses that lead from `a < b <= c + 1` to `c >= a`.
    pub fn discrete(&mut self, kernel: &mut Kernel, [a, b, c]: [&[Wire]; 3]) -> Pool {
        self.discreteness.instance(kernel, [a, b, c, &[]])
    }

    /// `m x + m y = m (x + y)`, for these bits of `m`.
    pub fn distribute(&mut self, kernel: &mut Kernel, m: &[Wire], [x, y]: [&[Wire]; 2], rows: Range<usize>) -> Same {
        let always = Under::guards(&[]);
        if rows.len() > 1 {
            let [low, high] = halves(rows);
            let parts = [(x, &low), (x, &high), (y, &low), (y, &high)];
            let parts = parts.map(|(number, rows)| kernel.net.partial_product(m, number, rows.clone()));
            let regrouped = self.regroup(kernel, parts.each_ref().map(Vec::as_slice));
            let [low, high] = [low, high].map(|half| self.distribute(kernel, m, [x, y], half));
            let sum = always.add(kernel, &low, &high);
            return always.settle(kernel, regrouped.then(&sum), &[]);
        }
        let sum = kernel.net.add(x, y);
        let cases = [false, true].map(|is_set| {
            let [x, y, sum] = [x, y, &sum].map(|number| row(kernel, m, number, rows.start, is_set));
            Under::guards(&[bit(m, rows.start).is(is_set)]).add(kernel, &x, &y).then(&sum.reversed())
        });
        always.either(kernel, bit(m, rows.start), cases)
    }

    /// Clauses that lead from `x >= y` to `m x >= m y`, for these bits of `m`.
    pub fn scale(&mut self, kernel: &mut Kernel, m: &[Wire], [x, y]: [&[Wire]; 2], rows: Range<usize>) -> Pool {
        let mut pool = Pool::new();
        if rows.len() > 1 {
            let [low, high] = halves(rows.clone());
            let parts = [(x, &low), (x, &high), (y, &low), (y, &high)];
            let parts = parts.map(|(number, rows)| kernel.net.partial_product(m, number, rows.clone()));
            [low, high].into_iter().for_each(|half| pool.append(&mut self.scale(kernel, m, [x, y], half)));
            pool.append(&mut self.monotone(kernel, parts.each_ref().map(Vec::as_slice)));
        } else {
            for is_set in [false, true] {
                let [x, y] = [x, y].map(|number| row(kernel, m, number, rows.start, is_set));
                pool.append(&mut Under::guards(&[bit(m, rows.start).is(is_set)]).at_least(kernel, &x, &y));
            }
        }
        let [mx, my] = [x, y].map(|number| kernel.net.partial_product(m, number, rows.clone()));
        let clause = [!kernel.net.at_least(x, y), kernel.net.at_least(&mx, &my)];
        kernel.prove(&clause, pool, &[bit(m, rows.start)]).into_iter().collect()
    }

    /// Proves every instance that has been used. No lemma that cites one can be written before.
    pub fn prove(self, kernel: &mut Kernel, log: &mut dyn Log) -> Result<(), Error> {
        let laws = [self.regrouping, self.monotony, self.transitivity, self.discreteness];
        laws.into_iter().try_for_each(|law| law.prove(kernel, log))
    }
}

/// A row of a product is the shifted number or zero, under the guard that its bit of `m` is set or is not.
fn row(kernel: &mut Kernel, m: &[Wire], number: &[Wire], place: usize, is_set: bool) -> Same {
    let row = kernel.net.partial_product(m, number, place..place + 1);
    Same::by_gates(kernel, &[&row], &shifted(if is_set { number } else { &[] }, place))
}
