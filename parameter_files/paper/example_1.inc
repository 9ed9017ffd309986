# Example 1: a straight interface, and the same coefficient on both sides.
include common.inc

set Materials = left, right

subsection All materials
  set Exact solution = (exp(-500*(x-1/3)^2) - 1) * (exp(-500*(x-2/3)^2) - 1) \
                       * (exp(-500*(y-0.5)^2) - 1) \
                       * (1 - 3*((x-0.5)^2 + (y-0.5)^2))^2
  set Source         = manufactured
end

subsection Material left
  set Level set = x - 1/sqrt(2)
end
