//! A bundle's script as the last line of defence: whatever it accepts, after any damage, is true by brute force.

use std::fs;
use std::path::Path;
use std::process::Command;

use pb2lrat::{Form, Input, Options};

use crate::cases::{cases, damage};
use crate::prover::{self, Care};

/// The lines that `bundles.py` prints.
fn drive<'a>(arguments: impl IntoIterator<Item = &'a Path>) -> Vec<String> {
    let files = ["tests/properties/bundles.py", "src/bundle/check.py"]
        .map(|file| Path::new(env!("CARGO_MANIFEST_DIR")).join(file));
    let ran = Command::new("python3").args(files).args(arguments).output().expect("the tests need python3");
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8_lossy(&ran.stdout).lines().map(str::to_owned).collect()
}

#[test]
fn the_script_accepts_every_bundle_and_nothing_false() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut bundles = Vec::new();
    for (mut rng, problem) in cases(150) {
        let proof = prover::prove(&problem, &mut rng, Care::Careful).text;
        let whole = folder.path().join(bundles.len().to_string());
        let mut options = Options::default();
        options.bundle = Some(whole.clone());
        options.limits.form = [Form::Auto, Form::Adder][rng.usize(..2)];
        let inputs = [Input::from_bytes("f.opb", problem.to_string()), Input::from_bytes("f.pbp", proof)];
        let Ok(report) = pb2lrat::translate(&inputs, &whole, &options) else { continue };
        bundles.push((whole, problem.clone(), report.verdict));
        for _ in 0..12 {
            let copy = folder.path().join(bundles.len().to_string());
            let mut other = problem.clone();
            fs::create_dir(&copy).expect("a new folder");
            for (file, name) in report.files.iter().map(|file| (file, Path::new(file).file_name().expect("a name"))) {
                let mut text = fs::read_to_string(file).expect("a file of the bundle");
                let is_named = |start: &str| name.to_string_lossy().starts_with(start);
                if is_named("formula") && rng.bool() {
                    other = problem.altered(&mut rng);
                    text = other.to_string();
                } else if is_named("claim") && rng.bool() || is_named("refutation") && rng.u8(..4) == 0 {
                    text = format!("{}\n", damage(&text, rng.usize(..text.lines().count()), &mut rng));
                }
                fs::write(copy.join(name), text).expect("a new file");
            }
            bundles.push((copy, other, None));
        }
    }
    let command = ["folders", env!("CARGO_BIN_EXE_pb2lrat")].map(Path::new);
    let lines = drive(command.into_iter().chain(bundles.iter().map(|bundle| &*bundle.0)));
    assert_eq!(lines.len(), bundles.len());
    let mut refused = 0;
    let mut false_claims = 0;
    for (line, (path, problem, verdict)) in lines.iter().zip(&bundles) {
        let claim = fs::read_to_string(path.join("claim.txt")).expect("a claim");
        assert!(line.starts_with("refused") || problem.bears_out(line), "{line} is false of\n{problem}\n{claim}");
        assert!(
            verdict.as_ref().is_none_or(|own| own.replace("CERTIFIED", "VERIFIED") == *line),
            "{line}\n{problem}\n{claim}"
        );
        refused += usize::from(line.starts_with("refused"));
        false_claims +=
            usize::from(claim.lines().next().is_some_and(|first| first.starts_with("s ") && !problem.bears_out(first)));
    }
    assert!(
        8 * false_claims > bundles.len() && 8 * refused < 7 * bundles.len(),
        "{false_claims} {refused} {}",
        bundles.len()
    );
}

#[test]
fn no_key_lets_a_clause_through_that_does_not_follow() {
    let accepted: usize = drive(["keys", "1500"].map(Path::new))[0].parse().expect("a count");
    assert!(accepted > 10_000);
}
