#include "backends/linear/lean/lean_storage.h"

#include "model/box_cells.h"

namespace Kerf
{
  namespace
  {
    /** What lean storage takes only on request. The assembled matrix gives
     * these runs more digits, or takes fewer steps. */
    std::optional<std::string>
    reason_to_assemble(const Parameters &parameters)
    {
      constexpr double max_stretch = 10, least_tolerance = 1e-5;
      const auto [narrowest, widest] = parameters.mesh.width_range(3);
      if (!parameters.image || std::any_of(parameters.materials.begin(),
                                           parameters.materials.end(),
                                           [](const MaterialParameters &m) {
                                             return m.particles != nullptr;
                                           }))
        return "particles, or shapes without an image";
      if (!parameters.has_diagonal_coefficients())
        return "tensor with entries off its diagonal";
      if (!parameters.contrast(narrowest))
        return "coefficient or resistance that varies within a material";
      if (widest > max_stretch * narrowest)
        return "cells that are stretched beyond 10:1";
      if (parameters.solver.has_tolerance &&
          parameters.solver.tolerance < least_tolerance)
        return "Solver/Tolerance below 1e-5";
      if ((parameters.write_solution || parameters.keep_solution) &&
          !parameters.writes_vti)
        return "Output/Format = vtu";
      return {};
    }
  } // namespace

  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters)
  {
    // Beyond this, the range of a float is too small.
    constexpr double max_contrast = 1e15;

    const MeshParameters &mesh = parameters.mesh;
    if (parameters.dimension != 3 ||
        parameters.homogenization == Homogenization::none)
      return "problem but an effective conductivity in 3D";
    if (mesh.file)
      return "mesh file";
    if (mesh.cell_shape == CellShape::simplex)
      return "simplices";
    if (const double contrast =
          parameters.contrast(mesh.width_range(3)[0]).value_or(1);
        contrast > max_contrast || contrast < 0)
      return "contrast above 1e15";
    if (parameters.solver.method != SolverMethod::cg ||
        parameters.solver.preconditioner != PreconditionerType::automatic)
      return "choice of Solver/Method or Preconditioner";
    if (parameters.compute_condition_number)
      return "condition number";
    if (const auto reason = reason_to_assemble(parameters);
        reason && mesh.storage != Storage::lean)
      return *reason + ", unless you set Mesh/Storage = lean";
    return {};
  }

  bool
  wants_lean_storage(const Parameters &parameters)
  {
    // A smaller matrix fits any machine, and gives fields with ten digits.
    constexpr double      least_cells = 5e5;
    const MeshParameters &mesh        = parameters.mesh;
    return mesh.storage == Storage::lean ||
           (mesh.storage == Storage::automatic && parameters.image &&
            parameters.dimension == 3 &&
            count_box_cells(parameters) >= least_cells);
  }

  bool
  needs_strong_smoother(const SolverParameters &solver)
  {
    constexpr double loosest_tolerance = 1e-6;
    return solver.has_tolerance && solver.tolerance <= loosest_tolerance;
  }
} // namespace Kerf
