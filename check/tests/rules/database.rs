//! Deletion, levels, the core set, and what they let an output formula be.

use super::*;

pub const ROWS: &str = "1 x1 1 x2 >= 1 ;|1 x1 1 ~x2 >= 1 ;|1 x2 1 x3 >= 1 ;";

#[test]
fn deletion() {
    table(
        "3.0",
        ROWS,
        &[
            ("del id 1 ; is_deleted 1 x1 1 x2 >= 1 ;", OK),
            ("is_deleted 1 x1 1 x2 >= 1 ;", "1: is still in the database"),
            ("del id 1 ; del id 1 ;", "1: has been deleted"),
            ("del range 1 3 ; pol 3 ;", OK),
            ("del range 1 3 ; pol 2 ;", "1: has been deleted"),
            ("del range 1 4 ; pol 3 ;", "1: has been deleted"),
            ("del range 3 1 ; del range 9 3 ; del range 7 7 ; core range 2 1 ; pol 1 2 + 3 + ;", OK),
            ("del spec 1 x2 1 x1 >= 1 ; pol 1 ;", "1: has been deleted"),
            ("del spec 1 x1 >= 1 ;", "1: is not in the database"),
            ("pol 1 ; del spec 1 x1 1 x2 >= 1 ; pol 1 4 + ;", OK),
            ("pol 1 ; del spec 1 x1 1 x2 >= 1 ; del id 4 ; pol 1 ;", "1: has been deleted"),
            ("pol 1 ; delc 1 ; deld 4 ;", OK),
            ("pol 1 ; delc 4 ;", "1: names a derived constraint"),
            ("pol 1 ; core id 4 ; deld 4 ;", "1: names a core constraint"),
            ("pol 1 ; pol 2 ; core range 4 5 ; delc 4 ; deld 5 ;", OK),
            ("del id 1 2 : x1 -> 1 ;", "1: must remove one core constraint"),
            ("strengthening_to_core on ; del id 3 : x3 -> 1 ;", "1: may not have a witness"),
        ],
    );
}

#[test]
fn only_a_live_constraint_moves_to_the_core() {
    table(
        "3.0",
        ROWS,
        &[("pol 1 2 * ; core id 4 ;", OK), ("pol 1 2 * ; del id 4 ; core id 4 ;", "1: has been deleted")],
    );
}

#[test]
fn levels() {
    table(
        "3.0",
        ROWS,
        &[
            ("setlvl 1 ; pol 1 ; setlvl 2 ; pol 2 ; wiplvl 2 ; pol 4 ;", OK),
            ("setlvl 1 ; pol 1 ; setlvl 2 ; pol 2 ; wiplvl 1 ; pol 5 ;", "1: has been deleted"),
            ("pol 1 ; setlvl 4000000000 ; pol 2 ; del id 5 ; wiplvl 0 ; pol 4 ;", OK),
        ],
    );
    table("1.0", ROWS, &[("f 3|# 1|p 1 2 +|w 1|p 4", "1: has been deleted"), ("f 3|d 1 0|d 1 0", OK)]);
}

#[test]
fn checked_deletion() {
    let same = "VERIFIED OUTPUT EQUISATISFIABLE";
    let lost = "1: does not give back";
    let rows = [
        ("del id 3 : x3 -> 1 ;", same),
        ("del id 3 ;", lost),
        ("del id 3 : x2 -> 0 ;", lost),
        ("rup 1 x1 >= 1 ; core id 4 ; del id 1 2 ;", same),
        ("rup 1 x1 >= 1 ; del id 1 ;", lost),
        ("rup 1 x1 >= 1 ; core id 4 ; del id 1 : : subproof pol -1 4 + ; qed : -1 ;", same),
        ("rup 1 x1 >= 1 ; del id 1 : : subproof pol -1 4 + ; qed : -1 ;", "1: not in the core set"),
    ];
    for (steps, expected) in rows {
        table("3.0", ROWS, &[(&format!("{steps} output EQUISATISFIABLE IMPLICIT ;"), expected)]);
    }
    table(
        "3.0",
        ROWS,
        &[
            ("del id 3 ; output DERIVABLE IMPLICIT ;", "VERIFIED OUTPUT DERIVABLE"),
            ("output EQUIOPTIMAL IMPLICIT ;", "1: has no objective"),
            ("del id 3 : x3 -> 1 ; output EQUIENUMERABLE IMPLICIT ;", "1: moves a preserved variable"),
            ("output EQUISATISFIABLE PERMUTATION 3 1 2 ;", same),
            ("output EQUISATISFIABLE PERMUTATION 3 1 ;", "1: the output lacks"),
        ],
    );
}

#[test]
fn preserved_set() {
    let formula = "preserved: x1 ;|1 ~x1 1 x2 >= 1 ;|1 x1 1 ~x2 >= 1 ;|1 x2 1 x3 >= 1 ;";
    table(
        "3.0",
        formula,
        &[
            ("preserved_add x2 1 x1 >= 1 ; preserved_rm x1 1 x2 >= 1 ; epreserved x2 ;", OK),
            ("epreserved x2 ;", "1: not the ones"),
            ("preserved_add x3 1 x1 >= 1 ;", "1: proof goal"),
            ("preserved_add x2 1 x3 >= 1 ;", "1: only other preserved variables"),
            ("preserved_rm x1 1 x1 >= 1 ;", "1: only other preserved variables"),
            ("preserved_rm x2 1 x1 >= 1 ;", "1: is not preserved"),
            ("red 1 x1 >= 1 : x1 -> 1 x2 -> 1 ;", OK),
            (
                "preserved_add x2 1 x1 >= 1 ; preserved_rm x1 1 x2 >= 1 ; solx x2 ; solx ~x2 ; rup >= 1 ; \
             conclusion ENUMERATION_COMPLETE 2 : -1 ;",
                "VERIFIED ENUMERATION_COMPLETE 2",
            ),
        ],
    );
    let steps = proof("3.0", "preserved_add x2 1 x1 >= 1 ; output EQUIENUMERABLE FILE ;");
    expect(check(&[formula, &steps, &formula.replace(": x1", ": x1 x2")]), "VERIFIED OUTPUT EQUIENUMERABLE", &steps);
    expect(check(&[formula, &steps, formula]), "1: does not preserve", &steps);
}

/// Fixes x1 in [`ROWS`] under the objective `x1 + x2`.
pub const PREPROCESSING: &str =
    "rup 1 x1 >= 1 ; core id 4 ; obju new 1 x2 1 ; del id 1 2 ; del id 4 : x1 -> 1 ; output EQUIOPTIMAL FILE ;";
/// Its output, and three that are not.
pub const OUTPUTS: [(&str, &str); 4] = [
    ("min: 1 x2 1 ;|1 x2 1 x3 >= 1 ;", "VERIFIED OUTPUT EQUIOPTIMAL"),
    ("min: 1 x2 ;|1 x2 1 x3 >= 1 ;", "1: the objective is not"),
    ("min: 1 x2 1 ;", "1: the output lacks"),
    ("min: 1 x2 1 ;|1 x2 1 x3 >= 1 ;|1 x2 >= 1 ;", "1: the core set lacks"),
];

#[test]
fn output_files() {
    let formula = format!("min: 1 x1 1 x2 ;|{ROWS}");
    let steps = PREPROCESSING;
    OUTPUTS
        .iter()
        .for_each(|(output, expected)| expect(check(&[&formula, &proof("3.0", steps), output]), expected, output));
    expect(check(&[&formula, &proof("3.0", steps)]), "2: give the output formula", steps);
    expect(check(&[&formula, &proof("3.0", ""), ROWS]), "2: says nothing about", "");
}
