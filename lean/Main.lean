import PbCheck.Bundle

/-! The program `pbcheck`. The two functions that print a verdict each take its proof. -/
open PbCheck

def usage : String := "usage: pbcheck DIR         checks a bundle
       pbcheck CNF LRAT    checks a text or binary LRAT refutation; `-` is standard input"

def announceUnsatisfiable (cnf : Array (Array Int)) (_ : IsUnsatisfiableCnf cnf) : IO Unit :=
  IO.println "s VERIFIED UNSAT"

def PbCheck.Problem.assuming (p : Problem String) (assumptions : List (Constraint String)) : Problem String :=
  { p with constraints := assumptions ++ p.constraints }

def announce (formula : Formula) (said : Statement) (_ : said.claim.Holds (formula.assuming said.assumptions)) :
    IO Unit := do
  let bound (x : Option Int) := x.elim (if formula.isMaximised then "-INF" else "INF") toString
  let verdict := match said.claim with
    | .unsatisfiable => "UNSAT"
    | .satisfiable => "SAT"
    | .bounds limit attained =>
      if formula.isMaximised then s!"BOUNDS {bound attained} {bound limit}"
      else s!"BOUNDS {bound limit} {bound attained}"
    | .exactly count => s!"ENUMERATION_COMPLETE {count}"
    | .atLeast count => s!"ENUMERATION_PARTIAL {count}"
  said.remarks.forM fun remark => IO.println s!"c {remark}"
  if said.claim matches .exactly _ then
    let kind := if formula.hasPreserved then "are preserved" else "occur in the formula, whatever its header declares"
    IO.println s!"c solutions are counted over the {(Std.HashSet.ofList formula.preserved).size} variables that {kind}"
  IO.println s!"s VERIFIED {verdict}{if said.assumptions.isEmpty then "" else " UNDER ASSUMPTIONS"}"

def orRefuse {α : Type} (start : String) (result : Except String α) : IO α := IO.ofExcept (result.mapError (start ++ ·))

def openInput (path : System.FilePath) : IO IO.FS.Stream :=
  if path == "-" then IO.getStdin else .ofHandle <$> IO.FS.Handle.mk path .read

def refuteByFile {H : Prop} (path : System.FilePath) (state : Lrat.State H) : IO (PLift (¬ H)) := do
  let stream ← openInput path
  orRefuse s!"{path}: " (← Lrat.refuteFrom (fun count => stream.read count.toUSize) state)

def checkLrat (cnfPath lratPath : System.FilePath) : IO Unit := do
  let cnf ← orRefuse s!"{cnfPath}: " (readBoundedCnf (← (← openInput cnfPath).readBinToEnd))
  let ⟨refuted⟩ ← refuteByFile lratPath (.ofCnf cnf)
  announceUnsatisfiable cnf (Classical.not_not.mp refuted)

def checkBundle (folder : System.FilePath) : IO Unit := do
  let readers := [("formula.opb", Opb.read), ("formula.cnf", Dimacs.read), ("formula.wcnf", Dimacs.readWeighted)]
  let [(name, read)] ← readers.filterM fun (name, _) => (folder / name).pathExists
    | throw (.userError s!"{folder}: there must be exactly one formula")
  let formula ← orRefuse s!"{folder / name}: " (read (← IO.FS.readBinFile (folder / name)))
  -- A claim that rests on solutions alone has no refutation.
  let optional (name : String) : IO (Except String ByteArray) := do
    if ← (folder / name).pathExists then .ok <$> IO.FS.readBinFile (folder / name) else return .error "it is missing"
  let key := ((← optional "refutation.key").toOption.map lines).getD []
  let inFolder := (folder / "").toString
  let (said, evidence) ← orRefuse inFolder
    (readBundle formula (← IO.FS.readBinFile (folder / "claim.txt")) key (← optional "refutation.cnf"))
  let ⟨proof⟩ ← match ← orRefuse inFolder (evidence.check (formula.assuming said.assumptions) said.claim) with
    | .nothing proof => pure (PLift.up proof)
    | .refute state => (⟨Classical.not_not.mp ·.down⟩) <$> refuteByFile (folder / "refutation.lrat") state
  IO.println s!"c the formula is {folder / name}"
  announce formula said proof

def main (arguments : List String) : IO UInt32 := do
  try
    match arguments with
    | ["--help"] | ["-h"] => IO.println usage
    | [folder] => checkBundle folder
    | [cnf, lrat] => checkLrat cnf lrat
    | _ => IO.eprintln usage; return 2
    return 0
  catch error =>
    IO.eprintln s!"error: {error}"
    return 1
