//! Each old spelling must give the same steps as its 3.0 form.

use super::*;
use crate::Class;

const FOOTERS: [&str; 3] = [
    "",
    "output NONE\nconclusion NONE\nend pseudo-Boolean proof",
    "output NONE;\nconclusion NONE;\nend pseudo-Boolean proof;",
];

fn read(text: impl AsRef<[u8]>) -> Result<Vec<Step>> {
    let mut names = Names::default();
    let mut reader = ProofReader::new(&Input::from_bytes("p", text), Labels::default(), &Limits::default())?;
    std::iter::from_fn(|| reader.next(&mut names).transpose()).collect()
}

/// The rules of `body`, which starts on line 2.
fn rules(version: usize, body: &str) -> Result<Vec<Rule>> {
    let steps = read(format!("pseudo-Boolean proof version {version}.0\n{body}\n{}", FOOTERS[version - 1]))?;
    let rules = steps.into_iter().map(|step| step.rule);
    Ok(rules.take_while(|rule| !matches!(rule, Rule::Output(_))).collect())
}

#[test]
fn old_spellings_mean_the_same() {
    for (version, old, new) in [
        (1, "f 3 0", "f 3;"),
        (1, "* note\n\n  p 1 +2 0 * + x1 w ~x2 + 3 d s 0", "pol 1 2 0 * + % note\n x1 w ~x2 + 3 d s;"),
        (1, "u 1 x1 >= 1 ; u >= 1 ; * note", "rup 1 x1 >= 1; rup >= 1;"),
        (1, "e 4 1 x1 >= 1 ;\ni -1 >= 1 ;\nj 4 -1 x1 >= 1 ;", "e 1 x1 >= 1 : 4; i >= 1 : -1; ia -1 x1 >= 1 : 4;"),
        (1, "d 1 2 0\ndel find 1 x1 >= 1 ;\ndel range 1 3", "del id 1 2; del spec 1 x1 >= 1; del range 1 3;"),
        (1, "# 0\nw 2\no x1 ~x2\nv ~x1", "setlvl 0; wiplvl 2; soli x1 ~x2; solx ~x1;"),
        (1, "red 1 x1 >= 1 ; x1->0, x2 ~x1\nred >= 1 ;", "red 1 x1 >= 1 : x1 0 x2 -> ~x1; red >= 1 : ;"),
        (2, "ia 4 : 1 x1 >= 1 ;\nia 1 x1 >= 1 ; 4\ne 1 x1 >= 1 ;", "ia 1 x1>=1:4; ia 1 x1>=1:4; e 1 x1>=1;"),
        (2, "rup >= 1 ; 3 ~ -1 0\nrup >= 1 ;", "rup >= 1 : 3 ~ -1 ~; rup >= 1;"),
        (
            2,
            "red >= 1 ; x1 1 ; begin\nproofgoal #1\nend -1\nproofgoal 2\nqed\nend",
            "red >= 1 : x1 1 : subproof proofgoal #1 qed #1 : -1; proofgoal 2 qed 2; qed red;",
        ),
        (2, "delc 1 ; ; begin\nend -1\ndeld 2", "delc 1 : : subproof qed delc : -1; deld 2;"),
        (2, "obju 1 x1 2 ;\nobju diff -3 ; begin\nend", "obju new 1 x1 2; obju diff -3 : subproof qed obju;"),
        (2, "obju diff -3; ; begin\nend", "obju diff -3 : subproof; qed;"),
        (2, "red >= 1 ; x1 → x2,x2→a[1,2]\nrup 1 a,b >= 1 ;", "red >= 1 : x1 x2 x2 a[1,2]; rup 1 a,b >= 1 : ;"),
        (2, "f 1\npseudo-Boolean proof version 2.0\nf 1", "f 1;\npseudo-Boolean proof version 3.0\nf 1;"),
        (
            1,
            "pre_order o\nvars\naux $a\nqed\ndef\n1 $a = 1 ;\nqed\ntransitivity\nvars\nfresh_aux1 $b\nfresh_aux2 $c\nqed\nproof\nqed\nqed\nqed",
            "def_order o vars aux $a; end; def 1 $a >= 1; 1 $a <= 1; end; transitivity vars fresh_aux_1 $b; fresh_aux_2 $c; end; proof qed; end; end;",
        ),
        (2, "a >= 1 ;", "start_time t; a >= 1 : 1 2 : name : any text; end_time t;"),
        (
            2,
            "pre_order o\nvars\nleft u1\nright v1\nend\ndef\n1 ~u1 1 v1 >= 1 ;\nend\nend\nload_order o x1",
            "def_order o vars left u1; right v1; aux; end vars; def 1 ~u1 1 v1 >= 1; end; end; load_order o x1;",
        ),
    ] {
        let expected = rules(3, new).unwrap();
        assert!(!expected.is_empty());
        assert_eq!(rules(version, old).unwrap(), expected, "{old}");
    }
}

#[test]
fn pol_tells_operands_from_arguments() {
    let [Rule::Pol(pol)] = &rules(3, "pol 2 2 * -1 3 - + @a 4 c 5 m 6 n +;").unwrap()[..] else { panic!() };
    assert_eq!(pol.numbers, [2, 3, 4, 5, 6].map(Int::from));
    let (first, rest) = pol.ops.split_at(5);
    assert_eq!(
        first,
        [Op::Push(Ref::Id(2)), Op::Multiply(Number(0)), Op::Push(Ref::Back(1)), Op::Lower(Number(1)), Op::Add]
    );
    assert!(matches!(
        rest,
        [Op::Push(Ref::Label(_)), Op::DivideVariables(_), Op::MirVariables(_), Op::Mir(_), Op::Add]
    ));
}

#[test]
fn an_order_is_one_step() {
    let text = "def_order o vars left u1; right v1; aux $a; end;
        spec red $a ==> 1 u1 >= 1 : $a 0; end spec;
        def 1 $a >= 1; end;
        transitivity vars fresh_right w1; fresh_aux_1 $b; fresh_aux_2 $c; end;
            proof proofgoal #1 pol 1; qed; qed proof; end transitivity;
        reflexivity proof rup >= 1; qed; end;
    end def_order;";
    let [Rule::DefineOrder(order)] = &rules(3, text).unwrap()[..] else { panic!() };
    let lines = |steps: &[Step]| steps.iter().map(|step| step.line).collect::<Vec<_>>();
    assert_eq!(lines(&order.specification), [3]);
    assert_eq!(lines(&order.transitivity.proof), [6, 6, 6]);
    assert_eq!(lines(&order.reflexivity), [7]);
}

#[test]
fn bad_rules_name_their_line_and_cause() {
    let deep = "pbc >= 1 : subproof\n".repeat(2_000);
    for (version, body, class, line, cause) in [
        (3, "pol 1 +;", Class::Syntax, 2, "lacks a constraint"),
        (3, "pol 1 -1 x1 W;", Class::Invalid, 2, "not negative"),
        (3, "pol 1 x1 W;", Class::Syntax, 2, "lacks a constraint"),
        (3, "pseudo-Boolean proof version 2.0", Class::Syntax, 2, "another version"),
        (1, "output NONE", Class::Syntax, 2, "cut short"),
        (3, "pol 1 2;", Class::Syntax, 2, "leaves 2"),
        (1, "p 1 -1 *", Class::Invalid, 2, "not negative"),
        (3, "pol 1\n0 d;", Class::Invalid, 3, "positive"),
        (3, "pol 0;", Class::Invalid, 2, "no constraint 0"),
        (3, "pol 4294967297;", Class::Invalid, 2, "no constraint"),
        (3, "u >= 1;", Class::Syntax, 2, "`rup`"),
        (3, "* old comment", Class::Syntax, 2, "`%`"),
        (2, "l 1", Class::Syntax, 2, "no longer"),
        (2, "f 1 2", Class::Syntax, 2, "end of the line"),
        (3, "rup 1 x1 = 1;", Class::Syntax, 2, "equality"),
        (3, "red >= 1 : x1 0 x1 1;", Class::Syntax, 2, "x1 twice"),
        (3, "@a del id 1;", Class::Syntax, 2, "label"),
        (3, "qed;", Class::Syntax, 2, "none is open"),
        (3, "pbc >= 1 : subproof\nsoli x1;", Class::Syntax, 3, "line 2"),
        (3, "pbc >= 1 : subproof\nred >= 1 : x1 0;", Class::Syntax, 3, "not allowed"),
        (3, "pbc >= 1 : subproof", Class::Syntax, 3, "not allowed"),
        (3, "red >= 1 : x1 0 : subproof proofgoal #1 qed #2;", Class::Syntax, 2, "another goal"),
        (3, "def_order o vars end; spec def_order p", Class::Syntax, 2, "inside another"),
        (3, "conclusion UNSAT;", Class::Syntax, 2, "`output`"),
        (3, &deep, Class::Limit, 1_002, "--max-depth"),
    ] {
        let error = rules(version, body).unwrap_err();
        assert_eq!((error.class(), error.line()), (class, Some(line)), "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    for (text, cause) in [
        ("", "empty"),
        ("* comment\n1 x1 >= 1 ;", "swapped"),
        ("c comment\np cnf 1 1\n1 0", "swapped"),
        ("1 -2 0\nd 1 0\n", "DRAT"),
        ("5 d 1 0\n", "LRAT"),
        ("a\x02\x05\0d\x02\0", "binary"),
        ("i 1 x1 >= 1 ; 1", "PBIP"),
        ("f 3\n", "starts with"),
        ("* log\n<html>", "starts with"),
        ("pseudo-Boolean proof version 4.0\n", "version 4"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.message().contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_proof_cut_anywhere_is_refused() {
    let text = "pseudo-Boolean proof version 3.0\n@a red 1 ~x1 >= 1 : x1 -> 0 : subproof\npol -1 @b + 2 d;\nqed;\n\
        output NONE;\nconclusion BOUNDS 1 : -1 INF;\nend pseudo-Boolean proof";
    assert_eq!(read(text).unwrap().len(), 5);
    for end in text.find('\n').unwrap()..text.len() {
        let error = read(&text[..end]).unwrap_err();
        assert!(error.message().contains("cut short"), "{}: {error}", &text[..end]);
    }
}
