//! Definitions of orders. Each is read whole, and one cannot stand inside another.

use constraints::{Constraint, Names, Var};

use super::{Block, Order, OrderUse, ProofReader, Rule, Step, Transitivity};
use crate::lexer::Token;
use crate::terms::{self, Relation};
use crate::{Error, Result};

impl ProofReader {
    pub(super) fn order(&mut self, names: &mut Names) -> Result<Box<Order>> {
        if !self.blocks.is_empty() {
            return Err(self.lexer.behind(Error::syntax("an order cannot be defined inside another block")));
        }
        let mut order = self.order_head(names)?;
        if self.opens("spec")? {
            order.specification = self.block(Block::Specification, names)?;
        }
        self.open("def")?;
        order.definition = self.constraints("def", names)?;
        order.is_reflexivity_first = self.reflexivity(&mut order, names)?;
        if self.opens("transitivity")? {
            self.open("vars")?;
            let fresh_right = self.declared(&["fresh_right"], names)?;
            let first = self.declared(&["fresh_aux_1", "fresh_aux1"], names)?;
            let fresh_aux = [first, self.declared(&["fresh_aux_2", "fresh_aux2"], names)?];
            self.end_part("vars")?;
            order.transitivity = Transitivity { fresh_right, fresh_aux, proof: self.order_proof(names)? };
            self.end_part("transitivity")?;
            self.reflexivity(&mut order, names)?;
        }
        // The proof of transitivity has to name only those copies that it mentions.
        let Transitivity { fresh_right, fresh_aux, .. } = &mut order.transitivity;
        fresh_right.resize_with(order.right.len(), || names.fresh());
        for copies in fresh_aux {
            copies.resize_with(order.aux.len(), || names.fresh());
        }
        self.end("def_order")?;
        Ok(order)
    }

    /// Reads the proof of reflexivity if it comes next, and says whether it does.
    fn reflexivity(&mut self, order: &mut Order, names: &mut Names) -> Result<bool> {
        let is_next = self.opens("reflexivity")?;
        if is_next {
            order.reflexivity = self.order_proof(names)?;
            self.end_part("reflexivity")?;
        }
        Ok(is_next)
    }

    /// The body of `eord_def`.
    pub(super) fn expected_order(&mut self, names: &mut Names) -> Result<Box<Order>> {
        let mut order = self.order_head(names)?;
        if self.opens("spec")? {
            let line = self.lexer.line();
            let step = |constraint| Step { line, label: None, rule: Rule::Assume(constraint) };
            order.specification = self.constraints("spec", names)?.into_iter().map(step).collect();
        }
        self.open("def")?;
        order.definition = self.constraints("def", names)?;
        self.end("eord_def")?;
        Ok(order)
    }

    pub(super) fn order_use(&mut self, names: &mut Names) -> Result<Option<OrderUse>> {
        if self.lexer.token() != Token::Word {
            return Ok(None);
        }
        Ok(Some(OrderUse { name: self.name()?, lits: terms::literals(&mut self.lexer, names)? }))
    }

    fn order_head(&mut self, names: &mut Names) -> Result<Box<Order>> {
        let name = self.name()?;
        self.open("vars")?;
        let left = self.declared(&["left"], names)?;
        let right = self.declared(&["right"], names)?;
        let aux = self.declared(&["aux"], names)?;
        self.end_part("vars")?;
        Ok(Box::new(Order { name, left, right, aux, ..Order::default() }))
    }

    /// A list of variables after a keyword with these spellings. A missing list is empty.
    fn declared(&mut self, spellings: &[&str], names: &mut Names) -> Result<Vec<Var>> {
        self.lexer.skip_blank_lines()?;
        if !spellings.iter().any(|keyword| self.lexer.is_word(keyword)) {
            return Ok(Vec::new());
        }
        self.lexer.advance()?;
        let vars = terms::variables(&mut self.lexer, names)?;
        self.end_rule()?;
        Ok(vars)
    }

    fn constraints(&mut self, part: &str, names: &mut Names) -> Result<Vec<Constraint>> {
        let mut constraints = Vec::new();
        self.lexer.skip_blank_lines()?;
        while !self.lexer.is_word("end") && !self.lexer.is_word("qed") {
            let (first, second) = Relation::read(&mut self.lexer, names, None)?.into_constraints();
            constraints.extend([first].into_iter().chain(second));
            self.end_rule()?;
            self.lexer.skip_blank_lines()?;
        }
        self.end_part(part)?;
        Ok(constraints)
    }

    fn order_proof(&mut self, names: &mut Names) -> Result<Vec<Step>> {
        self.open("proof")?;
        self.block(Block::OrderProof, names)
    }

    /// The steps of a block, without the one that closes it.
    fn block(&mut self, block: Block, names: &mut Names) -> Result<Vec<Step>> {
        self.blocks.push((block, self.lexer.line()));
        let mut steps = Vec::new();
        while let Some(step) = self.step(names)?
            && !self.blocks.is_empty()
        {
            steps.push(step);
        }
        Ok(steps)
    }

    fn opens(&mut self, keyword: &str) -> Result<bool> {
        self.lexer.skip_blank_lines()?;
        self.lexer.accept_word(keyword)
    }

    fn open(&mut self, keyword: &str) -> Result<()> {
        self.lexer.skip_blank_lines()?;
        self.lexer.expect_word(keyword)
    }

    /// `end` or `qed`, and perhaps the name of what it ends.
    fn end(&mut self, part: &str) -> Result<()> {
        if !self.opens("qed")? {
            self.open("end")?;
        }
        self.lexer.accept_word(part).map(drop)
    }

    fn end_part(&mut self, part: &str) -> Result<()> {
        self.end(part)?;
        self.end_rule()
    }
}
