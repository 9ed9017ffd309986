# The columns of Table 2: CG-SMG, SMG, CG-SGS and CG-Jacobi.
subsection Discretization
  set Method = {eigenvalue | lifting | ghost penalty}
end

subsection Solver
  set Method         = {{cg | richardson | cg | cg}}
  set Preconditioner = {{semi-geometric multigrid | semi-geometric multigrid | \
                         gauss-seidel | jacobi}}
end
