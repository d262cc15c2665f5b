//! Formulas, and the ways in which files are stored.

use std::io::Write;

use super::*;
use crate::Class;

fn read(bytes: impl AsRef<[u8]>) -> Result<(Formula, Names)> {
    let mut names = Names::default();
    Ok((read_formula(&Input::from_bytes("f", bytes), None, &mut names, &Limits::default())?, names))
}

/// The objective and the constraints, normalised, between semicolons.
fn shown(bytes: impl AsRef<[u8]>) -> String {
    let (formula, names) = read(bytes).unwrap();
    show(&formula, &names)
}

fn show(formula: &Formula, names: &Names) -> String {
    let objective = formula.objective.iter().map(|objective| format!("min: {}", objective.display(names)));
    let constraints = formula.constraints.iter().map(|constraint| constraint.display(names).to_string());
    objective.chain(constraints).collect::<Vec<_>>().join("; ")
}

#[test]
fn formulas_are_normalised() {
    for (text, expected) in [
        ("", ""),
        (">= 1 ;\n>= 0 ;", ">= 1; >= 0"),
        ("+2 x1 -3 ~x2 >= -1;", "2 x1 3 x2 >= 2"),
        ("1 x1 2 x2 <= 1;", "1 ~x1 2 ~x2 >= 2"),
        ("1 x1 1 x2 = 1;", "1 x1 1 x2 >= 1; 1 ~x1 1 ~x2 >= 1"),
        ("3 x1 1 ~x1 0 x2 >= 2;", "2 x1 >= 1"),
        ("+1*x1 - 2 ~ x2>=1;", "1 x1 2 x2 >= 3"),
        ("1 a_{1}^[-4] 1 x01 >= 1;", "1 a_{1}^[-4] 1 x01 >= 1"),
        ("-9223372036854775808 x1 >= 1;", "9223372036854775808 ~x1 >= 9223372036854775809"),
        ("z1 ~z2 ==> 1 x1 2 x2 >= 2;", "2 ~z1 2 z2 1 x1 2 x2 >= 2"),
        ("c1 <== 1 x1 2 x2 >= 2;", "2 c1 1 ~x1 2 ~x2 >= 2"),
        ("min: 2 x1 -1 x2 5 ;", "min: 2 x1 1 ~x2 4"),
        ("max: 2 x1 ;", "min: 2 ~x1 -2"),
        ("min: ;", "min: 0"),
        ("z1 <==> 1 x1 2 x2 >= 2;", "2 ~z1 1 x1 2 x2 >= 2; 2 z1 1 ~x1 2 ~x2 >= 2"),
        ("@a @b ~z1<==>1 x1 < 1;", "1 z1 1 ~x1 >= 1; 1 ~z1 1 x1 >= 1"),
        ("1 x1 2 x2 > 1;\n1 x1 2 x2 <2;", "1 x1 2 x2 >= 2; 1 ~x1 2 ~x2 >= 2"),
        ("1 x1 ≥ 1;\n1 x1≤0;", "1 x1 >= 1; 1 ~x1 >= 1"),
        (
            "+ x1 -x2 +~x3 >= 1;\nx1 + 2 x2 >= 1;\n~x1 = 1;",
            "1 x1 1 ~x2 1 ~x3 >= 2; 1 x1 2 x2 >= 1; 1 ~x1 >= 1; 1 x1 >= 0",
        ),
        ("min: x1 - x2 ;\nz1 ==> x1 + x2 >= 1;", "min: 1 x1 1 ~x2 -1; 1 x1 1 x2 1 ~z1 >= 1"),
        ("c1: 1 x1 >= 1;\nc2:1 x2 >= 1;", "1 x1 >= 1; 1 x2 >= 1"),
        ("h: 1 x1 >= 1;\n7: 1 x2 >= 1;", "1 x1 >= 1; 1 x2 >= 1"),
        ("c: 1 x1 >= 1;", "1 x1 >= 1"),
        ("1 at[1,2] 1 a,b 1 x.y' 1 is(a>=3)_b 1 f{x+1:2}>=1;", "1 at[1,2] 1 a,b 1 x.y' 1 is(a>=3)_b 1 f{x+1:2} >= 1"),
        ("1 open[1>=1;", "1 open[1 >= 1"),
        ("min: 1 x1 2 x2\n1 x1 1 x2 >= 1;", "min: 1 x1 2 x2 0; 1 x1 1 x2 >= 1"),
        ("min: 1 x1 5\n1 x1 >= 1;", "min: 1 x1 5; 1 x1 >= 1"),
        ("min: 1 x1\n2 x2 ;\n1 x1 >= 1;", "min: 1 x1 2 x2 0; 1 x1 >= 1"),
        ("min: 1 x1\npreserved: x1\n@a 1 x1 >= 1;", "min: 1 x1 0; 1 x1 >= 1"),
        ("preserved: x1\nmin: 1 x1 ;", "min: 1 x1 0"),
        ("min:\n>= 1;", "min: 0; >= 1"),
        ("min: 1 x1\nz1 ==> 1 x1 >= 1;", "min: 1 x1 0; 1 x1 1 ~z1 >= 1"),
        ("min: 1 x1\n", "min: 1 x1 0"),
        ("p cnf 3 3\n1 -2 1 0\n1 1 2 -2 -1 3 0 0", "1 x1 1 ~x2 >= 1; 1 x3 >= -1; >= 1"),
        ("p cnf 1 9\n1\nc between\n2 0\n%\n0\n\n", "1 x1 1 x2 >= 1"),
        ("1 1 0\nh 1 2 0\n3 1 -2 0\n4 0", "min: 1 ~x1 3 ~_b3 4; 1 x1 1 x2 >= 1; 1 x1 1 ~x2 1 ~_b3 >= 1"),
        ("c old\np wcnf 2 2 9\n9 1 2 0\n8 -1 0", "min: 8 x1 0; 1 x1 1 x2 >= 1"),
        ("p wcnf 2 1\n9 1 0", "min: 9 ~x1 0"),
        ("c no clauses\n", "min: 0"),
        ("c------ no; clauses\nc------\n", "min: 0"),
        ("h 1 0\n-2 1 0", "min: 2 x1 -2; 1 x1 >= 1"),
    ] {
        assert_eq!(shown(text), expected, "{text}");
    }
}

/// The fast path takes no line that ends in a space.
#[test]
fn whole_lines_are_read_as_their_tokens_are() {
    let lines = [
        "1 x1 -2 ~x2 >= 1 ;",
        "@a 3 yy 1 x3 >= 2;",
        "@b @c 1 x1 = 1 ;",
        "* x",
        "",
        "@a 1 x2 >= 1",
        ";",
        "1 x1 1 x1 >= 1 ;",
    ];
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..2_000 {
        let chosen = Vec::from_iter((0..rng.usize(1..8)).map(|_| lines[rng.usize(..8).min(rng.usize(..8))]));
        let [fast, general] = ["\n", " \n"].map(|end| {
            let (formula, names) =
                read(format!("min: 1 x3 ;{end}{}{end}", chosen.join(end))).map_err(|error| error.to_string())?;
            let labels = formula.labels.iter().map(|(label, number)| (formula.label_names.name(*label), *number));
            Ok::<_, String>((show(&formula, &names), Vec::from_iter(labels), formula.variables))
        });
        assert_eq!(fast, general, "{chosen:?}");
        accepted += usize::from(fast.is_ok());
    }
    assert!((500..1_900).contains(&accepted), "{accepted}");
}

#[test]
fn each_wcnf_convention_has_its_own_constraints() {
    let text = "p wcnf 3 5 9\n1 1 0\n0 1 2 0\n9 1 1 2 0\n2 -2 -2 0\n4 0\n";
    for (convention, expected) in [
        (WcnfConvention::Veripb, "1 ~x1 2 ~_b4 4; 1 x1 1 x2 1 ~_b2 >= 1; 1 x1 1 x2 >= 1; 1 ~x2 1 ~_b4 >= 1"),
        (WcnfConvention::Maxpre, "1 ~x1 2 x2 4 ~_b4 0; 1 x1 1 x2 >= 1; 1 ~_b4 >= 1"),
        (
            WcnfConvention::Qmaxsat,
            "1 x4 2 x6 4 x7 0; 1 x1 1 x4 >= 1; 1 x1 1 x2 1 x5 >= 1; 2 x1 1 x2 >= 1; 2 ~x2 1 x6 >= 1; 1 x7 >= 1",
        ),
        (
            WcnfConvention::Roundingsat,
            "1 x4 2 x5 4 x6 0; 1 x1 1 x4 >= 1; 2 x1 1 x2 >= 1; 2 ~x2 1 x5 >= 1; 1 x6 >= 1; >= 0",
        ),
    ] {
        let mut names = Names::default();
        let formula = read_formula(&Input::from_bytes("f", text), Some(convention), &mut names, &Limits::default());
        assert_eq!(show(&formula.unwrap(), &names), format!("min: {expected}"), "{convention:?}");
    }
}

#[test]
fn dimacs_is_kept_as_written() {
    let dimacs = read("p cnf 2 1\n5 -5 5 0\n").unwrap().0.dimacs.unwrap();
    assert_eq!(dimacs.variables, 5);
    assert_eq!(dimacs.clauses[0], [5, -5, 5]);
}

#[test]
fn labels_and_variables_are_recorded() {
    let (formula, _) = read("preserved: x3 x3 ;\n@a-1 0 x1 >= 0;\n@b @c 1 x2 = 1;").unwrap();
    let labels: Vec<_> = formula.labels.iter().map(|&(label, n)| (formula.label_names.name(label), n)).collect();
    assert_eq!(labels, [("@a-1".to_owned(), 1), ("@b".to_owned(), 2), ("@c".to_owned(), 3)]);
    assert_eq!((formula.preserved.unwrap().len(), formula.variables.len()), (1, 3));
}

#[test]
fn bad_formulas_name_their_line_and_cause() {
    for (text, class, line, cause) in [
        ("1 x1 >= 1;\n1 x1 x2 >= 1;", Class::Syntax, 2, "non-linear"),
        ("1 x1 >= 1\n1 x2 >= 1;", Class::Syntax, 1, "`;` is missing"),
        ("\r\n\r\n1 x1 >=\r\n", Class::Syntax, 3, "cut short"),
        ("\r\r1.5 x1 >= 1;", Class::Syntax, 3, "integers"),
        ("1 x1!=1;", Class::Syntax, 1, "`!`"),
        ("1 x1&x2 >= 1;", Class::Syntax, 1, "`&`"),
        ("x1-x2 >= 1;", Class::Syntax, 1, "a difference"),
        ("1 x3 + x1-x2 >= 1;", Class::Syntax, 1, "a difference"),
        ("min: x1-x2 ;", Class::Syntax, 1, "a difference"),
        ("1 x1 : 1;", Class::Syntax, 1, "`>=`"),
        ("z1 <==> 1 x1 = 1;", Class::Syntax, 1, "not an equality"),
        ("min: 1 x1\n1 x2\n1 x3 >= 1;", Class::Syntax, 3, "end the objective"),
        ("min: 1 x1 >= 1;", Class::Syntax, 1, "end the objective"),
        ("min: 1 x1", Class::Syntax, 1, "cut short"),
        ("1 x1 2 >= 1;", Class::Syntax, 1, "a literal"),
        ("1 y >= 1;", Class::Syntax, 1, "two characters"),
        ("1 x1\u{a0}>= 1;", Class::Syntax, 1, "not ASCII"),
        ("z1 z2 <== 1 x1 >= 1;", Class::Syntax, 1, "one literal"),
        ("@a 1 x1 = 1;", Class::Syntax, 1, "each half"),
        ("min: 1 x1;\nmin: 1 x2;", Class::Syntax, 2, "second objective"),
        ("soft: 3;", Class::Syntax, 1, "WBO"),
        ("pseudo-Boolean proof version 3.0\n", Class::Syntax, 1, "swapped"),
        ("a\x02\x05\0", Class::Syntax, 1, "binary"),
        ("p cnf 1 2\n1 0\n-1", Class::Syntax, 3, "cut short"),
        ("p cnf 1 2\n1 0\n%\n-1 0", Class::Syntax, 4, "after `%`"),
        ("-1 2 0\n", Class::Syntax, 1, "p cnf"),
        ("p cnf 2000000000 1\n1 0", Class::Limit, 1, "--max-variable"),
        ("p cnf 1 1\n-99999999999999999999 0", Class::Limit, 2, "--max-variable"),
        (&format!("\n{} x1 >= 1;", "9".repeat(200_000)), Class::Limit, 2, "--max-digits"),
    ] {
        let error = read(text).unwrap_err();
        assert_eq!((error.class(), error.file(), error.line()), (class, Some("f"), Some(line)), "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

const CLEAN: &str = "* #variable= 1 #constraint= 9\nmin: 1 x1 ;\n1 x1 2 ~x2 >= 2 ;\n* note\n1 x2 >= 1 ;\n";

#[test]
fn files_as_people_save_them() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{CLEAN}");
    for (name, bytes) in [
        ("CRLF", CLEAN.replace('\n', "\r\n").into_bytes()),
        ("CR", CLEAN.replace('\n', "\r").into_bytes()),
        ("tabs", CLEAN.replace(' ', "\t").into_bytes()),
        ("blank lines", CLEAN.replace('\n', "\n \n").into_bytes()),
        ("no final newline", CLEAN.trim_end().into()),
        ("control-Z", format!("{CLEAN}\x1a").into_bytes()),
        ("tight", CLEAN.replace(" >= ", ">=").replace(" ;", ";").into_bytes()),
        ("several lines", CLEAN.replace(" 2 ~", "\n* inside\n 2\n~").into_bytes()),
        ("comment after", CLEAN.replace(";\n*", "; *").into_bytes()),
        ("Latin-1", CLEAN.bytes().map(|byte| if byte == b'o' { 0xf6 } else { byte }).collect()),
        ("UTF-8 mark", marked.clone().into_bytes()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 unmarked", utf16(CLEAN, u16::to_le_bytes)),
    ] {
        assert_eq!(shown(bytes), shown(CLEAN), "{name}");
    }
}

fn compressed(text: &str) -> [Vec<u8>; 4] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    bzip.write_all(text.as_bytes()).unwrap();
    let xz = liblzma::encode_all(text.as_bytes(), 1);
    let zstd = zstd::encode_all(text.as_bytes(), 1);
    [gzip.finish(), bzip.finish(), xz, zstd].map(Result::unwrap)
}

#[test]
fn compressed_files_are_read_to_their_last_member() {
    let (head, tail) = CLEAN.split_at(45);
    for (first, second) in compressed(head).into_iter().zip(compressed(tail)) {
        let whole = [first, second].concat();
        assert_eq!(shown(&whole), shown(CLEAN));
        let error = read(&whole[..whole.len() - 3]).unwrap_err();
        assert!(error.message().contains("cut short"), "{error}");
    }
}

#[test]
fn zeros_may_follow_a_member_and_nothing_else_may() {
    for member in &compressed(CLEAN)[..2] {
        assert_eq!(shown([member, &[0; 70_000][..]].concat()), shown(CLEAN));
        assert!(read([member, &[0, 0][..], b"1 x1 >= 1 ;"].concat()).is_err());
    }
}

#[test]
fn old_lzma_and_long_zstd_windows_are_read() {
    let options = liblzma::stream::LzmaOptions::new_preset(1).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut lzma = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.window_log(30).unwrap();
    lzma.write_all(CLEAN.as_bytes()).unwrap();
    zstd.write_all(CLEAN.as_bytes()).unwrap();
    for bytes in [lzma.finish(), zstd.finish()] {
        assert_eq!(shown(bytes.unwrap()), shown(CLEAN));
    }
}

#[test]
fn long_constraints_cross_the_buffer() {
    let terms: String = (1..=1_000_000).rev().map(|n| format!("{n} ~x{n}\r\n")).collect();
    let (formula, names) = read(format!("{terms} >= 7;")).unwrap();
    let constraint = &formula.constraints[0];
    assert_eq!(constraint.len(), 1_000_000);
    assert!(constraint.terms().all(|(lit, c)| c.to_i64() == names.number(lit.var()).map(i64::from)));
    assert_eq!(read(format!("{terms} ?")).unwrap_err().line(), Some(1_000_001));
}
