//! What the attempts may spend: ticks, memory and, only if the user has set a deadline, time.

use std::time::Instant;

use crate::cost::contest::*;
use crate::settings::Settings;

pub struct Purse {
    effort: f64,
    /// For one heat.
    pub most_ticks: u64,
    /// The literals and hints that may be held in memory at once. The machine's own memory has no say, since the bytes
    /// must not depend on it.
    pub words: usize,
    /// The deadline, and the seconds before it that are kept in reserve.
    deadline: Option<(Instant, f64)>,
}

fn seconds_until(deadline: Instant) -> f64 {
    deadline.saturating_duration_since(Instant::now()).as_secs_f64()
}

impl Purse {
    pub fn new(settings: &Settings) -> Purse {
        let share = |bytes: u64| ALL_WORDS.min(bytes.saturating_sub(BASE_MEMORY) / MEMORY_PER_WORD);
        let words = settings.max_memory.map_or(ALL_WORDS, share);
        Purse {
            effort: settings.effort,
            most_ticks: u64::MAX,
            words: words as usize,
            deadline: settings.deadline.map(|deadline| (deadline, RESERVE * seconds_until(deadline))),
        }
    }

    /// Ticks that may be spent to save these bytes.
    pub fn worth(&self, bytes: f64) -> u64 {
        let counted = bytes.min(EARLY_BYTES + LATE_SHARE * (bytes - EARLY_BYTES));
        let ticks = self.granted((FIRST_TICKS + TICKS_PER_BYTE * counted).min(MOST_TICKS));
        ticks.min(self.useful(bytes)).min(self.most_ticks)
    }

    /// Ticks after which an attempt's own refutation would have more than these bytes.
    pub fn useful(&self, bytes: f64) -> u64 {
        self.granted(TICKS_PER_OWN_BYTE * bytes)
    }

    fn granted(&self, ticks: f64) -> u64 {
        (self.effort * ticks).min(1e18) as u64
    }

    /// Whether so many seconds of work leave the reserve.
    pub fn has_time(&self, seconds: f64) -> bool {
        self.deadline.is_none_or(|(deadline, reserve)| seconds + reserve < seconds_until(deadline))
    }

    /// Whether a fast machine writes so many bytes by the deadline.
    pub fn can_write(&self, bytes: f64) -> bool {
        self.deadline.is_none_or(|(deadline, _)| bytes / WRITTEN_PER_SECOND / SPEED_DOUBT < seconds_until(deadline))
    }

    /// Whether it is time to write the best candidate, which has these bytes. One that is far too large for the time left is
    /// no reason to stop looking for another.
    pub fn is_late(&self, bytes: f64) -> bool {
        let writing = bytes / WRITTEN_PER_SECOND;
        !self.has_time(0.0) || !self.has_time(writing) && self.has_time(writing / SPEED_DOUBT)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::testing::Setup;

    #[test]
    fn the_budget_grows_with_the_bytes_and_the_effort() {
        let purse = |effort| Purse::new(&Settings { effort, ..Setup::default().settings() });
        assert!(purse(1.0).worth(1e4) < purse(1.0).worth(1e8));
        assert_eq!(purse(2.0).worth(1e8), 2 * purse(1.0).worth(1e8));
        assert_eq!(purse(0.0).worth(1e8), 0);
    }

    #[test]
    fn only_a_candidate_that_can_just_be_written_ends_the_attempts_early() {
        let deadline = Some(Instant::now() + Duration::from_secs(100_000));
        let purse = Purse::new(&Settings { deadline, ..Setup::default().settings() });
        let lateness = [1e3, 1e5, 1e8].map(|seconds| purse.is_late(seconds * WRITTEN_PER_SECOND));
        assert_eq!(lateness, [false, true, false]);
    }
}
