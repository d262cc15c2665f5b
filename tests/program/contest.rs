//! The contest between a proof's own steps and the attempts, and the flags that steer it.

use serde_json::Value;

use crate::Sandbox;

/// A sandbox with a proof by Exact, as `f.opb` and `f.pbp`.
fn with_proof(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for ending in ["opb", "pbp"] {
        let copy = sandbox.copy(&format!("tests/cases/exact-v1/{name}.{ending}"));
        std::fs::rename(sandbox.path(&copy), sandbox.path(&format!("f.{ending}"))).unwrap();
    }
    sandbox
}

fn report(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.ok(&format!("translate f.opb f.pbp -o out --no-verify --json {flags}")).json()
}

fn bytes(report: &Value) -> u64 {
    report["cnf_bytes"].as_u64().unwrap() + report["lrat_bytes"].as_u64().unwrap()
}

#[test]
fn more_freedom_never_gives_more_bytes() {
    for name in ["cover6x7", "knapsack20"] {
        let sandbox = with_proof(name);
        let sizes = ["", "--no-search", "--faithful"].map(|flags| bytes(&report(&sandbox, flags)));
        assert!(sizes.is_sorted() && sizes[0] < sizes[2], "{name}: {sizes:?}");
    }
}

#[test]
fn the_summary_says_whether_the_steps_were_followed() {
    let sandbox = with_proof("knapsack20");
    for (flags, route, line) in [
        ("--no-search", "frontier", "c steps    not followed: `frontier` takes their place\n"),
        ("--effort 0", "steps", "c steps    followed\n"),
    ] {
        assert_eq!(report(&sandbox, flags)["route"], route);
        let ran = sandbox.ok(&format!("translate f.opb f.pbp -o out --no-verify {flags}"));
        assert!(ran.out.contains(line), "{ran:?}");
    }
    sandbox.ok("split f.opb f.pbp -o work --shards 1 --no-search");
    sandbox.ok("shard work 0");
    assert_eq!(sandbox.ok("join work -o joined --json").json()["route"], "frontier");
    assert!(sandbox.ok("check f.opb f.pbp --no-verify --json").json()["route"].is_null());
}

#[test]
fn an_effort_is_a_finite_factor() {
    let sandbox = with_proof("knapsack20");
    for effort in ["-1", "inf", "NaN", "much"] {
        sandbox.refused(&format!("translate f.opb f.pbp --effort={effort}"), 2, "expected a factor");
    }
}

#[test]
fn a_timeout_changes_nothing_until_it_is_near_and_leaves_no_file_once_it_has_passed() {
    let sandbox = with_proof("knapsack20");
    sandbox.refused("translate f.opb f.pbp --timeout 0", 3, "more time than --timeout allows");
    assert_eq!(bytes(&report(&sandbox, "--timeout 1000000")), bytes(&report(&sandbox, "")));
}

#[test]
fn an_attempt_that_passes_its_share_of_the_memory_is_dropped() {
    let sandbox = with_proof("knapsack20");
    let inputs = ["f.opb", "f.pbp"].map(|name| pb2lrat::Input::open(sandbox.path(name)).unwrap());
    let routes = [1 << 16, 1 << 30].map(|bytes| {
        let mut options = pb2lrat::Options::default();
        options.max_memory = Some(bytes);
        pb2lrat::translate(&inputs, &sandbox.path("out"), &options).unwrap().route.unwrap()
    });
    assert!(routes[0] == "steps" && routes[1] != "steps", "{routes:?}");
}

#[test]
fn progress_names_the_attempt_with_its_spent_share_and_the_best_size() {
    let sandbox = with_proof("cover6x7");
    let inputs = ["f.opb", "f.pbp"].map(|name| pb2lrat::Input::open(sandbox.path(name)).unwrap());
    let (sender, receiver) = std::sync::mpsc::channel();
    let mut options = pb2lrat::Options::default();
    options.observer = pb2lrat::Observer::new(move |progress| sender.send(progress).unwrap());
    pb2lrat::translate(&inputs, &sandbox.path("out"), &options).unwrap();
    let turns = Vec::from_iter(receiver.try_iter().filter(|progress| progress.phase == "trying search"));
    let last = turns.last().unwrap();
    assert!(turns[0].share < last.share && last.best_bytes > 0, "{turns:?}");
}

#[test]
fn a_refusal_for_size_points_to_the_hinted_proof() {
    let sandbox = with_proof("knapsack20");
    for flags in ["", "--faithful", "--form adder"] {
        sandbox.refused(&format!("translate f.opb f.pbp --max-output 1000 {flags}"), 3, "hinted proof for CakePB");
    }
}

/// Disjoint cores of two variables, whose weighted sum bounds the objective. The sum `is_first` or follows the solution.
fn write_cores(sandbox: &Sandbox, cores: &[([usize; 2], usize)], is_first: bool) {
    let mut terms = Vec::from_iter(cores.iter().flat_map(|(pair, weight)| pair.map(|var| (var, *weight))));
    terms.sort();
    let objective = String::from_iter(terms.iter().map(|(var, weight)| format!("{weight} x{var} ")));
    let clauses = String::from_iter(cores.iter().map(|([a, b], _)| format!("1 x{a} 1 x{b} >= 1 ;\n")));
    sandbox.write("f.opb", format!("min: {objective};\n{clauses}"));
    let solution = String::from_iter(cores.iter().map(|([a, b], _)| format!("x{a} ~x{b} ")));
    let summand =
        |(at, core): (usize, &(_, usize))| format!("{} {} * {}", at + 1, core.1, if at > 0 { "+ " } else { "" });
    let sum = String::from_iter(cores.iter().enumerate().map(summand));
    let optimum: usize = cores.iter().map(|core| core.1).sum();
    let (steps, hint) = match is_first {
        true => (format!("pol {sum};\nsoli {solution};"), format!(": {}", cores.len() + 1)),
        false => (format!("soli {solution};\npol {sum}-1 + ;"), String::new()),
    };
    let end = format!("output NONE;\nconclusion BOUNDS {optimum} {hint} {optimum};\nend pseudo-Boolean proof;");
    sandbox.write("f.pbp", format!("pseudo-Boolean proof version 3.0\n{steps}\n{end}\n"));
}

#[test]
fn a_sum_of_many_cores_stays_linear() {
    const CORES: usize = 2_400;
    let adjacent = |weights: usize| Vec::from_iter((1..=CORES).map(|i| ([2 * i - 1, 2 * i], 1 + i % weights)));
    let far = Vec::from_iter((1..=CORES).map(|i| ([i, CORES + i], 1)));
    for (cores, is_first) in [(adjacent(1), true), (adjacent(2), false), (far, false)] {
        let sandbox = Sandbox::new();
        write_cores(&sandbox, &cores, is_first);
        let input = (sandbox.read("f.opb").len() + sandbox.read("f.pbp").len()) as u64;
        let report = report(&sandbox, "");
        assert!(bytes(&report) < 10 * input, "{report}");
    }
}

/// Its bound is a corridor with weights, which the bundle's script and the encoding's proof have to follow.
#[test]
fn weighted_cores_are_vouched_for() {
    let sandbox = Sandbox::new();
    write_cores(&sandbox, &Vec::from_iter((1..=500).map(|i| ([2 * i - 1, 2 * i], 1 + i % 3))), false);
    let bytes = bytes(&report(&sandbox, "--certify-encoding"));
    assert!(bytes < 300_000, "{bytes}");
    assert_eq!(sandbox.ok("check out.claim.opb out.encoding.pbp out.cnf.opb").verdict(), "VERIFIED OUTPUT DERIVABLE");
    sandbox.ok("translate f.opb f.pbp --bundle folder");
    let ran = sandbox.prepare("python3").args(["folder/check.py", crate::PROGRAM, "check-lrat"]).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
}
