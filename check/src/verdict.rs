//! What a proof establishes about its formula.

use std::fmt;

use constraints::Int;
use formats::veripb::Guarantee;

/// What a proof establishes when every step has been checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    pub claim: Claim,
    /// What its `output` line guarantees, if the verdict is about that.
    pub output: Option<Guarantee>,
    /// How many assumptions were taken on trust.
    pub assumptions: u64,
    pub warnings: Vec<String>,
    /// How many variables a header counts that its formula does not mention. They are not among those that are counted.
    pub absent_variables: usize,
    /// Whether the proof just stops, with neither a contradiction nor a conclusion. Only format 1.x can.
    pub is_unfinished: bool,
}

/// As a verdict line has it after `VERIFIED`.
impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.output {
            Some(guarantee) => write!(f, "OUTPUT {}", guarantee.keyword())?,
            None => self.claim.fmt(f)?,
        }
        f.write_str(if self.assumptions > 0 { " UNDER ASSUMPTIONS" } else { "" })
    }
}

/// Shown as verdict lines write it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Claim {
    #[default]
    None,
    Sat,
    Unsat,
    /// The optimum lies between these, in the objective's own sign. `None` is infinite: `INF` when
    /// minimising, and `-INF` when maximising.
    Bounds {
        lower: Option<Int>,
        upper: Option<Int>,
        maximize: bool,
    },
    EnumerationComplete(u64),
    EnumerationPartial(u64),
}

impl Claim {
    /// The solutions that it rests on, of the `best` one and those that the proof has `excluded`.
    #[doc(hidden)]
    pub fn witnesses<'s, S>(&self, best: Option<&'s S>, excluded: &'s [S]) -> &'s [S] {
        let is_attained = match self {
            Claim::Sat => true,
            Claim::Bounds { lower, upper, maximize } => if *maximize { lower } else { upper }.is_some(),
            Claim::EnumerationComplete(count) | Claim::EnumerationPartial(count) => {
                return &excluded[..excluded.len().min(*count as usize)];
            }
            Claim::None | Claim::Unsat => false,
        };
        best.filter(|_| is_attained).map_or(&[], std::slice::from_ref)
    }

    /// The lower and the upper bound on the function that is minimised, if those are the claim.
    #[doc(hidden)]
    pub fn minimised(&self) -> Option<[Option<Int>; 2]> {
        let Claim::Bounds { lower, upper, maximize } = self.clone() else { return None };
        Some(if maximize { [upper, lower].map(|bound| bound.map(|bound| -bound)) } else { [lower, upper] })
    }

    /// From bounds on the function that is minimised, which for `max:` is the negated objective.
    #[doc(hidden)]
    pub fn bounds(lower: Option<Int>, upper: Option<Int>, maximize: bool) -> Claim {
        if maximize {
            Claim::Bounds { lower: upper.map(|bound| -bound), upper: lower.map(|bound| -bound), maximize }
        } else {
            Claim::Bounds { lower, upper, maximize }
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Claim::None => f.write_str("NONE"),
            Claim::Sat => f.write_str("SAT"),
            Claim::Unsat => f.write_str("UNSAT"),
            Claim::Bounds { lower, upper, maximize } => {
                let infinite = if *maximize { "-INF" } else { "INF" };
                let show = |bound: &Option<Int>| bound.as_ref().map_or(infinite.to_owned(), Int::to_string);
                write!(f, "BOUNDS {} {}", show(lower), show(upper))
            }
            Claim::EnumerationComplete(count) => write!(f, "ENUMERATION_COMPLETE {count}"),
            Claim::EnumerationPartial(count) => write!(f, "ENUMERATION_PARTIAL {count}"),
        }
    }
}
