# Example 3: the same disc in a matrix with the large coefficient a2.
include common.inc

set Constants = r2 = 3 - 2*sqrt(2), a1 = 1, a2 = 10
set Materials = disc, matrix

subsection All materials
  set Source = -4
end

subsection Material disc
  set Level set      = (x-0.5)^2 + (y-0.5)^2 - r2
  set Coefficient    = a1
  set Exact solution = ((x-0.5)^2 + (y-0.5)^2) / a1
end

subsection Material matrix
  set Coefficient    = a2
  set Exact solution = ((x-0.5)^2 + (y-0.5)^2 - r2) / a2 + r2 / a1
end
