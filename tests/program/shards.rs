//! Threads and shards give the same bytes as one thread, whatever happens to a shard on the way.

use std::fs;
use std::process::Stdio;

use crate::Sandbox;

/// A formula that asks for one of several pigeonhole problems to be solved, and a proof that rules out each.
fn alternatives(problems: usize, holes: usize) -> (String, String) {
    let mut formula = String::new();
    let mut proof = String::from("pseudo-Boolean proof version 3.0\n");
    let rows = 2 * holes + 1;
    for problem in 0..problems {
        let sits = |sign, pigeon, hole| format!("1 {sign}p{problem}_{pigeon}_{hole} ");
        for pigeon in 0..=holes {
            formula.extend((0..holes).map(|hole| sits("", pigeon, hole)));
            formula += &format!("1 ~chosen{problem} >= 1 ;\n");
        }
        for hole in 0..holes {
            formula.extend((0..=holes).map(|pigeon| sits("~", pigeon, hole)));
            formula += &format!(">= {holes} ;\n");
        }
        let additions: String = (2..=rows).map(|row| format!(" {} +", problem * rows + row)).collect();
        proof += &format!("pol {}{additions} s;\n", problem * rows + 1);
    }
    formula.extend((0..problems).map(|problem| format!("1 chosen{problem} ")));
    (formula + ">= 1 ;\n", proof + "rup >= 1;\noutput NONE;\nconclusion UNSAT;\nend pseudo-Boolean proof;\n")
}

/// A sandbox with a proof of several segments, and its translation on one thread.
fn translated() -> Sandbox {
    let sandbox = Sandbox::new();
    let (formula, proof) = alternatives(64, 20);
    sandbox.write("p.opb", formula);
    sandbox.write("p.pbp", proof);
    assert!(sandbox.ok("translate p.opb p.pbp --jobs 1 --json").json()["segments"].as_u64() > Some(1));
    sandbox
}

fn assert_same(sandbox: &Sandbox, prefixes: [&str; 2]) {
    for ending in ["cnf", "lrat"] {
        let [first, second] = prefixes.map(|prefix| sandbox.read(&format!("{prefix}.{ending}")));
        assert!(first == second, "{prefixes:?} differ in .{ending}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let sandbox = translated();
    for jobs in [2, 5] {
        sandbox.ok(&format!("translate p.opb p.pbp -o again --no-check --jobs {jobs}"));
        assert_same(&sandbox, ["p", "again"]);
    }
}

#[test]
fn shards_join_to_the_same_bytes_after_one_was_killed() {
    let sandbox = translated();
    sandbox.ok("split p.opb p.pbp -o work --shards 3");
    let mut killed = sandbox.command("shard work 0").stdout(Stdio::null()).spawn().unwrap();
    sandbox.ok("split p.opb p.pbp -o work --shards 3");
    killed.kill().unwrap();
    killed.wait().unwrap();
    for index in [1, 0, 2] {
        sandbox.ok(&format!("shard work {index}"));
    }
    let joined = sandbox.ok("join work -o joined");
    assert!(joined.verdict() == "CERTIFIED UNSAT" && joined.out.contains("they fit together"), "{joined:?}");
    assert!(sandbox.ok("join work -o joined --recheck").out.contains("accepts the refutation"));
    assert_same(&sandbox, ["p", "joined"]);
}

#[test]
fn a_shard_needs_only_its_part_of_the_plan_and_does_the_same_without() {
    let sandbox = Sandbox::new();
    let (formula, proof) = alternatives(64, 20);
    sandbox.write("p.opb", formula);
    sandbox.write("p.pbp", proof);
    sandbox.ok("split p.opb p.pbp -o work --shards 2");
    let plan = sandbox.read("work/plan");
    let parts = sandbox.read("work/parts");
    let shard = |plan: &[u8], parts: &[u8]| {
        sandbox.write("work/plan", plan);
        sandbox.write("work/parts", parts);
        sandbox.ok("shard work 1");
        let written = sandbox.read("work/shard-1");
        fs::remove_file(sandbox.path("work/shard-1")).map(|()| written).unwrap()
    };
    let damaged = [&parts[..50], b"?", &parts[51..]].concat();
    assert!(shard(&plan[plan.len() - 16..], &parts) == shard(&plan, &damaged));
}

#[test]
fn join_names_every_bad_shard_and_only_those() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("generate pigeons 3 -o other");
    sandbox.ok("split other.opb other.pbp -o other --shards 6");
    sandbox.ok("shard other 3");
    sandbox.ok("split clique.opb clique.pbp -o work --shards 6");
    for index in [0, 1, 4] {
        sandbox.ok(&format!("shard work {index}"));
    }
    let mut flipped = sandbox.read("work/shard-0");
    *flipped.iter_mut().nth_back(40).unwrap() ^= 1;
    sandbox.write("work/shard-0", flipped);
    sandbox.write("work/shard-1", &sandbox.read("work/shard-1")[..20]);
    fs::copy(sandbox.path("other/shard-3"), sandbox.path("work/shard-3")).unwrap();
    fs::copy(sandbox.path("work/shard-4"), sandbox.path("work/shard-5")).unwrap();
    let expected = "run these shards again: 0,1,2,3,5
  shard 0 is damaged
  shard 1 is damaged
  shard 2 is missing
  shard 3 is from another proof
  shard 5 has another shard's content\n";
    sandbox.refused("join work -o joined", 2, expected);
    sandbox.refused("shard work 6", 2, "0 to 5");

    // Splitting again keeps shard 4 good.
    sandbox.ok("split clique.opb clique.pbp -o work --shards 6");
    for index in [0, 1, 2, 3, 5] {
        sandbox.ok(&format!("shard work {index}"));
    }
    sandbox.refused("join work -o joined --lrat clique.pbp", 2, "overwrite");
    assert_eq!(sandbox.ok("join work -o joined --binary").verdict(), "CERTIFIED BOUNDS 32 32");
    sandbox.ok("translate clique.opb clique.pbp --binary");
    assert_same(&sandbox, ["clique", "joined"]);

    sandbox.write("work/plan", &sandbox.read("work/plan")[1..]);
    sandbox.refused("shard work 0", 2, "plan: the file is damaged");
}

#[test]
fn a_bundle_takes_only_the_dossier_of_its_plan() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("generate pigeons 3 -o other");
    sandbox.ok("split other.opb other.pbp -o other --shards 1");
    sandbox.ok("split clique.opb clique.pbp -o work --shards 1");
    sandbox.ok("shard work 0");
    fs::copy(sandbox.path("other/dossier"), sandbox.path("work/dossier")).unwrap();
    sandbox.refused("join work --bundle b --recheck", 2, "dossier: the file is from another proof");

    // A plan of format 4 has no checksum of its dossier.
    for name in ["plan", "shard-0", "dossier"] {
        sandbox.copy(&format!("tests/cases/shards-format-4/{name}"));
    }
    assert!(sandbox.ok("join . --bundle b").verdict().starts_with("CERTIFIED BOUNDS"));
    fs::copy(sandbox.path("other/dossier"), sandbox.path("dossier")).unwrap();
    sandbox.refused("join . --bundle c", 2, "dossier: the file is from another proof");
}

#[cfg(unix)]
#[test]
fn the_script_reaches_shards_past_the_size_of_an_array() {
    let sandbox = Sandbox::with_example();
    sandbox.ok("split clique.opb clique.pbp -o work --shards 2500");
    sandbox.write("sbatch", "#!/bin/sh\necho \"$PB2LRAT_FIRST $3\" >> submitted\nwc -l < submitted | tr -d ' '\n");
    sandbox.write("scontrol", "#!/bin/sh\necho 'MaxArraySize            = 1001'\n");
    let submitted = |settings: &str| {
        let ran = sandbox
            .shell(&format!("chmod +x sbatch scontrol; rm -f submitted; PATH=$PWD:$PATH {settings} work/submit.sh"));
        assert_eq!(ran.code, Some(0), "{ran:?}");
        sandbox.text("submitted").replace("--array=", "").replace('\n', "|")
    };
    assert_eq!(submitted(""), "0 0-1000|1001 0-1000|2002 0-497|2002 --dependency=afterany:1:2:3|");
    assert_eq!(
        submitted("ARRAY_SIZE=10 SHARDS=2,8-23:5%4"),
        "0 2-2,8-8:5%4|10 3-8:5%4|20 3-3:5%4|20 --dependency=afterany:1:2:3|"
    );
}

#[test]
fn the_plan_holds_every_kind_of_step() {
    for (case, formula) in [("symmetry-v3/fphp5-fix", "cnf"), ("wide/valid-past-64", "opb"), ("worked/maxsat", "wcnf")]
    {
        let sandbox = Sandbox::new();
        let files = [formula, "pbp"].map(|ending| sandbox.copy(&format!("tests/cases/{case}.{ending}"))).join(" ");
        let direct = sandbox.ok(&format!("translate {files} -o direct"));
        sandbox.ok(&format!("split {files} -o work --shards 1"));
        sandbox.ok("shard work 0");
        assert_eq!(sandbox.ok("join work -o joined").verdict(), direct.verdict());
        assert!(sandbox.read("direct.lrat") == sandbox.read("joined.lrat"), "{case}");
    }
}

/// `split` and `shard` of each format wrote these files.
#[test]
fn shards_of_every_format_still_join() {
    for (format, is_usable) in [(1, false), (2, false), (3, true), (4, true)] {
        let sandbox = Sandbox::new();
        for name in ["plan", "shard-0"] {
            sandbox.copy(&format!("tests/cases/shards-format-{format}/{name}"));
        }
        let files = ["opb", "pbp"].map(|ending| sandbox.copy(&format!("tests/cases/clique-v3/random80.{ending}.xz")));
        let direct = sandbox.ok(&format!("translate {} -o direct", files.join(" ")));
        assert!(sandbox.ok("shard . 0").out.contains("complete already"));
        let old = sandbox.ok("join . -o old");
        assert_eq!((old.verdict(), old.err.contains("from another release")), (direct.verdict(), !is_usable));
        assert!(sandbox.refutes("old.cnf", "old.lrat") && old.out.contains("accepts the refutation"));

        fs::remove_file(sandbox.path("shard-0")).unwrap();
        sandbox.ok("shard . 0");
        assert_eq!(sandbox.ok("join . -o again").err, "");
        assert!(sandbox.read("again.cnf") == sandbox.read("old.cnf") && sandbox.refutes("old.cnf", "again.lrat"));
    }
}

#[test]
fn a_search_gives_the_same_bytes_on_any_threads_and_through_shards() {
    let sandbox = Sandbox::new();
    let files = ["opb", "pbp"].map(|ending| sandbox.copy(&format!("tests/cases/exact-v1/cover6x7.{ending}"))).join(" ");
    let one = sandbox.ok(&format!("translate {files} -o one --jobs 1 --certify-encoding"));
    assert!(one.out.contains("c search   100% of the LRAT") && sandbox.refutes("one.cnf", "one.lrat"), "{one:?}");
    sandbox.ok(&format!("translate {files} -o three --jobs 3"));
    sandbox.ok(&format!("split {files} -o work --shards 1"));
    sandbox.ok("shard work 0");
    assert_eq!(sandbox.ok("join work -o joined --json").json()["search_bytes"], sandbox.read("one.lrat").len());
    assert_same(&sandbox, ["one", "three"]);
    assert_same(&sandbox, ["one", "joined"]);

    let plain = sandbox.ok(&format!("translate {files} -o plain --no-search --json")).json();
    assert!(plain["search_bytes"] == 0 && sandbox.read("plain.lrat").len() > 2 * sandbox.read("one.lrat").len());
    let compared = sandbox.ok(&format!("compare {files} --json")).json();
    let bytes = |formalism: &str| {
        compared["cases"][0]["sizes"].as_array().unwrap().iter().find(|size| size["formalism"] == formalism).unwrap()["bytes"].clone()
    };
    assert_eq!(
        [bytes("lrat"), bytes("searched_lrat")],
        ["plain.lrat", "one.lrat"].map(|file| sandbox.read(file).len())
    );
}
