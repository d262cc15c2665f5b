//! A log axis that fits its data, with round numbers for ticks.

/// The share of the data's range that is left free at each end, and the least in decades.
const PADDING: [f32; 2] = [0.05, 0.04];
/// The leading digits of the ticks in each decade. The first list that gives enough ticks is taken.
const DIGITS: [&[u32]; 3] = [&[1], &[1, 2, 5], &[1, 2, 3, 4, 5, 6, 8]];
const ENOUGH_TICKS: usize = 4;
/// From this power of ten on, a number is written with an exponent.
const LEAST_RAISED: u32 = 4;

pub struct Axis {
    /// The decimal logarithms at its ends.
    pub logs: (f32, f32),
    /// Where those lie.
    pub ends: (f32, f32),
}

/// A digit times a power of ten.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tick(u32, u32);

impl Axis {
    pub fn new(logs: impl Iterator<Item = f32> + Clone, ends: (f32, f32)) -> Axis {
        let least = logs.clone().reduce(f32::min).unwrap_or(0.0);
        let most = logs.reduce(f32::max).unwrap_or(0.0);
        let mut padding = (PADDING[0] * (most - least)).max(PADDING[1]);
        loop {
            let axis = Axis { logs: (least - padding, most + padding), ends };
            if axis.ticks().len() > 1 {
                return axis;
            }
            padding += PADDING[1];
        }
    }

    pub fn place(&self, log: f32) -> f32 {
        self.ends.0 + (self.ends.1 - self.ends.0) * (log - self.logs.0) / (self.logs.1 - self.logs.0)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let within = |digits: &[u32]| {
            let all = (0..=self.logs.1 as u32).flat_map(|power| digits.iter().map(move |&digit| Tick(digit, power)));
            Vec::from_iter(all.filter(|tick| (self.logs.0..=self.logs.1).contains(&tick.log())))
        };
        let [coarse, medium, fine] = DIGITS.map(within);
        [coarse, medium].into_iter().find(|ticks| ticks.len() >= ENOUGH_TICKS).unwrap_or(fine)
    }
}

impl Tick {
    pub fn log(self) -> f32 {
        self.1 as f32 + libm::log10f(self.0 as f32)
    }

    /// What stands on the line, and what is raised after it.
    pub fn label(self) -> (String, String) {
        match self {
            Tick(digit, power @ ..LEAST_RAISED) => ((digit * 10_u32.pow(power)).to_string(), String::new()),
            Tick(1, power) => ("10".to_owned(), power.to_string()),
            Tick(digit, power) => (format!("{digit}\u{b7}10"), power.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f32]) -> String {
        let ticks = Axis::new(values.iter().map(|value| value.log10()), (0.0, 1.0)).ticks();
        Vec::from_iter(ticks.into_iter().map(|tick| <[String; 2]>::from(tick.label()).concat())).join(" ")
    }

    #[test]
    fn a_narrow_range_gets_fine_ticks_and_a_wide_one_decades() {
        assert_eq!(labels(&[4.0, 20.0]), "4 5 6 8 10 20");
        assert_eq!(labels(&[200.0, 3e6]), "1000 104 105 106");
        assert_eq!(labels(&[14.0]), "10 20");
    }
}
