# deal.II's hp spaces and NonMatching quadrature, with the dual basis on every level.
set Mesh/Cell shape = hypercube

subsection Discretization
  set Backend = hp
  set Method  = {eigenvalue | lifting | ghost penalty}
end
