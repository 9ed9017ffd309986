#include "backends/linear/lean/lean_storage.h"

#include "model/box_cells.h"

namespace Kerf
{
  std::optional<std::string>
  obstacle_for_lean_storage(const Parameters &parameters)
  {
    // Beyond these, its smoother is slow, or its range too small.
    constexpr double max_stretch = 10, max_contrast = 1e15,
                     least_tolerance = 1e-5;

    const SolverParameters &solver       = parameters.solver;
    const MeshParameters   &mesh         = parameters.mesh;
    const bool              is_forced    = mesh.storage == Storage::lean;
    const auto              any_material = [&](const auto &predicate) {
      return std::any_of(parameters.materials.begin(),
                         parameters.materials.end(),
                         predicate);
    };
    if (!parameters.image || parameters.dimension != 3 ||
        parameters.homogenization == Homogenization::none)
      return "problem but the effective conductivity of a 3D image";
    if (mesh.cell_shape == CellShape::simplex)
      return "simplices";
    if (any_material(
          [](const MaterialParameters &m) { return m.particles != nullptr; }))
      return "particles";
    if (any_material([](const MaterialParameters &m) {
          return !m.has_diagonal_coefficient();
        }))
      return "tensor with entries off its diagonal";

    const auto [narrowest, widest]       = mesh.width_range(3);
    const std::optional<double> contrast = parameters.contrast(narrowest);
    if (!contrast)
      return "coefficient or resistance that varies within a material";
    if (*contrast > max_contrast || *contrast < 0)
      return "contrast above 1e15";
    if (widest > max_stretch * narrowest && !is_forced)
      return "cells that are stretched beyond 10:1";
    if (solver.method != SolverMethod::cg ||
        solver.preconditioner != PreconditionerType::automatic)
      return "choice of Solver/Method or Preconditioner";
    if (solver.has_tolerance && solver.tolerance < least_tolerance &&
        !is_forced)
      return "Solver/Tolerance below 1e-5";
    if (parameters.compute_condition_number)
      return "condition number";
    if ((parameters.write_solution || parameters.keep_solution) &&
        !parameters.writes_vti)
      return "Output/Format = vtu";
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
