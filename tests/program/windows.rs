//! A proof that is long enough to be trimmed in windows.

use super::Sandbox;

const HOLES: usize = 7;

fn variable(pigeon: usize, hole: usize) -> usize {
    pigeon * HOLES + hole + 1
}

/// Each placing of the pigeons so far is refuted after all that extend it, which are then deleted.
fn refute(holes: &mut Vec<usize>, proof: &mut String) {
    let free = Vec::from_iter((0..HOLES).filter(|hole| !holes.contains(hole)));
    for hole in free.iter().filter(|_| free.len() > 1) {
        holes.push(*hole);
        refute(holes, proof);
        holes.pop();
    }
    let level = holes.len();
    let terms: String =
        holes.iter().enumerate().map(|(pigeon, hole)| format!("1 ~x{} ", variable(pigeon, *hole))).collect();
    *proof += &format!("setlvl {level};\nrup {terms}>= 1 ;\nwiplvl {};\n", level + 1);
}

/// Each pigeon needs a hole only because of `yy`, which follows at the root.
fn sandbox() -> Sandbox {
    let mut formula = "1 zz >= 1 ;\n1 ~zz 1 yy >= 1 ;\n".to_owned();
    for pigeon in 0..=HOLES {
        formula.extend((0..HOLES).map(|hole| format!("1 x{} ", variable(pigeon, hole))));
        formula += "1 ~yy >= 1 ;\n";
        for (other, hole) in (0..pigeon).flat_map(|other| (0..HOLES).map(move |hole| (other, hole))) {
            formula += &format!("1 ~x{} 1 ~x{} >= 1 ;\n", variable(pigeon, hole), variable(other, hole));
        }
    }
    let mut proof = "pseudo-Boolean proof version 3.0\n".to_owned();
    refute(&mut Vec::new(), &mut proof);
    let sandbox = Sandbox::new();
    sandbox.write("f.opb", formula);
    sandbox.write("f.pbp", proof + "output NONE;\nconclusion UNSAT;\nend pseudo-Boolean proof;\n");
    sandbox
}

#[test]
fn windows_give_the_same_bytes_on_any_number_of_threads_and_hardly_more_than_one_pass() {
    let sandbox = sandbox();
    let lrat = |options: &str, budget: &str| {
        let mut command = sandbox.command(&format!("translate f.opb f.pbp -o f --no-verify --faithful {options}"));
        let output = command.env("PB2LRAT_SPILL_BYTES", budget).output().unwrap();
        assert!(output.stdout.ends_with(b"s CERTIFIED UNSAT\n"), "{output:?}");
        sandbox.read("f.lrat")
    };
    let windows = lrat("--jobs 1", "100000000");
    assert!(lrat("--jobs 2", "100000000") == windows && lrat("--jobs 7", "100000") == windows);
    let one_pass = lrat("--without windows", "100000000");
    assert!(one_pass != windows && windows.len() * 100 <= one_pass.len() * 101);
}

#[test]
fn a_false_step_inside_a_window_is_found_with_no_forward_pass() {
    let sandbox = sandbox();
    let proof = sandbox.text("f.pbp");
    let step = "rup 1 ~x4 1 ~x8 1 ~x16 1 ~x24 1 ~x33 1 ~x41 >= 1";
    let line = proof[..proof.find(step).unwrap()].lines().count() + 1;
    sandbox.write("f.pbp", proof.replace(step, "rup 1 ~x4 1 ~x41 >= 1"));
    let output = sandbox.command("translate f.opb f.pbp -o f --no-verify --no-check --jobs 3").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains(&format!("f.pbp:{line}:")), "{output:?}");
}
