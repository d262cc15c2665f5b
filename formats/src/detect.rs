//! Tells from its first tokens what a file is.

use std::io::Read;

use super::lexer::{COLON, Dialect, Lexer, SEMICOLON, Token};
use super::{Input, dimacs, foreign, terms};
use crate::{Error, Limits, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Nothing but comments.
    Empty,
    Opb,
    Dimacs,
    Wcnf,
    /// Lines of numbers with no header: WCNF, DRAT or LRAT.
    Numbers,
    VeriPb,
    Pbip,
    Binary,
    Unknown,
}

pub fn detect(input: &Input) -> Result<Kind> {
    if is_binary(input)? {
        return Ok(Kind::Binary);
    }
    let lexer = &mut Lexer::new(input, Dialect::Dimacs, &Limits::default())?;
    while lexer.token() == Token::Symbol(b'%') {
        lexer.skip_line()?;
    }
    let commented = matches!(lexer.text(), [b'c' | b'C', ..]);
    dimacs::skip_comments(lexer)?;
    let first = lexer.token();
    let word = if first == Token::Word { lexer.text().to_vec() } else { Vec::new() };
    lexer.advance()?;
    Ok(match (first, &word[..]) {
        (Token::End, _) if !commented => Kind::Empty,
        (Token::End, _) if !starts_with_constraint(input)? => Kind::Wcnf,
        (Token::Word, _) if lexer.token() == COLON => Kind::Opb,
        (_, b"pseudo-Boolean") => Kind::VeriPb,
        (_, b"p") if lexer.is_word("cnf") => Kind::Dimacs,
        (_, b"p") if lexer.is_word("wcnf") => Kind::Wcnf,
        (_, b"h") => Kind::Wcnf,
        (_, b"i" | b"a") if foreign::proof_format(input).is_some() => Kind::Unknown,
        (_, b"i" | b"a" | b"u" | b"s" | b"r") => Kind::Pbip,
        (_, b"d") => Kind::Numbers,
        (Token::Number, _) if matches!(lexer.token(), Token::Number | Token::End) || lexer.is_word("d") => {
            Kind::Numbers
        }
        (_, [_] | b"pol" | b"rup" | b"red") => Kind::Unknown,
        (Token::Symbol(byte), _) if !b"+-=~".contains(&byte) => Kind::Unknown,
        _ => Kind::Opb,
    })
}

/// Whether a first line that starts with `c` is OPB, with a row or a variable such as `c1`, and no DIMACS comment.
fn starts_with_constraint(input: &Input) -> Result<bool> {
    let lexer = &mut Lexer::new(input, Dialect::Dimacs, &Limits::default())?;
    let line = lexer.line();
    let mut compares = false;
    if lexer.is_word("c") && !lexer.precedes_colon() {
        return Ok(false);
    }
    while lexer.line() == line && !matches!(lexer.token(), Token::End | SEMICOLON) {
        compares |= terms::at_comparison(lexer);
        lexer.advance()?;
    }
    Ok(compares && lexer.token() == SEMICOLON)
}

/// Whether the first line holds a control character, and is no comment.
fn is_binary(input: &Input) -> Result<bool> {
    let mut head = Vec::new();
    // An error in reading will come again, where its line is known.
    input.text()?.take(64).read_to_end(&mut head).ok();
    let mut line = head.iter().take_while(|byte| !b"\n*%c".contains(byte));
    Ok(head.len() > 1 && line.any(|byte| byte.is_ascii_control() && !b"\t\r\x0c".contains(byte)))
}

/// Whether the file is a PBIP proof.
pub fn is_pbip(input: &Input) -> Result<bool> {
    Ok(detect(input)? == Kind::Pbip)
}

/// Says what a file is, when it does not start as a VeriPB proof.
pub fn not_a_proof(input: &Input) -> Error {
    if let Some(format) = foreign::proof_format(input) {
        return Error::syntax(format!("this looks like {format}, and not like a VeriPB proof")).at(input.name(), 1);
    }
    let message = match detect(input) {
        Err(error) => return error,
        Ok(Kind::Empty) => "the proof is empty; did the solver log one?",
        Ok(Kind::Opb | Kind::Dimacs | Kind::Wcnf) => {
            "this looks like a formula, not a proof; are the formula and the proof swapped?"
        }
        Ok(Kind::Numbers) => "this looks like a DRAT or LRAT proof, not a VeriPB proof; `check-lrat` checks LRAT",
        Ok(Kind::Binary) => {
            "this is binary, perhaps a DRAT or LRAT proof, and not a VeriPB proof; `check-lrat` checks LRAT"
        }
        Ok(Kind::Pbip) => "this looks like a PBIP proof, and a VeriPB proof is needed here",
        Ok(Kind::VeriPb | Kind::Unknown) => "a VeriPB proof starts with `pseudo-Boolean proof version`",
    };
    Error::syntax(message).at(input.name(), 1)
}
