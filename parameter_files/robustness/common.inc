# Every robustness case is run for each cell shape and Nitsche variant.
subsection Mesh
  set Cell shape = {simplex | hypercube}
end

subsection Discretization
  set Method = {eigenvalue | lifting | ghost penalty}
end

subsection Output
  set Directory = output-robustness
  set Solution  = false
end
