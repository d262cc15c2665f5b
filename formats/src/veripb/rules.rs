//! The syntax of each rule, from its keyword up to but not including its end.

use constraints::{Constraint, Names};

use super::{Block, Goal, Hint, Image, ProofReader, Ref, Rule, Scope, Selection, Set, SolutionKind, Version, Witness};
use crate::lexer::{COLON, SEMICOLON, Token};
use crate::terms::{self, Sum};
use crate::{Error, Result};

/// Reads what follows a keyword.
type Syntax = fn(&mut ProofReader, &mut Names) -> Result<Rule>;

/// The keywords of 3.0, which every version may use.
fn syntax(keyword: &[u8]) -> Option<Syntax> {
    Some(match keyword {
        b"pol" => |p, names| p.pol(names).map(Rule::Pol),
        b"rup" => ProofReader::rup,
        b"f" => |p, _| p.formula(),
        b"e" => |p, names| p.compared(names).map(|(constraint, hint)| Rule::Equals { constraint, hint, add: false }),
        b"i" => |p, names| p.compared(names).map(|(constraint, hint)| Rule::Implies { constraint, hint, add: false }),
        b"ia" => |p, names| p.compared(names).map(|(constraint, hint)| Rule::Implies { constraint, hint, add: true }),
        b"a" => ProofReader::assumption,
        b"pbc" => |p, names| Ok(Rule::Pbc { constraint: p.constraint(names)?, subproof: p.subproof()? }),
        b"red" => |p, names| {
            Ok(Rule::Red { constraint: p.constraint(names)?, witness: p.witness(names)?, subproof: p.subproof()? })
        },
        b"dom" => |p, names| {
            Ok(Rule::Dom { constraint: p.constraint(names)?, witness: p.witness(names)?, subproof: p.subproof()? })
        },
        b"proofgoal" => |p, _| p.goal().map(Rule::Goal),
        b"scope" => |p, _| Ok(Rule::Scope(if p.either("leq", "geq")? { Scope::Leq } else { Scope::Geq })),
        b"qed" | b"end" => |p, _| p.close(),
        b"del" => |p, names| p.selection(names).and_then(|which| p.deletion(which, None, names)),
        b"delc" => |p, names| p.references().and_then(|ids| p.deletion(Selection::Ids(ids), Some(Set::Core), names)),
        b"deld" => |p, names| p.references().and_then(|ids| p.deletion(Selection::Ids(ids), Some(Set::Derived), names)),
        b"core" => |p, names| p.selection(names).map(Rule::Core),
        b"setlvl" => |p, _| p.lexer.natural("a level").map(Rule::SetLevel),
        b"wiplvl" => |p, _| p.lexer.natural("a level").map(Rule::WipeLevel),
        b"is_deleted" => |p, names| p.constraint(names).map(Rule::IsDeleted),
        b"strengthening_to_core" => |p, _| p.either("on", "off").map(Rule::StrengtheningToCore),
        b"sol" => |p, names| p.solution(SolutionKind::Plain, names),
        b"soli" => |p, names| p.solution(SolutionKind::Improving, names),
        b"solx" => |p, names| p.solution(SolutionKind::Excluding, names),
        b"obji" => |p, _| p.lexer.integer("an objective value").map(Rule::ObjectiveValue),
        b"obju" => ProofReader::objective_update,
        b"eobj" => |p, names| Ok(Rule::ObjectiveEquals(Sum::read(&mut p.lexer, names, None)?.into_objective())),
        b"preserved_add" => |p, names| p.preserve(true, names),
        b"preserved_rm" => |p, names| p.preserve(false, names),
        b"epreserved" => |p, names| terms::variables(&mut p.lexer, names).map(Rule::PreservedEquals),
        b"def_order" => |p, names| p.order(names).map(Rule::DefineOrder),
        b"eord_def" => |p, names| p.expected_order(names).map(Rule::OrderEquals),
        b"load_order" => |p, names| p.order_use(names).map(Rule::LoadOrder),
        b"eord_loaded" => |p, names| p.order_use(names).map(Rule::LoadedOrderEquals),
        b"fail" => |_, _| Ok(Rule::Fail),
        b"output" => |p, _| p.output(),
        _ => return None,
    })
}

/// What 3.0 calls a rule of the earlier versions.
fn renamed(keyword: &[u8]) -> Option<&'static str> {
    Some(match keyword {
        b"p" => "pol",
        b"u" => "rup",
        b"j" => "ia",
        b"d" => "del",
        b"o" => "soli",
        b"v" => "solx",
        b"#" => "setlvl",
        b"w" => "wiplvl",
        b"pre_order" => "def_order",
        _ => return None,
    })
}

/// The rules that 3.0 dropped, each with the last version that has it.
fn dropped(keyword: &[u8]) -> Option<(Version, Syntax)> {
    Some(match keyword {
        b"l" => (Version::V1, |p, _| p.lexer.natural("a constraint's number").map(Rule::Load)),
        b"c" => (Version::V1, |p, _| p.reference().map(Rule::Contradiction)),
        b"ov" => (Version::V1, |p, names| p.solution(SolutionKind::Original, names)),
        b"ea" => (Version::V2, |p, names| {
            p.compared(names).map(|(constraint, hint)| Rule::Equals { constraint, hint, add: true })
        }),
        _ => return None,
    })
}

impl ProofReader {
    pub(super) fn rule(&mut self, names: &mut Names) -> Result<Rule> {
        let keyword = self.lexer.text();
        let found = syntax(keyword)
            .or_else(|| syntax(renamed(keyword).filter(|_| self.has_lines())?.as_bytes()))
            .or_else(|| dropped(keyword).filter(|rule| self.version <= rule.0).map(|rule| rule.1));
        let Some(read) = found else { return Err(self.unknown_rule()) };
        self.lexer.advance()?;
        read(self, names)
    }

    fn unknown_rule(&self) -> Error {
        let error = self.lexer.unexpected("a rule");
        match self.lexer.text() {
            b"conclusion" => error.note("the `output` line comes before the conclusion"),
            b"*" => error.note("in version 3.0 a comment starts with `%`"),
            b"%" => error.note("before version 3.0 a comment starts with `*`"),
            keyword if dropped(keyword).is_some() => error.note("this version of the format no longer has that rule"),
            keyword => match renamed(keyword) {
                Some(new) => error.note(format_args!("version 3.0 calls that rule `{new}`")),

                None => error,
            },
        }
    }

    pub(super) fn constraint(&mut self, names: &mut Names) -> Result<Constraint> {
        terms::inequality(&mut self.lexer, names, None)
    }

    /// Reads one of two words, and says whether it was the first.
    fn either(&mut self, first: &str, second: &str) -> Result<bool> {
        if self.lexer.accept_word(first)? {
            Ok(true)
        } else if self.lexer.accept_word(second)? {
            Ok(false)
        } else {
            Err(self.lexer.unexpected(format_args!("`{first}` or `{second}`")))
        }
    }

    fn formula(&mut self) -> Result<Rule> {
        if self.version == Version::V1 && self.accept_closing_zero()? || self.lexer.token() != Token::Number {
            return Ok(Rule::Formula(None));
        }
        Ok(Rule::Formula(Some(self.lexer.natural("a number of constraints")?)))
    }

    fn rup(&mut self, names: &mut Names) -> Result<Rule> {
        let constraint = self.constraint(names)?;
        if self.version == Version::V1 || !self.separator()? {
            return Ok(Rule::Rup { constraint, hints: None });
        }
        let mut hints = Vec::new();
        loop {
            if self.lexer.accept(Token::Symbol(b'~'))? || self.accept_closing_zero()? {
                hints.push(Hint::NegatedTarget);
            } else if self.is_past_all_ids() {
                self.lexer.advance()?;
                hints.push(Hint::Void);
            } else if let Some(hint) = self.optional_reference()? {
                hints.push(Hint::Constraint(hint));
            } else {
                return Ok(Rule::Rup { constraint, hints: Some(hints).filter(|hints| !hints.is_empty()) });
            }
        }
    }

    fn is_past_all_ids(&self) -> bool {
        let text = self.lexer.text();
        let fits = || String::from_utf8_lossy(text).parse::<u32>().is_ok();
        text.len() >= 10 && text.iter().all(u8::is_ascii_digit) && !fits()
    }

    /// The arguments of `e`, `i` and their kin. Old proofs put the hint first: `ID C ;` or `ID : C ;`.
    fn compared(&mut self, names: &mut Names) -> Result<(Constraint, Option<Ref>)> {
        let mut coefficient = None;
        if self.has_lines() && self.lexer.token() == Token::Number {
            let number = self.lexer.integer("a number")?;
            if !terms::at_literal(&self.lexer) {
                let hint = self.numbered(&number)?;
                self.lexer.accept(COLON)?;
                return Ok((self.constraint(names)?, Some(hint)));
            }
            coefficient = Some(number);
        }
        let constraint = terms::inequality(&mut self.lexer, names, coefficient)?;
        Ok((constraint, if self.separator()? { self.optional_reference()? } else { None }))
    }

    fn assumption(&mut self, names: &mut Names) -> Result<Rule> {
        let constraint = self.constraint(names)?;
        // What follows a colon is for other tools.
        if !self.has_lines() && self.lexer.accept(COLON)? {
            while !matches!(self.lexer.token(), SEMICOLON | Token::End) {
                self.lexer.advance()?;
            }
        }
        Ok(Rule::Assume(constraint))
    }

    fn subproof_keyword(&self) -> &'static str {
        if self.has_lines() { "begin" } else { "subproof" }
    }

    fn witness(&mut self, names: &mut Names) -> Result<Witness> {
        self.lexer.commas_separate = self.has_lines();
        let witness = if self.separator()? { self.substitution(names) } else { Ok(Witness::new()) };
        self.lexer.commas_separate = false;
        witness
    }

    fn substitution(&mut self, names: &mut Names) -> Result<Witness> {
        let mut witness = Witness::new();
        while terms::at_literal(&self.lexer) && !self.lexer.is_word(self.subproof_keyword()) {
            let var = terms::variable(&mut self.lexer, names)?;
            self.lexer.accept(Token::Arrow)?;
            let image = match self.lexer.text() {
                b"0" => self.lexer.advance().map(|()| Image::Constant(false))?,
                b"1" => self.lexer.advance().map(|()| Image::Constant(true))?,
                _ if terms::at_literal(&self.lexer) => Image::Lit(terms::literal(&mut self.lexer, names)?),
                _ => return Err(self.lexer.unexpected("0, 1 or a literal")),
            };
            witness.push((var, image));
            if self.has_lines() {
                self.lexer.accept(Token::Symbol(b','))?;
            }
        }
        let mut domain: Vec<_> = witness.iter().map(|entry| entry.0).collect();
        domain.sort_unstable();
        match domain.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(self.lexer.behind(Error::syntax(format!("the witness maps {} twice", names.name(pair[0])))))
            }
            None => Ok(witness),
        }
    }

    fn subproof(&mut self) -> Result<bool> {
        let keyword = self.subproof_keyword();
        if !self.has_lines() && self.separator()? {
            return self.lexer.expect_word(keyword).map(|()| true);
        }
        // Some programs write the `;` of an empty witness also where the rule has none.
        while self.separator()? {}
        self.lexer.accept_word(keyword)
    }

    fn goal(&mut self) -> Result<Goal> {
        if !self.lexer.accept(Token::Symbol(b'#'))? {
            return self.reference().map(Goal::Constraint);
        }
        match self.lexer.natural("a goal's number")? {
            0 => Err(self.lexer.behind(Error::invalid("there is no goal #0"))),
            number => Ok(Goal::Numbered(number)),
        }
    }

    /// What follows `qed` or `end`: perhaps the block's name again, then perhaps a hint.
    fn close(&mut self) -> Result<Rule> {
        let block = self.blocks.last().map(|open| open.0);
        if self.lexer.is_word("pseudo-Boolean") {
            return Err(self.lexer.error("the proof ends without its `output` and `conclusion` lines"));
        }
        while [
            "del",
            "delc",
            "pbc",
            "red",
            "dom",
            "obju",
            "preserved_add",
            "preserved_rm",
            "scope",
            "leq",
            "geq",
            "spec",
            "proof",
        ]
        .iter()
        .any(|name| self.lexer.is_word(name))
        {
            self.lexer.advance()?;
        }
        if let Some(Block::Goal(open)) = block
            && !self.has_lines()
            && !matches!(self.lexer.token(), COLON | SEMICOLON)
            && self.goal()? != open
        {
            return Err(self.lexer.behind(Error::syntax("this `qed` names another goal than the open one")));
        }
        if block == Some(Block::Scope) {
            return Ok(Rule::EndScope);
        }
        Ok(Rule::Qed(if self.lexer.accept(COLON)? || self.has_lines() { self.optional_reference()? } else { None }))
    }

    fn selection(&mut self, names: &mut Names) -> Result<Selection> {
        if self.lexer.accept_word("range")? {
            return Ok(Selection::Range(self.reference()?, self.reference()?));
        }
        if self.lexer.accept_word("spec")? || self.has_lines() && self.lexer.accept_word("find")? {
            return self.constraint(names).map(Selection::Spec);
        }
        self.lexer.accept_word("id")?;
        self.references().map(Selection::Ids)
    }

    fn deletion(&mut self, which: Selection, from: Option<Set>, names: &mut Names) -> Result<Rule> {
        // In 1.x a deletion has no witness, and another rule may follow its `;`.
        if self.version == Version::V1 {
            return Ok(Rule::Delete { which, from, witness: Witness::new(), subproof: false });
        }
        Ok(Rule::Delete { which, from, witness: self.witness(names)?, subproof: self.subproof()? })
    }

    fn solution(&mut self, kind: SolutionKind, names: &mut Names) -> Result<Rule> {
        let mut lits = terms::literals(&mut self.lexer, names)?;
        let mut free = Vec::new();
        while self.lexer.token() == Token::Symbol(b'*') {
            if kind != SolutionKind::Excluding {
                return Err(self.lexer.error("only `solx` may leave a variable free with `*`"));
            }
            self.lexer.advance()?;
            free.push(terms::variable(&mut self.lexer, names)?);
            lits.extend(terms::literals(&mut self.lexer, names)?);
        }
        let value = if self.lexer.accept(COLON)? { Some(self.lexer.integer("an objective value")?) } else { None };
        Ok(Rule::Solution { kind, lits, free, value })
    }

    fn objective_update(&mut self, names: &mut Names) -> Result<Rule> {
        // Early 2.0 proofs have only the form `new`, and do not write the word.
        let unmarked = self.has_lines() && self.lexer.token() != Token::Word;
        let difference = !unmarked && self.either("diff", "new")?;
        let objective = Sum::read(&mut self.lexer, names, None)?.into_objective();
        Ok(Rule::ObjectiveUpdate { objective, difference, subproof: self.subproof()? })
    }

    fn preserve(&mut self, add: bool, names: &mut Names) -> Result<Rule> {
        let var = terms::variable(&mut self.lexer, names)?;
        self.lexer.accept(COLON)?;
        Ok(Rule::Preserve { var, constraint: self.constraint(names)?, add, subproof: self.subproof()? })
    }
}
