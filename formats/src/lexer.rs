//! Splits any of the text formats into tokens, as a stream of bytes.
//!
//! The lexer always stands on one token. The buffer is scanned only up to its last white space, so no
//! token straddles a refill. Comments may hold any bytes; everything else is ASCII, but for `≥`, `≤` and `→`.

use std::fmt::Display;
use std::io::{ErrorKind, Read};

use constraints::Int;
use num_bigint::BigInt;

use super::{Input, doubts};
use crate::{Error, Limits, Result, Whereabouts};

const BUFFER: usize = 1 << 16;

/// No more than this, beyond the digits of one number, may come without white space outside a comment.
const LONGEST_RUN: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Word,
    /// `~` and a word.
    NegatedWord,
    /// Digits, perhaps after a sign.
    Number,
    /// `@` and a word.
    Label,
    AtLeast,
    AtMost,
    /// `==>`.
    Implies,
    /// `<==`.
    ImpliedBy,
    /// `<==>`.
    Equivalent,
    /// `->`.
    Arrow,
    /// Any other byte.
    Symbol(u8),
    Newline,
    End,
}

pub const SEMICOLON: Token = Token::Symbol(b';');
pub const COLON: Token = Token::Symbol(b':');

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// DIMACS and WCNF. `*` starts a comment at the start of a line or after `;`.
    Dimacs,
    /// The same, and `%` starts a comment anywhere.
    Opb,
    /// VeriPB before 3.0. Comments as in DIMACS, and the end of a line is a token.
    Lines,
    /// VeriPB 3.0. `%` starts a comment.
    Free,
    /// Like `Lines`, but `!` negates too and brackets are symbols.
    Pbip,
}

const fn word_bytes(symbols: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    let mut i = 0;
    while i < table.len() {
        table[i] = (i as u8).is_ascii_alphanumeric();
        i += 1;
    }
    i = 0;
    while i < symbols.len() {
        table[symbols[i] as usize] = true;
        i += 1;
    }
    table
}

pub static NAME_BYTES: [bool; 256] = word_bytes(b"_-^[]{}");
static PBIP_NAME_BYTES: [bool; 256] = word_bytes(b"_");

pub struct Lexer {
    pub dialect: Dialect,
    /// Whether a comma outside brackets ends a name, as it does in a witness before 3.0.
    pub commas_separate: bool,
    token: Token,
    previous: Token,
    /// The token's line, and that of the one before.
    line: u64,
    previous_line: u64,
    /// The token is `buffer[start..end]`.
    start: usize,
    end: usize,
    /// `buffer[..whole]` ends in white space, or at the end of the input.
    whole: usize,
    /// Whether it has been cut in the middle of a run all the same. Only a comment may go on from there.
    is_overlong: bool,
    filled: usize,
    buffer: Vec<u8>,
    /// `None` once it is used up.
    source: Option<Box<dyn Read + Send>>,
    input: Input,
    /// Whether the file has a line feed, once that has had to be found out.
    has_line_feed: Option<bool>,
    whereabouts: Whereabouts,
    max_digits: usize,
}

impl Lexer {
    pub fn new(input: &Input, dialect: Dialect, limits: &Limits) -> Result<Lexer> {
        let mut lexer = Lexer {
            dialect,
            commas_separate: false,
            token: Token::End,
            previous: Token::End,
            line: 1,
            previous_line: 0,
            start: 0,
            end: 0,
            whole: 0,
            is_overlong: false,
            filled: 0,
            buffer: vec![0; BUFFER],
            source: Some(input.text()?),
            input: input.clone(),
            has_line_feed: None,
            whereabouts: Whereabouts::in_file(input.name()),
            max_digits: limits.max_digits,
        };
        lexer.scan(true)?;
        Ok(lexer)
    }

    /// Goes on into more text, once it has reached the end.
    pub fn append(&mut self, text: String) -> Result<()> {
        self.source = Some(Box::new(std::io::Cursor::new(text)));
        self.scan(true)
    }

    #[inline]
    pub fn token(&self) -> Token {
        self.token
    }

    pub fn name_of_file(&self) -> &str {
        self.input.name()
    }

    pub fn previous(&self) -> Token {
        self.previous
    }

    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The text from this token on, as far as it has been read. It ends where a token does.
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.start..self.whole]
    }

    /// Moves past the first bytes of the rest, which lie on one line and end in a token of the kind `last`.
    #[inline]
    pub fn pass(&mut self, length: usize, last: Token) -> Result<()> {
        self.token = last;
        self.end = self.start + length;
        self.advance()
    }

    /// The same for bytes that hold so many line feeds, and end in the `;` of a statement.
    pub fn pass_lines(&mut self, length: usize, lines: u64) -> Result<()> {
        self.line += lines;
        self.pass(length, SEMICOLON)
    }

    pub fn max_digits(&self) -> usize {
        self.max_digits
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn starts_line(&self) -> bool {
        self.line != self.previous_line
    }

    /// That of the token before.
    pub fn previous_line(&self) -> u64 {
        self.previous_line
    }

    /// Whether not even a line break follows this token.
    pub fn is_exhausted(&self) -> bool {
        self.source.is_none() && self.end == self.whole
    }

    /// Whether a colon comes directly after this token.
    #[inline]
    pub fn precedes_colon(&self) -> bool {
        self.byte(self.end) == b':'
    }

    pub fn at_line_end(&self) -> bool {
        matches!(self.token, Token::Newline | Token::End)
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        self.previous = self.token;
        self.previous_line = self.line;
        let new_line = self.token == Token::Newline;
        self.line += u64::from(new_line);
        self.scan(new_line || self.token == SEMICOLON)
    }

    /// Moves on if it stands on `token`.
    #[inline]
    pub fn accept(&mut self, token: Token) -> Result<bool> {
        if self.token == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    #[inline]
    pub fn is_word(&self, word: &str) -> bool {
        self.token == Token::Word && self.text() == word.as_bytes()
    }

    pub fn accept_word(&mut self, word: &str) -> Result<bool> {
        if self.is_word(word) { self.advance().map(|()| true) } else { Ok(false) }
    }

    #[inline]
    pub fn expect(&mut self, symbol: u8) -> Result<()> {
        if self.token != Token::Symbol(symbol) {
            return Err(self.unexpected(format_args!("`{}`", char::from(symbol))));
        }
        self.advance()
    }

    pub fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.accept_word(word)? { Ok(()) } else { Err(self.unexpected(format_args!("`{word}`"))) }
    }

    pub fn skip_blank_lines(&mut self) -> Result<()> {
        while self.accept(Token::Newline)? {}
        Ok(())
    }

    /// Takes the rest of the line for a comment.
    pub fn skip_line(&mut self) -> Result<()> {
        self.skip_comment()?;
        self.advance()
    }

    /// Reads a number of any size.
    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<Int> {
        if self.token != Token::Number {
            return Err(self.unexpected(what));
        }
        let (negative, digits) = match self.text() {
            [b'-', digits @ ..] => (true, digits),
            [b'+', digits @ ..] | digits => (false, digits),
        };
        let number = if digits.len() <= self.max_digits.min(18) {
            let magnitude = digits.iter().fold(0, |n, digit| 10 * n + i64::from(digit - b'0'));
            Int::from(if negative { -magnitude } else { magnitude })
        } else {
            self.long_integer(digits.len())?
        };
        self.advance()?;
        Ok(number)
    }

    #[cold]
    fn long_integer(&self, digits: usize) -> Result<Int> {
        if digits > self.max_digits {
            let limit = self.max_digits;
            let message = format!("a number has {digits} digits, and the limit is {limit}; raise it with --max-digits");
            return Err(Error::limit(message).at(self.input.name(), self.line));
        }
        BigInt::parse_bytes(self.text(), 10).map(Int::from).ok_or_else(|| self.unexpected("an integer"))
    }

    /// Reads a number that must fit in `T`.
    pub fn natural<T: TryFrom<u64>>(&mut self, what: &str) -> Result<T> {
        let number = self.integer(what)?;
        let natural = number.to_i64().and_then(|n| T::try_from(u64::try_from(n).ok()?).ok());
        natural.ok_or_else(|| self.behind(Error::syntax(format!("{number} is out of range for {what}"))))
    }

    /// A syntax error at this token.
    pub fn error(&self, message: impl Display) -> Error {
        let line = if self.token == Token::End { self.previous_line } else { self.line };
        let error = Error::syntax(message).at(self.input.name(), line);
        match self.number_with_exponent() {
            Some(number) => error.note(format_args!("`{number}` has an exponent; write numbers out in full")),
            None => error,
        }
    }

    /// A number like `1e+06` that this token is a part of, or comes after.
    fn number_with_exponent(&self) -> Option<String> {
        const REACH: usize = 64;
        let end = self.run(self.end, |byte| byte.is_ascii_graphic() && byte != b';');
        let near = String::from_utf8_lossy(&self.buffer[self.start.saturating_sub(REACH)..end.min(self.start + REACH)]);
        doubts::number_with_exponent(&near).map(str::to_owned)
    }

    /// Places an error at the token before this one.
    pub fn behind(&self, error: Error) -> Error {
        error.at(self.input.name(), self.previous_line)
    }

    pub fn at(&self, line: u64, error: Error) -> Error {
        error.at(self.input.name(), line)
    }

    #[cold]
    pub fn unexpected(&self, expected: impl Display) -> Error {
        let found = match self.token {
            Token::End => return self.error(format!("the file is cut short: {expected} is missing")),
            Token::Newline => "the end of the line".to_owned(),
            Token::Symbol(b'.') if self.previous == Token::Number => "a fraction; numbers must be integers".to_owned(),
            Token::Symbol(byte) if !byte.is_ascii_graphic() => format!("byte {byte:#04x}, which is not ASCII text"),
            _ => format!("`{}`", self.excerpt()),
        };
        self.error(format!("expected {expected}, found {found}"))
    }

    /// The token, or the start of a long one.
    pub fn excerpt(&self) -> String {
        let (head, rest) = self.text().split_at(self.text().len().min(60));
        format!("{}{}", head.escape_ascii(), if rest.is_empty() { "" } else { "..." })
    }

    #[inline]
    fn scan(&mut self, mut star_comments: bool) -> Result<()> {
        loop {
            if self.end == self.whole && !self.refill()? {
                self.start = self.end;
                self.token = Token::End;
                return Ok(());
            }
            match self.buffer[self.end] {
                b' ' | b'\t' | b'\x0c' => self.end += 1,
                b'\r' if self.byte(self.end + 1) == b'\n' => self.end += 1,
                b'\n' | b'\r' if matches!(self.dialect, Dialect::Dimacs | Dialect::Opb | Dialect::Free) => {
                    self.end += 1;
                    self.line += 1;
                    star_comments = true;
                }
                b'*' if star_comments && self.dialect != Dialect::Free => self.skip_comment()?,
                b'%' if matches!(self.dialect, Dialect::Opb | Dialect::Free) => self.skip_comment()?,
                first => {
                    self.start = self.end;
                    (self.token, self.end) = self.classify(first);
                    return Ok(());
                }
            }
        }
    }

    /// The token at `start`, and its end.
    #[inline]
    fn classify(&self, first: u8) -> (Token, usize) {
        let next = self.start + 1;
        let starts_word = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || byte == b'$';
        match (first, self.byte(next)) {
            (b'0'..=b'9', _) | (b'+' | b'-', b'0'..=b'9') => {
                (Token::Number, self.run(next, |byte| byte.is_ascii_digit()))
            }
            _ if starts_word(first) => (Token::Word, self.word_end(next)),
            (b'~', second) if starts_word(second) => (Token::NegatedWord, self.word_end(next + 1)),
            (b'!', b'x') if self.dialect == Dialect::Pbip => (Token::NegatedWord, self.word_end(next)),
            (b'@', second) if NAME_BYTES[usize::from(second)] => (Token::Label, self.word_end(next)),
            (b'=', b'=') if self.byte(next + 1) == b'>' => (Token::Implies, next + 2),
            (b'<', b'=') if self.byte(next + 1) == b'=' => match self.byte(next + 2) {
                b'>' => (Token::Equivalent, next + 3),
                _ => (Token::ImpliedBy, next + 2),
            },
            (b'>', b'=') => (Token::AtLeast, next + 1),
            (b'<', b'=') => (Token::AtMost, next + 1),
            (b'-', b'>') => (Token::Arrow, next + 1),
            (b'\n' | b'\r', _) => (Token::Newline, next),
            (0x80.., _) => {
                let signs = [("≥", Token::AtLeast), ("≤", Token::AtMost), ("→", Token::Arrow)];
                let found = signs.into_iter().find(|sign| self.rest().starts_with(sign.0.as_bytes()));
                found.map_or((Token::Symbol(first), next), |(sign, token)| (token, self.start + sign.len()))
            }
            _ => (Token::Symbol(first), next),
        }
    }

    #[inline]
    fn byte(&self, at: usize) -> u8 {
        self.buffer[..self.whole].get(at).copied().unwrap_or(b' ')
    }

    #[inline]
    fn run(&self, from: usize, belongs: impl Fn(u8) -> bool) -> usize {
        from + self.buffer[from..self.whole].iter().take_while(|&&byte| belongs(byte)).count()
    }

    #[inline]
    fn word_end(&self, from: usize) -> usize {
        let table = if self.dialect == Dialect::Pbip { &PBIP_NAME_BYTES } else { &NAME_BYTES };
        let mut end = self.run(from, |byte| table[usize::from(byte)]);
        if self.byte(end) > b' ' && self.byte(end) != b';' && self.dialect != Dialect::Pbip {
            end = self.punctuated_word_end(end);
        }
        // A name may hold `-`, but not that of an arrow.
        if self.byte(end) == b'>' && self.buffer[end - 1] == b'-' && self.byte(end + 1) != b'=' { end - 1 } else { end }
    }

    /// Where a name ends that has punctuation at `end`.
    ///
    /// Modelling tools write names such as `at[1,2]`, `x.y'` and `is(a>=3)`. So a name goes on over any mark that
    /// nobody would mean as an operator, and over anything at all inside brackets that close.
    #[cold]
    fn punctuated_word_end(&self, mut end: usize) -> usize {
        let nesting = |byte: u8| i64::from(b"[{(".contains(&byte)) - i64::from(b"]})".contains(&byte));
        let mut depth: i64 = self.buffer[self.start..end].iter().map(|&byte| nesting(byte)).sum();
        let mut at = end;
        while let byte = self.byte(at)
            && byte.is_ascii_graphic()
            && byte != b';'
        {
            let is_plain = NAME_BYTES[usize::from(byte)]
                || b".'?()".contains(&byte)
                || byte == b',' && !self.commas_separate && NAME_BYTES[usize::from(self.byte(at + 1))];
            if !is_plain && depth <= 0 {
                break;
            }
            depth += nesting(byte);
            if depth <= 0 || is_plain && end == at {
                end = at + 1;
            }
            at += 1;
        }
        end
    }

    /// Stops before the end of the line.
    ///
    /// A carriage return ends a line in a file that has no line feed. In any other, solvers and checkers read a comment on to
    /// the line feed, while an editor may show a new line. A proof is read as they do. A formula in which that hides any
    /// text is refused, since a verdict on it would be false for one of its two readers.
    fn skip_comment(&mut self) -> Result<()> {
        while self.skip_until(|bytes| memchr::memchr2(b'\n', b'\r', bytes))? == Some(b'\r') && self.has_line_feed()? {
            let next = self.skip_until(|bytes| bytes.iter().position(|byte| !b" \t\r".contains(byte)))?;
            if !matches!(next, None | Some(b'\n' | b'*' | b'%'))
                && matches!(self.dialect, Dialect::Dimacs | Dialect::Opb)
            {
                let is_comment = self.dialect == Dialect::Dimacs && next == Some(b'c');
                if !is_comment {
                    let error = Error::syntax("a comment holds a carriage return with no line feed, and text after it");
                    let error = error
                        .note("to other tools that text is part of the comment; give the file one kind of line end");
                    return Err(error.at(self.input.name(), self.line));
                }
            }
        }
        Ok(())
    }

    /// Moves to the first byte that `find` finds, and returns it.
    fn skip_until(&mut self, find: impl Fn(&[u8]) -> Option<usize>) -> Result<Option<u8>> {
        loop {
            if let Some(length) = find(&self.buffer[self.end..self.whole]) {
                self.end += length;
                return Ok(Some(self.buffer[self.end]));
            }
            self.end = self.whole;
            self.is_overlong = false;
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    fn has_line_feed(&mut self) -> Result<bool> {
        let known = self.has_line_feed.map_or_else(|| self.input.has_line_feed(), Ok)?;
        Ok(*self.has_line_feed.insert(known))
    }

    /// Replaces `buffer[..whole]`, which has been scanned, and says whether there is more.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        if self.is_overlong {
            let cause = format!("over {} bytes pass without white space", LONGEST_RUN.saturating_add(self.max_digits));
            return Err(Error::limit(format!("{cause}; if that is one number, raise --max-digits"))
                .at(self.input.name(), self.line));
        }
        self.whereabouts.move_to(self.line);
        self.buffer.copy_within(self.whole..self.filled, 0);
        self.filled -= self.whole;
        self.start = 0;
        self.end = 0;
        self.whole = 0;
        while self.whole == 0 {
            if self.filled == self.buffer.len() {
                if self.filled > LONGEST_RUN.saturating_add(self.max_digits) {
                    // The line feed that may follow a last carriage return has to be read first.
                    let line_end = memchr::memrchr(b'\r', &self.buffer[..self.filled - 1]);
                    self.whole = line_end.map_or(self.filled - 1, |at| at + 1);
                    self.is_overlong = line_end.is_none();
                    break;
                }
                self.buffer.resize(2 * self.filled, 0);
            }
            let Some(source) = &mut self.source else { break };
            match source.read(&mut self.buffer[self.filled..]) {
                Ok(0) => {
                    // Some programs close a text file with a null or a control-Z.
                    let padding = self.buffer[..self.filled].iter().rev().take_while(|byte| matches!(byte, 0 | 0x1a));
                    self.filled -= padding.count();
                    self.whole = self.filled;
                    self.source = None;
                }
                Ok(count) => {
                    let last = memchr::memrchr3(b' ', b'\t', b'\n', &self.buffer[self.filled..][..count]);
                    self.whole = last.map_or(0, |last| self.filled + last + 1);
                    self.filled += count;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Err(Error::syntax("the compressed file is cut short").at(self.input.name(), self.line));
                }
                Err(error) => return Err(Error::from(error).at(self.input.name(), self.line)),
            }
        }
        Ok(self.whole > 0)
    }
}
