import PbCheck.Theorems
