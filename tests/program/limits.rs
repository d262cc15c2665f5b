//! Runs at the ends of memory and patience, and proofs that do not fit in memory.

use crate::{Sandbox, certified_cases};

#[test]
fn spilling_to_a_file_changes_no_byte() {
    for (sandbox, files, claim) in certified_cases(|_| true) {
        let run = |prefix: &str, budget: &str| {
            let mut command =
                sandbox.command(&format!("translate {} --no-verify --no-search -o {prefix}", files.join(" ")));
            let output = command.env("PB2LRAT_SPILL_BYTES", budget).output().unwrap();
            (output.status.code(), std::fs::read(sandbox.path(&format!("{prefix}.lrat"))).ok())
        };
        assert!(run("spilled", "0") == run("held", "1000000000"), "{files:?} {claim}");
        assert!(sandbox.files().iter().all(|name| !name.starts_with('.')), "{files:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_end_of_memory_is_a_refusal_with_its_line_and_its_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("f.opb", "1 x1 >= 1 ;");
    let frame = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    let endless = |head, unit: &str| [frame(head), frame(&unit.repeat(1 << 23)).repeat(400)].concat();
    sandbox.write("f.pbp", endless("pseudo-Boolean proof version 3.0\n\npol 1 ", "s "));
    sandbox.write("f.cnf", "p cnf 1 1\n1 0\n");
    sandbox.write("f.lrat", endless("2 1 0 1 0\n3 0 ", "1 "));
    let cause = "the run needs more memory than the 200.00 MiB that --max-memory allows";
    sandbox.refused("translate f.opb f.pbp --bundle out --max-memory 200M", 3, &format!("f.pbp:3: {cause}"));
    sandbox.refused("check-lrat f.cnf f.lrat --max-memory 200M", 3, &format!("f.lrat:2: {cause}"));
    let ran = sandbox.shell("ulimit -v 1048576; exec $0 check f.opb f.pbp --json");
    assert_eq!((ran.code, &ran.json()["error"]["line"]), (Some(3), &3.into()), "{ran:?}");
    assert!(ran.err.contains("1.00 GiB that ulimit allows"), "{ran:?}");
    assert_eq!(sandbox.files(), ["f.cnf", "f.lrat", "f.opb", "f.pbp"]);
}

#[test]
fn a_long_comment_is_no_error() {
    let sandbox = Sandbox::new();
    let long = "a".repeat(40 << 20);
    for end in ["\n", "\r\n", "\r"] {
        sandbox.write("f.opb", format!("* {long}{end}1 x1 >= 1 ;"));
        sandbox.write("f.pbp", format!("pseudo-Boolean proof version 3.0{end}%{long}{end}pol 2 ;"));
        sandbox.refused("check f.opb f.pbp --no-verify", 1, "f.pbp:3: there is no constraint 2: the latest is 1");
    }
}

#[test]
fn a_limit_on_the_output_names_a_line() {
    let sandbox = Sandbox::with_example();
    let error = &sandbox.run("translate clique.opb clique.pbp --max-output 20000 --json").json()["error"];
    assert!(error["line"].is_u64() && error["message"].as_str().unwrap().contains("20000"), "{error}");
}

#[cfg(all(unix, feature = "official"))]
#[test]
fn a_slow_second_opinion_is_given_up_on() {
    let sandbox = Sandbox::with_example();
    sandbox.shell(r"printf '%s\n' '#!/bin/sh' 'exec sleep 1000' >slow; chmod +x slow");
    let mut options = pb2lrat::Options::default();
    options.official = Some(sandbox.path("slow"));
    let inputs = ["clique.opb", "clique.pbp"].map(|name| pb2lrat::Input::open(sandbox.path(name)).unwrap());
    // A refusal does not wait at all.
    options.official_timeout = Some(std::time::Duration::MAX);
    options.limits.max_nodes = 1;
    options.limits.form = pb2lrat::Form::Bdd;
    let out = sandbox.path("out");
    let one = std::num::NonZeroUsize::MIN;
    assert_eq!(pb2lrat::translate(&inputs, &out, &options).unwrap_err().class(), pb2lrat::Class::Limit);
    assert_eq!(pb2lrat::split(&inputs, &out, one, &out, &options).unwrap_err().class(), pb2lrat::Class::Limit);
    options.official_timeout = Some(std::time::Duration::from_millis(50));
    let report = pb2lrat::check(&inputs, &options).unwrap();
    assert_eq!(report.verdict.as_deref(), Some("VERIFIED BOUNDS 32 32"));
    assert!(report.checks[1].contains("has not ended within 50.0ms (--verify-timeout)"), "{report:?}");
}
