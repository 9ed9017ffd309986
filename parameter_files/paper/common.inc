# The mesh and the solver of all experiments of Kothari and Krause.
# Refinements = 0 is their mesh L1, and 4 is L5.
set Dimension = 2

subsection Mesh
  set Cell shape   = simplex
  set Subdivisions = 100
  set Refinements  = 4
end

subsection Solver
  set Preconditioner = semi-geometric multigrid
  set Stopping norm  = energy
  set Tolerance      = 1e-12
end

subsection Output
  set Solution = false
end
