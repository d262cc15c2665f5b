import PbCheck.Bundle

/-!
Theorems from bundles. Each takes the result of the checker, which `by native_decide` gives:

```
theorem best : problem.HasOptimum 5 := (bundle% "folder").hasOptimum name (by native_decide)
```

`name` spells a variable as the bundle does. It is not trusted, and need not be injective for the theorem to be true.
-/
namespace PbCheck
variable {V : Type} [DecidableEq V] [Hashable V]

/-- The files of a bundle but its formula. The LRAT must be text. -/
structure Bundle where
  claim : String
  key : String
  cnf : String
  lrat : String

/-- The bundle in this folder, whose path starts from the present file's. -/
macro "bundle% " folder:str : term => do
  let file (name : String) := Lean.Syntax.mkStrLit s!"{folder.getString}/{name}"
  `(Bundle.mk (include_str $(file "claim.txt")) (include_str $(file "refutation.key"))
    (include_str $(file "refutation.cnf")) (include_str $(file "refutation.lrat")))

def Remainder.finish {goal : Prop} (lrat : ByteArray) : Remainder goal → Except String (PLift goal)
  | .nothing proof => return ⟨proof⟩
  | .refute state => do
    let ⟨refuted⟩ ← (Lrat.refute lrat state).mapError (s!"refutation.lrat: {·}")
    return ⟨Classical.not_not.mp refuted⟩

theorem of_isOk {goal : Prop} {result : Except String (PLift goal)} (succeeds : result.isOk) : goal :=
  match result, succeeds with
  | .ok proof, _ => proof.down

/-- The text is a formula, as this reader reads it, and the claim is true of that. -/
def Claim.HoldsOfFile (claim : Claim) (read : ByteArray → Except String Formula) (text : String) : Prop :=
  ∃ formula, read text.toUTF8 = .ok formula ∧ claim.Holds formula.toProblem

namespace Bundle

/-- `#eval (bundle.verify ..).map fun _ => ()` shows why a bundle is refused. -/
def verify (bundle : Bundle) (p : Problem V) (name : V → String) (claim : Claim) :
    Except String (PLift (claim.Holds p)) := do
  let variables := Std.HashMap.ofList (p.variables.toList.map fun x => (name x, x))
  let solutions := (linesOfKind ((lines bundle.claim.toUTF8).map words) "v").map Std.HashSet.ofList
  let evidence : Evidence V := {
    solutions := solutions.map fun literals x => literals.contains (name x)
    key := lines bundle.key.toUTF8
    cnf := .ok bundle.cnf.toUTF8
    resolve := fun name => variables[name]?.map ({ var := · }) }
  (← evidence.check p claim).finish bundle.lrat.toUTF8

def verifyFile (bundle : Bundle) (read : ByteArray → Except String Formula) (text : String) (claim : Claim) :
    Except String (PLift (claim.HoldsOfFile read text)) :=
  match is_read : read text.toUTF8 with
  | .error cause => throw cause
  | .ok formula => do
    let (_, evidence) ← readBundle formula bundle.claim.toUTF8 (lines bundle.key.toUTF8) (.ok bundle.cnf.toUTF8)
    let ⟨holds⟩ ← (← evidence.check formula.toProblem claim).finish bundle.lrat.toUTF8
    return ⟨⟨formula, is_read, holds⟩⟩

variable {p : Problem V}

theorem unsatisfiable (bundle : Bundle) (name : V → String) (checked : (bundle.verify p name .unsatisfiable).isOk) :
    p.Unsatisfiable :=
  of_isOk checked

theorem hasOptimum (bundle : Bundle) (name : V → String) {best : Int}
    (checked : (bundle.verify p name (.bounds best best)).isOk) :
    p.HasOptimum best :=
  Problem.hasOptimum_of_bounds (of_isOk checked)

theorem hasSolutions (bundle : Bundle) (name : V → String) {count : Nat}
    (checked : (bundle.verify p name (.exactly count)).isOk) :
    p.HasSolutions count :=
  of_isOk checked

theorem holdsOfFile (bundle : Bundle) {read : ByteArray → Except String Formula} {text : String} {claim : Claim}
    (checked : (bundle.verifyFile read text claim).isOk) : claim.HoldsOfFile read text :=
  of_isOk checked

end Bundle

/-- The problem as OPB, for a solver. -/
def Problem.toOpb (p : Problem V) (name : V → String) : String :=
  let literal (l : Literal V) := s!"{if l.isPositive then "" else "~"}{name l.var}"
  let sum (terms : Terms V) := String.join (terms.map fun t => s!"{t.1} {literal t.2} ")
  let conditions (c : Constraint V) :=
    if c.orElse.isEmpty then "" else String.join (c.orElse.map (literal ·.negation ++ " ")) ++ "==> "
  let constant := if p.constant = 0 then "" else s!"{p.constant} "
  let objective := s!"{if p.isMaximised then "max" else "min"}: {sum p.objective}{constant};\n"
  let preserved := s!"preserved: {String.join (p.preserved.map (name · ++ " "))};\n"
  s!"* #variable= {p.variables.size} #constraint= {p.constraints.length}\n" ++
    (if p.objective.isEmpty && p.constant = 0 then "" else objective) ++
      (if p.preserved.isEmpty then "" else preserved) ++
    String.join (p.constraints.map fun c => s!"{conditions c}{sum c.terms}>= {c.degree} ;\n")

/-- As a command: `#eval problem.writeOpb name "problem.opb"`. -/
def Problem.writeOpb (p : Problem V) (name : V → String) (path : System.FilePath) : IO Unit :=
  IO.FS.writeFile path (p.toOpb name)

end PbCheck
