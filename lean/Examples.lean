import Examples.Files
import Examples.Paley
import Examples.Ramsey

/-!
The build fails if the checker comes to rest on more than what Lean's own library does, or an example on more than that
and its one run of the checker.
-/

/-- info: 'PbCheck.Bundle.hasOptimum' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms PbCheck.Bundle.hasOptimum

/-- info: 'PbCheck.Bundle.holdsOfFile' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms PbCheck.Bundle.holdsOfFile

/-- info: 'PbCheck.Lrat.State.ofCnf' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms PbCheck.Lrat.State.ofCnf

/--
info: 'Paley.independence_number' depends on axioms:
  [propext, Classical.choice, Quot.sound, Paley.optimum._native.native_decide.ax_1_1]
-/
#guard_msgs (whitespace := lax) in #print axioms Paley.independence_number

/--
info: 'Ramsey.red_triangle_or_blue_clique' depends on axioms:
  [propext, Classical.choice, Quot.sound, Ramsey.unsatisfiable._native.native_decide.ax_1_1]
-/
#guard_msgs (whitespace := lax) in #print axioms Ramsey.red_triangle_or_blue_clique

/--
info: 'Files.file_has_six_solutions' depends on axioms:
  [propext, Classical.choice, Quot.sound, Files.file_has_six_solutions._native.native_decide.ax_1_1]
-/
#guard_msgs (whitespace := lax) in #print axioms Files.file_has_six_solutions
