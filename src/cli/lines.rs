//! The range of lines that `--trace` takes.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::Path;

/// Reads `7`, `7-20`, `7-` or `-20`. `..` and `:` do for the dash.
pub fn parse(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    const EXPECTED: &str = "expected lines such as 7, 7-20 or 7-";
    let (first, last) = ["..", "-", ":"].iter().find_map(|mark| text.split_once(mark)).unwrap_or((text, text));
    let number = |digits: &str, open| if digits.is_empty() { Ok(open) } else { digits.parse().map_err(|_| EXPECTED) };
    let lines = number(first, 1)?..=number(last, u64::MAX)?;
    match first.len() + last.len() {
        0 => Err(EXPECTED),
        _ if lines.is_empty() => Err("the range ends before it starts"),
        _ => Ok(lines),
    }
}

/// Turns `--trace 7-20` into `--trace=7-20`. The range is optional, so the grammar would take it for a file.
pub fn attach_to_flag(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let is_range = |word: &OsString| word.to_str().is_some_and(|word| parse(word).is_ok() && !Path::new(word).exists());
    let mut attached = Vec::<OsString>::new();
    for word in arguments {
        match attached.last_mut().filter(|flag| *flag == "--trace" && is_range(&word)) {
            Some(flag) => flag.extend(["=".into(), word]),
            None => attached.push(word),
        }
    }
    attached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_end_may_be_open() {
        assert_eq!(
            ["7", "7-20", "7..20", "7-", "-20"].map(parse),
            [7..=7, 7..=20, 7..=20, 7..=u64::MAX, 1..=20].map(Ok)
        );
        assert!(["", "-", "x", "9-3", "1-2-3"].map(parse).iter().all(Result::is_err));
    }
}
