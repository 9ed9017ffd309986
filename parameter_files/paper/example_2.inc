# Example 2: a disc with the small coefficient a1.
include common.inc

set Constants = r2 = 3 - 2*sqrt(2), a1 = 1e-1, a2 = 1
set Materials = disc, matrix

subsection All materials
  set Source = -4*a1*a2
end

subsection Material disc
  set Level set      = (x-0.5)^2 + (y-0.5)^2 - r2
  set Coefficient    = a1
  set Exact solution = a2 * ((x-0.5)^2 + (y-0.5)^2 - r2)
end

subsection Material matrix
  set Coefficient    = a2
  set Exact solution = a1 * ((x-0.5)^2 + (y-0.5)^2 - r2)
end
