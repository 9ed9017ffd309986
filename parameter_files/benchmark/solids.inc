# Inclusions in an elastic matrix. The benchmark gives them a shape and a load.
set Physics   = elasticity
set Dimension = 3
set Materials = inclusion, matrix

subsection All materials
  set Young modulus = 1
  set Poisson ratio = 0.3
end

set Analysis/Error estimate = false
set Analysis/Statistics     = false
set Output/Solution         = false
