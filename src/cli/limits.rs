//! The flags that set [`Limits`]. Their defaults are the library's.

use std::time::Duration;

use clap::{Args, ValueEnum};
use pb2lrat::Limits;

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Most nodes of one BDD, or states of one traversal
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_nodes)]
    max_nodes: u64,
    /// Most bytes of LRAT; takes K, M, G, T
    #[arg(long, value_name = "N", default_value = "64G", value_parser = bytes)]
    max_output: u64,
    /// Most decimal digits of one number
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_digits)]
    max_digits: usize,
    /// Most subproofs open at one time
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_depth)]
    max_depth: usize,
    /// Largest variable number in a DIMACS, WCNF or PBIP file
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_variable)]
    max_variable: u32,
    /// How constraints that are not clauses are represented
    #[arg(long, value_enum, default_value_t = Form::Auto)]
    form: Form,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Form {
    Auto,
    Bdd,
    Adder,
}

impl LimitFlags {
    pub fn apply(&self, limits: &mut Limits) {
        limits.max_nodes = self.max_nodes;
        limits.max_output = self.max_output;
        limits.max_digits = self.max_digits;
        limits.max_depth = self.max_depth;
        limits.max_variable = self.max_variable;
        limits.form = match self.form {
            Form::Auto => pb2lrat::Form::Auto,
            Form::Bdd => pb2lrat::Form::Bdd,
            Form::Adder => pb2lrat::Form::Adder,
        };
    }
}

/// Reads a number of bytes, with an optional power of 1024.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.strip_suffix("iB").or_else(|| text.strip_suffix(['B', 'b'])).unwrap_or(text);
    let suffixed = ['K', 'M', 'G', 'T'].into_iter().zip(1..).find_map(|(suffix, power)| {
        Some((text.strip_suffix([suffix, suffix.to_ascii_lowercase()])?, 1024_u64.pow(power)))
    });
    let (digits, unit) = suffixed.unwrap_or((text, 1));
    digits.parse().ok().and_then(|count| unit.checked_mul(count)).ok_or("expected a size such as 1000000, 500M or 2T")
}

pub fn factor(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (0.0..f64::INFINITY).contains(factor))
        .ok_or("expected a factor, such as 10, 0.5 or 0")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected seconds, such as 30 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        assert_eq!(bytes("64G"), Ok(Limits::default().max_output));
        assert_eq!(["12", "2k", "2KB", "2KiB"].map(bytes), [12, 2048, 2048, 2048].map(Ok));
        assert!(["", "B", "1.5G", "99999999999T"].map(bytes).iter().all(Result::is_err));
    }
}
