#include "backends/linear/lean/lean_size.h"

#include "backends/linear/lean/lean_storage.h"
#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/label_terms.h"
#include "backends/voxels/energy_solver.h"
#include "model/box_cells.h"

namespace Kerf
{
  Demand
  lean_demand(const Parameters   &parameters,
              const MediumSurvey &survey,
              const MPI_Comm      communicator)
  {
    const MeshParameters &mesh = parameters.mesh;
    const double n_ranks       = Utilities::MPI::n_mpi_processes(communicator),
                 n_cells       = count_box_cells(parameters),
                 layer         = (mesh.n_cells(0) + 3) * (mesh.n_cells(1) + 3),
                 n_nodes       = layer * (mesh.n_cells(2) + 1 + 2 * n_ranks);

    const double at_voids      = survey.faces_at_voids,
                 at_conductors = survey.faces_at_conductors;

    const auto [narrowest, widest] = mesh.width_range(3);

    // The factors are measured, on a ball, a felt, an electrode and noise.
    const bool has_labels   = has_label_terms(parameters),
               wants_fields = parameters.keeps_fields();
    const double form       = n_nodes * 17 +
                        (has_labels ? 10 * at_voids + 110 * at_conductors :
                                      350 * at_voids + 1100 * at_conductors) +
                        210 * survey.varying_cells,
                 n_unknowns = n_nodes + (has_labels ? 0.25 : 0.5) * at_voids +
                              (has_labels ? 1.1 : 2) * at_conductors,
                 n_in_band =
                   widest > 1.1 * narrowest ?
                     n_unknowns :
                     std::min(n_unknowns,
                              (has_labels ? 0.1 : 1.8) * at_voids +
                                (has_labels ? 2.5 : 3.6) * at_conductors +
                                survey.varying_cells),
                 n_kept = wants_fields || mesh.periodic[0] ?
                            parameters.axes().size() - 1. :
                            0,
                 number =
                   floats_may_do(parameters, EnergyGoal(parameters.solver)) ?
                     sizeof(float) :
                     sizeof(double),
                 solver =
                   n_unknowns * (16 + number * (7 + n_kept)) +
                   50 * at_conductors +
                   (needs_strong_smoother(parameters.solver) ? 68 * n_in_band :
                                                               0);

    // Each rank cuts a share of its layers at a time.
    const double thickness = CutLayers::thickness(static_cast<unsigned int>(
                               mesh.n_cells(2) / n_ranks)) +
                             3,
                 cut = std::min(1., n_ranks * thickness / mesh.n_cells(2)) *
                       (n_nodes * 220 +
                        (has_labels ? 100 * at_voids + 600 * at_conductors :
                                      1500 * at_voids + 2400 * at_conductors)),
                 output = n_unknowns * (8 + number * (n_kept + 1)) + cut +
                          std::min(n_nodes, 2e6 * n_ranks) * 15 * (n_kept + 1);

    const double needed =
      n_ranks * image_bytes(parameters) +
      std::max(form + std::max(solver, has_labels ? 0 : cut),
               wants_fields ? output : 0);
    return {n_cells, needed, n_unknowns};
  }
} // namespace Kerf
