import PbCheck.Lrat.State

/-!
Reads LRAT, as text or binary, a piece at a time. Nothing is proved here, and nothing need be: a misreading can only
fail.

A piece is first turned into numbers as binary LRAT has them, `2 n` for `n` and `2 n + 1` for `-n`. An addition is its
id, its literals, 0, its hints and 0. A deletion is any number, 1, its ids and 0.
-/
namespace PbCheck.Lrat
variable {H : Prop}

/-- Tables are indexed by literals and by pages of ids, so a stray number must not size them. -/
def mostVariables : Nat := 2 ^ 27
def mostId : Nat := 2 ^ 34

/-- In bytes. A piece and its numbers fit in the processor's cache. -/
def pieceSize : Nat := 12000

@[inline] def byteAt (bytes : ByteArray) (place : USize) : UInt8 :=
  if in_range : place.toNat < bytes.size then bytes.uget place in_range else 0

/-- The numbers of some whole steps, and how many bytes those take. -/
structure Piece where
  numbers : Array Nat
  used : Nat
  isMalformed : Bool := false
  deriving Inhabited

partial def lineEnd (bytes : @& ByteArray) (place stop : USize) : USize :=
  if place ≥ stop || byteAt bytes place == 10 then place else lineEnd bytes (place + 1) stop

/-- `value` has the digits so far of a number, which `isOpen` once it has any. A line feed comes before `stop`. -/
partial def readText (bytes : @& ByteArray) (place stop : USize) (value sign : UInt64) (isOpen : Bool)
    (numbers : Array Nat) :
    Piece :=
  if place ≥ stop then ⟨numbers, stop.toNat, false⟩ else
  let byte := byteAt bytes place
  if byte - 48 < 10 && value < 0x100000000000 then
    readText bytes (place + 1) stop (10 * value + (byte - 48).toUInt64) sign true numbers
  else if byte == 32 || byte == 10 || byte == 13 || byte == 9 then
    readText bytes (place + 1) stop 0 0 false (if isOpen then numbers.push (2 * value + sign).toNat else numbers)
  else if byte == 45 && !isOpen then readText bytes (place + 1) stop 0 1 false numbers
  else if byte == 100 && !isOpen then readText bytes (place + 1) stop 0 1 true numbers
  else if byte == 99 && !isOpen then readText bytes (lineEnd bytes place stop) stop 0 0 false numbers
  else ⟨numbers, place.toNat, true⟩

partial def afterLastLine (bytes : @& ByteArray) (stop : USize) : USize :=
  if stop == 0 || byteAt bytes (stop - 1) == 10 then stop else afterLastLine bytes (stop - 1)

/-- The present step starts at the byte `start` and after `kept` numbers, and has `zeros` lists still to end. -/
partial def readBinary (bytes : @& ByteArray) (place start : USize) (kept : Nat) (zeros : UInt8) (value shift : UInt64)
    (numbers : Array Nat) : Piece :=
  let byte := byteAt bytes place
  if zeros == 0 then
    if place ≥ bytes.usize then ⟨numbers, place.toNat, false⟩
    else if byte == 97 then readBinary bytes (place + 1) place numbers.size 2 0 0 numbers
    else if byte == 100 then
      let numbers := (numbers.push 0).push 1
      readBinary bytes (place + 1) place (numbers.size - 2) 1 0 0 numbers
    else ⟨numbers, place.toNat, true⟩
  else if place ≥ bytes.usize then ⟨numbers.shrink kept, start.toNat, false⟩
  else if shift > 49 then ⟨numbers, place.toNat, true⟩
  else
    let value := value ||| (byte &&& 127).toUInt64 <<< shift
    if byte ≥ 128 then readBinary bytes (place + 1) start kept zeros value (shift + 7) numbers
    else readBinary bytes (place + 1) start kept (if value == 0 then zeros - 1 else zeros) 0 0
      (numbers.push value.toNat)

/-- The place of the next 0. -/
partial def listEnd (numbers : @& Array Nat) (place : Nat) : Nat :=
  if numbers.getD place 0 = 0 then place else listEnd numbers (place + 1)

/-- The place of the next 0 or negative number. -/
partial def hintsEnd (numbers : @& Array Nat) (place : Nat) : Nat :=
  let number := numbers.getD place 0
  if number = 0 ∨ number % 2 = 1 then place else hintsEnd numbers (place + 1)

/-- They come out from the greatest id down. Most files have them rising, and then nothing is sorted. -/
partial def candidatesFrom (numbers : @& Array Nat) (place : Nat) (found : List Candidate) : List Candidate :=
  let number := numbers.getD place 0
  if number != 0 then candidatesFrom numbers (hintsEnd numbers (place + 1)) (⟨number / 2, place + 1⟩ :: found)
  else if found.length < 2 || Database.isFalling (found.map (·.id)) then found
  else found.mergeSort (·.id ≥ ·.id)

partial def deleteAll (numbers : @& Array Nat) (place : Nat) (state : State H) : Outcome H :=
  let number := numbers.getD place 0
  if number = 0 then .continues state else deleteAll numbers (place + 1) (state.delete (number / 2))

/-- Checks the steps from this place on. -/
partial def follow (numbers : @& Array Nat) (place : Nat) (state : State H) : Outcome H :=
  if place ≥ numbers.size then .continues state else
  if numbers.getD (place + 1) 0 = 1 then
    match deleteAll numbers (place + 2) state with
    | .continues state => follow numbers (listEnd numbers (place + 2) + 1) state
    | outcome => outcome
  else
    let id := numbers.getD place 0 / 2
    let hints := listEnd numbers (place + 1) + 1
    let afterHints := hintsEnd numbers hints
    let stop := listEnd numbers afterHints
    let clause := numbers.extract (place + 1) (hints - 1)
    let outcome :=
      if stop ≥ numbers.size then .fails "it is cut short"
      else if id > mostId then .fails s!"its id is above {mostId}"
      else if clause.any (fun l => l < 2 || l / 2 > mostVariables) then
        .fails s!"it has a variable outside 1 to {mostVariables}"
      else state.add id clause numbers hints (candidatesFrom numbers afterHints [])
    match outcome with
    | .continues state => follow numbers (stop + 1) state
    | .fails cause => .fails s!"step {id}: {cause}"
    | outcome => outcome

/-- A text file starts with a digit, white space or a comment. -/
def isBinary (start : ByteArray) : Bool := byteAt start 0 == 97 || byteAt start 0 == 100

/-- Checks the whole steps among these bytes, which are at `offset` in the file. Also says how many bytes those take. -/
def feed (isBinary : Bool) (bytes : ByteArray) (offset : Nat) (state : State H) : Outcome H × Nat :=
  let numbers := Array.emptyWithCapacity (bytes.size / 2)
  let piece :=
    if isBinary then readBinary bytes 0 0 0 0 0 0 numbers
    else readText bytes 0 (afterLastLine bytes bytes.usize) 0 0 false numbers
  match follow piece.numbers 0 state, piece.isMalformed with
  | .refuted proof, _ => (.refuted proof, 0)
  | _, true => (.fails s!"byte {offset + piece.used + 1} is not LRAT", 0)
  | outcome, false => (outcome, piece.used)

/-- Checks a proof that comes from `read`, which gives about so many bytes, and none at the end. -/
@[specialize] partial def refuteFrom {m : Type → Type} [Monad m] (read : Nat → m ByteArray) (state : State H) :
    m (Except String (PLift (¬ H))) := do
  let first ← read pieceSize
  let binary := isBinary first
  let rec go (bytes : ByteArray) (offset : Nat) (isLast : Bool) (state : State H) :
      m (Except String (PLift (¬ H))) := do
    match feed binary bytes offset state with
    | (.refuted proof, _) => return .ok ⟨proof⟩
    | (.fails cause, _) => return .error cause
    | (.continues state, used) =>
      if isLast then return .error "it ends with no empty clause"
      -- A long step at least doubles what is read, so that it is not scanned again and again.
      let more ← read (pieceSize + bytes.size - used)
      let ending := if more.isEmpty && !binary then "\n".toUTF8 else more
      go (bytes.extract used bytes.size ++ ending) (offset + used) more.isEmpty state
  go first 0 false state

/-- Checks a proof that is in memory. -/
def refute (lrat : ByteArray) (state : State H) : Except String (PLift (¬ H)) :=
  let read (count : Nat) : StateM Nat ByteArray :=
    modifyGet fun place => (lrat.extract place (place + count), place + count)
  (refuteFrom read state).run' 0

/-- The state for a DIMACS formula. -/
def State.ofCnf (cnf : Array (Array Int)) : State (¬ IsUnsatisfiableCnf cnf) :=
  .start (cnf.map (·.map ofDimacs)) fun satisfiable => by
    obtain ⟨a, satisfied⟩ := Classical.not_not.mp satisfiable
    refine ⟨fun v => v != 0 && a v, rfl, fun c member => ?_⟩
    obtain ⟨clause, in_cnf, rfl⟩ := Array.mem_map.mp member
    obtain ⟨l, member, is_true⟩ := satisfied clause in_cnf
    refine ⟨ofDimacs l, Array.mem_map_of_mem member, ?_⟩
    have its_variable : ofDimacs l / 2 = l.natAbs := by unfold ofDimacs; split <;> omega
    have its_sign : ofDimacs l % 2 = 0 ↔ 0 < l := by unfold ofDimacs; split <;> omega
    simp only [isTrue, its_variable]
    grind

end PbCheck.Lrat
