//! The 3.0 text of orders.

use std::io::Write;

use constraints::{Constraint, Lit, Var};
use formats::veripb::{Order, OrderUse, Rule, Step};

use super::{Result, Rewriter};

impl Rewriter<'_> {
    pub(super) fn order(&mut self, order: &Order) -> Result {
        // An order's proofs number their constraints afresh.
        let shift = self.shift.replace(0);
        self.order_head("def_order", order)?;
        if !order.specification.is_empty() {
            self.block("spec ", &order.specification, "end; ")?;
        }
        self.constraints("def", &order.definition)?;
        self.put("transitivity vars ");
        self.declare("fresh_right", &order.transitivity.fresh_right)?;
        if !order.aux.is_empty() {
            self.declare("fresh_aux_1", &order.transitivity.fresh_aux[0])?;
            self.declare("fresh_aux_2", &order.transitivity.fresh_aux[1])?;
        }
        self.block("end; proof ", &order.transitivity.proof, "qed; end; ")?;
        if !order.reflexivity.is_empty() {
            self.block("reflexivity proof ", &order.reflexivity, "qed; end; ")?;
        }
        self.put("end");
        self.shift = shift;
        Ok(())
    }

    pub(super) fn expected_order(&mut self, order: &Order) -> Result {
        self.order_head("eord_def", order)?;
        if !order.specification.is_empty() {
            let stated = |step| {
                if let &Step { rule: Rule::Assume(ref constraint), .. } = step { Some(constraint) } else { None }
            };
            self.constraints("spec", order.specification.iter().filter_map(stated))?;
        }
        self.constraints("def", &order.definition)?;
        self.put("end");
        Ok(())
    }

    pub(super) fn order_use(&mut self, keyword: &str, order: Option<&OrderUse>) -> Result {
        self.put(keyword);
        let Some(order) = order else { return Ok(()) };
        write!(self.text, " {}", order.name)?;
        self.literals(order.lits.iter().copied())
    }

    fn order_head(&mut self, keyword: &str, order: &Order) -> Result {
        write!(self.text, "{keyword} {} vars ", order.name)?;
        self.declare("left", &order.left)?;
        self.declare("right", &order.right)?;
        self.declare("aux", &order.aux)?;
        self.put("end; ");
        Ok(())
    }

    fn declare(&mut self, keyword: &str, vars: &[Var]) -> Result {
        self.put(keyword);
        self.literals(vars.iter().map(|&var| Lit::new(var, false)))?;
        self.put("; ");
        Ok(())
    }

    fn constraints<'c>(&mut self, keyword: &str, constraints: impl IntoIterator<Item = &'c Constraint>) -> Result {
        self.put(keyword);
        for constraint in constraints {
            self.constraint("", constraint)?;
            self.put(";");
        }
        self.put(" end; ");
        Ok(())
    }

    fn block(&mut self, open: &str, steps: &[Step], close: &str) -> Result {
        self.put(open);
        steps.iter().try_for_each(|step| self.step(step))?;
        self.put(close);
        Ok(())
    }
}
