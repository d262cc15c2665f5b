//! Switches for testing and measuring the translation. They are no part of the stable interface.

/// Switches for testing and measuring the translation. They may change in any release.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tuning {
    /// The passes, strategies, constructions and choices of the planner that are turned off, by name.
    pub without: Vec<String>,
    /// Whether the output of each pass is validated. That is slow.
    pub validate: bool,
    /// Whether every proof gets the attempts on its whole claim, and one that succeeds wins whatever its size.
    pub prefers_attempts: bool,
    /// Whether every input that can be encoded by corridors is, however small.
    pub prefers_corridors: bool,
    /// Whether each run of the shared argument ends after two claims, and is a segment of its own.
    pub prefers_short_runs: bool,
    /// Whether even the shortest proof is trimmed in windows, and checked with the advice of that.
    pub prefers_windows: bool,
}

impl Tuning {
    pub fn allows(&self, name: &str) -> bool {
        !self.without.iter().any(|off| off == name)
    }
}
