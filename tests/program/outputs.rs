//! Outputs appear whole or not at all, never in place of an input, and can go to pipes.

use crate::Sandbox;

const CLIQUE: &str = "translate clique.opb clique.pbp";

#[test]
fn no_input_is_overwritten() {
    let sandbox = Sandbox::with_example();
    sandbox.refused("trim clique.opb clique.pbp -o ./clique", 2, "-o");
    sandbox.refused(&format!("{CLIQUE} --lrat clique.pbp"), 2, "-o");
    sandbox.refused(&format!("{CLIQUE} -o out --lrat out.cnf"), 2, "-o");
    std::fs::hard_link(sandbox.path("clique.opb"), sandbox.path("alias.cnf")).unwrap();
    sandbox.refused(&format!("{CLIQUE} -o alias"), 2, "-o");
}

#[test]
fn a_failed_run_keeps_the_earlier_outputs() {
    let sandbox = Sandbox::with_example();
    sandbox.ok(CLIQUE);
    sandbox.refused(&format!("{CLIQUE} --max-output 1K"), 3, "--max-output");
    assert!(sandbox.refutes("clique.cnf", "clique.lrat"));
}

#[test]
fn files_of_an_earlier_run_are_named() {
    let sandbox = Sandbox::with_example();
    let named = |command: &str| {
        let warnings = sandbox.ok(&format!("{command} -o out --no-verify")).err;
        Vec::from_iter(
            warnings.lines().filter_map(|line| Some(line.strip_prefix("warning: out.")?.split_once(' ')?.0.to_owned())),
        )
    };
    assert!(named(&format!("{CLIQUE} --pbip --certify-encoding")).is_empty());
    assert_eq!(named(CLIQUE), ["pbip", "claim.opb", "encoding.pbp", "cnf.opb"]);
    assert_eq!(named("encode clique.opb --certify-encoding"), ["lrat", "pbip"]);
    sandbox.write("own.cnf", "p cnf 1 2\n1 0\n-1 0\n");
    sandbox.write("own.pbp", "pseudo-Boolean proof version 1.2\nf\nu >= 1 ;\nc -1\n");
    assert_eq!(named("translate own.cnf own.pbp --pbip"), ["cnf", "claim.opb", "encoding.pbp", "cnf.opb"]);
    assert_eq!(sandbox.ok("translate own.cnf own.pbp --no-verify").err, "");
}

#[test]
fn compressed_lrat_reads_back() {
    let sandbox = Sandbox::with_example();
    sandbox.ok(CLIQUE);
    for ending in ["gz", "xz", "bz2", "zst"] {
        sandbox.ok(&format!("{CLIQUE} --lrat out.{ending}"));
        assert!(sandbox.read(&format!("out.{ending}")).len() < sandbox.read("clique.lrat").len() / 2);
        sandbox.ok(&format!("check-lrat clique.cnf out.{ending}"));
    }
}

#[test]
fn lrat_on_standard_output_moves_the_verdict_to_standard_error() {
    let sandbox = Sandbox::with_example();
    let piped = sandbox.ok(&format!("{CLIQUE} --lrat -"));
    assert!(piped.err.ends_with("s CERTIFIED BOUNDS 32 32\n") && !sandbox.path("clique.lrat").exists());
    sandbox.ok(CLIQUE);
    assert_eq!(piped.out, sandbox.text("clique.lrat"));
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::process::Stdio;

    use super::*;
    use crate::Ran;

    #[test]
    fn inputs_may_be_pipes() {
        let sandbox = Sandbox::with_example();
        sandbox.ok(CLIQUE);
        assert_eq!(sandbox.shell("cat clique.pbp | $0 translate clique.opb - -o piped").code, Some(0));
        assert_eq!(sandbox.read("piped.lrat"), sandbox.read("clique.lrat"));
        assert!(sandbox.shell("cat clique.pbp | $0 translate clique.opb -").err.contains("-o"));
    }

    #[test]
    fn a_named_pipe_opens_after_the_cnf_is_in_place() {
        let sandbox = Sandbox::with_example();
        let ran = sandbox
            .shell(&format!("mkfifo pipe; $0 {CLIQUE} --lrat pipe >log & $0 check-lrat clique.cnf - <pipe; wait $!"));
        assert_eq!((ran.code, ran.verdict()), (Some(0), "VERIFIED UNSAT"));
    }

    /// Starts a run whose LRAT is far more than a pipe holds, and waits for its first byte.
    fn blocked_run(sandbox: &Sandbox) -> std::process::Child {
        sandbox.ok("generate pigeons 20 -o p");
        let mut command = sandbox.command("translate p.opb p.pbp --pbip --certify-encoding --lrat -");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        assert!(sandbox.path("p.cnf").exists());
        child
    }

    #[test]
    fn an_interrupt_leaves_no_file() {
        for signal in ["INT", "TERM"] {
            let sandbox = Sandbox::new();
            let mut child = blocked_run(&sandbox);
            sandbox.shell(&format!("kill -{signal} {}", child.id()));
            assert_eq!(child.wait().unwrap().code(), Some(130));
            assert_eq!(sandbox.files(), ["p.opb", "p.pbp"]);
        }
    }

    #[test]
    fn runs_with_one_prefix_leave_the_files_of_one() {
        let sandbox = Sandbox::new();
        sandbox.ok("generate pigeons 3 -o a");
        sandbox.ok("generate pigeons 4 -o b");
        for _ in 0..40 {
            let start = |name| {
                let mut command = sandbox.command(&format!("translate {name}.opb {name}.pbp -o out --no-verify"));
                command.stdout(Stdio::null()).spawn().unwrap()
            };
            assert!(["a", "b", "a", "b"].map(start).iter_mut().all(|run| run.wait().unwrap().success()));
            assert!(sandbox.refutes("out.cnf", "out.lrat"));
        }
    }

    #[test]
    fn a_streamed_run_fails_if_its_cnf_has_been_replaced() {
        let sandbox = Sandbox::with_example();
        let child = blocked_run(&sandbox);
        sandbox.ok(&format!("{CLIQUE} -o p"));
        let ran = Ran::from(child.wait_with_output().unwrap());
        assert!(ran.code == Some(2) && ran.err.contains("p.cnf: another run"), "{}", ran.err);
        assert!(sandbox.refutes("p.cnf", "p.lrat"));
    }

    #[test]
    fn a_hang_up_that_is_ignored_stays_ignored() {
        let sandbox = Sandbox::new();
        sandbox.ok("generate pigeons 20 -o p");
        let run = "mkfifo pipe; trap '' HUP; $0 translate p.opb p.pbp --lrat pipe &";
        let ran = sandbox.shell(&format!("{run} exec 3<pipe; kill -HUP $!; cat <&3 >p.lrat; wait $!"));
        assert_eq!((ran.code, ran.verdict()), (Some(0), "CERTIFIED UNSAT"));
    }

    #[test]
    fn a_missing_input_releases_the_reader_of_a_named_pipe() {
        let sandbox = Sandbox::with_example();
        let script = "mkfifo pipe; timeout 60 cat pipe & $0 translate absent.opb clique.pbp --lrat pipe; wait $!";
        assert_eq!(sandbox.shell(script).code, Some(0));
    }

    #[test]
    fn a_closed_pipe_ends_the_run_quietly() {
        let sandbox = Sandbox::new();
        let mut child = blocked_run(&sandbox);
        drop(child.stdout.take());
        let ran = Ran::from(child.wait_with_output().unwrap());
        assert!(ran.code == Some(2) && !ran.err.contains("error"), "{ran:?}");
        assert_eq!(sandbox.files(), ["p.opb", "p.pbp"]);
    }

    #[test]
    fn a_write_that_fails_leaves_no_file() {
        let sandbox = Sandbox::new();
        sandbox.ok("generate pigeons 20 -o p");
        let ran = sandbox.shell("ulimit -f 400; exec $0 translate p.opb p.pbp");
        assert!(ran.code == Some(2) && ran.err.contains("p.lrat: "), "{ran:?}");
        assert_eq!(sandbox.files(), ["p.opb", "p.pbp"]);

        sandbox.ok("translate p.opb p.pbp");
        let ran = sandbox.shell("ulimit -f 200; exec $0 translate p.opb p.pbp --binary");
        assert!(ran.code == Some(2) && sandbox.refutes("p.cnf", "p.lrat"), "{ran:?}");
    }
}
