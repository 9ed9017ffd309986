#ifndef kerf_model_solver_parameters_h
#define kerf_model_solver_parameters_h

#include <kerf/formats/meshes/gmsh_file.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  class PreconditionerMethod;

  // As in parameters.h, the enumerators follow the order of the choices.

  /** CG, the stationary iteration, or sparse Cholesky. */
  enum class SolverMethod
  {
    cg,
    richardson,
    direct
  };

  /**
   * A key of the Registry of PreconditionerMethod. A new one needs no
   * enumerator.
   */
  enum class PreconditionerType
  {
    automatic,
    semi_geometric_multigrid,
    graded_multigrid,
    jacobi,
    gauss_seidel,
    boomeramg,
    ml,
    none
  };

  /**
   * sqrt(r' B r) with the preconditioner B, the paper's sqrt(r' A r) of
   * equation (21), or sqrt(r' r).
   */
  enum class StoppingNorm
  {
    preconditioned,
    energy,
    l2
  };

  /**
   * The multipliers of the transfer: the dual basis of section 3.2.2, or the
   * shape functions of section 3.2.1.
   */
  enum class Projection
  {
    pseudo_l2,
    l2
  };

  /** The subsection Multigrid. What is unset is each method's own choice. */
  struct MultigridParameters
  {
    std::optional<unsigned int> n_levels;
    std::optional<unsigned int> smoothing_steps;
    Projection                  transfer = Projection::pseudo_l2;
    bool                        w_cycle  = false;

    /** Independent meshes below the unrefined one, coarsest first. */
    std::vector<unsigned int>                    coarse_subdivisions;
    std::vector<std::shared_ptr<const GmshFile>> coarse_files;
  };

  /**
   * The subsections Solver and Multigrid. The defaults are those of a parameter
   * file.
   */
  struct SolverParameters
  {
    SolverMethod       method         = SolverMethod::cg;
    PreconditionerType preconditioner = PreconditionerType::automatic;
    StoppingNorm       stopping_norm  = StoppingNorm::preconditioned;
    double             tolerance      = 1e-10;
    unsigned int       max_iterations = 1000;
    std::map<std::string, double> amg_settings;
    MultigridParameters           multigrid;

    /** The values of the preconditioner's own Extension::parameters(), by name.
     */
    std::map<std::string, double> own_values = {};

    /** Whether the user has set the #tolerance. */
    bool has_tolerance = false;

    /** What #preconditioner stands for. */
    const PreconditionerMethod &
    preconditioner_method() const;
  };
} // namespace Kerf

#endif
