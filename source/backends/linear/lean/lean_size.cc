#include "backends/linear/lean/lean_size.h"

#include <deal.II/base/multithread_info.h>

#include "backends/linear/lean/labels/label_fields.h"
#include "backends/linear/lean/labels/label_terms.h"
#include "backends/linear/lean/lean_partition.h"
#include "backends/linear/lean/lean_plan.h"
#include "backends/linear/lean/operator/cut_layers.h"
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
    const LeanPlan        plan(parameters);
    const double n_ranks = Utilities::MPI::n_mpi_processes(communicator),
                 n_cells = count_box_cells(parameters);

    // Each brick has a layer of ghosts round it.
    const Brick::Size n_bricks =
      count_bricks(mesh, Utilities::MPI::n_mpi_processes(communicator));
    double n_nodes = 1;
    for (unsigned int d = 0; d < 3; ++d)
      n_nodes *= mesh.n_cells(d) + 1 + 2 * n_bricks[d];

    const double at_voids      = survey.faces_at_voids,
                 at_conductors = survey.faces_at_conductors;
    const bool has_labels      = has_label_terms(parameters),
               is_conductivity =
                 parameters.homogenization != Homogenization::none,
               has_walls = std::any_of(parameters.boundaries.begin(),
                                       parameters.boundaries.end(),
                                       [](const BoundaryParameters &b) {
                                         return b.void_material.has_value();
                                       });

    // The factors are measured, on a ball, a pack, a felt, an electrode and
    // noise.
    const auto on_faces = [&](const std::array<double, 2> &labels,
                              const std::array<double, 2> &cut) {
      const auto [per_void, per_conductor] = has_labels ? labels : cut;
      return per_void * at_voids + per_conductor * at_conductors;
    };
    const double n_unknowns = n_nodes + on_faces({{0.25, 1.1}}, {{0.5, 2}});

    double form = n_nodes * 17 + on_faces({{10, 110}}, {{350, 1100}}) +
                  210 * survey.varying_cells;
    if (plan.digits == Digits::all)
      form += on_faces({}, {{170, 750}}) + 112 * survey.varying_cells;
    if (!is_conductivity)
      form += 44 * n_unknowns + 280 * 6 * std::pow(n_cells, 2. / 3) +
              (has_walls ? on_faces({{70, 0}}, {{650, 0}}) : 0);

    if (needs_discrete_equations(parameters))
      form += (parameters.time ? 160 : 70) * n_unknowns;

    const auto [narrowest, widest] = mesh.width_range(3);
    const double n_in_band =
      widest > 1.1 * narrowest ?
        n_unknowns :
        std::min(n_unknowns,
                 on_faces({{0.1, 2.5}}, {{1.8, 3.6}}) + survey.varying_cells);
    const double n_kept = is_conductivity &&
                              (parameters.keeps_fields() || mesh.periodic[0]) ?
                            parameters.axes().size() - 1. :
                            0,
                 number = floats_may_do(parameters, plan.goal) ? sizeof(float) :
                                                                 sizeof(double),
                 solver = n_unknowns * (16 + number * (7 + n_kept)) +
                          50 * at_conductors +
                          (plan.cycle.has_strong_smoother ? 68 * n_in_band : 0);

    // Three more layers are cut at each seam.
    double overlap = 1;
    for (unsigned int d = 0; d < 2; ++d)
      overlap *= 1 + 3 * (n_bricks[d] - 1) / mesh.n_cells(d);

    // Each rank cuts a share of its layers at a time, and with threads two
    // shares.
    const double thickness = CutLayers::thickness(static_cast<unsigned int>(
                               mesh.n_cells(2) / n_bricks[2])) +
                             3,
                 n_at_once = MultithreadInfo::n_threads() > 1 ? 2 : 1,
                 cut       = std::min(1.,
                                n_at_once * n_bricks[2] * thickness /
                                  mesh.n_cells(2)) *
                       (n_nodes * 220 +
                        overlap * on_faces({{100, 600}}, {{1500, 2400}}));
    const bool cuts_for_fields =
      !has_label_fields(parameters) ||
      (parameters.write_solution && parameters.writes_vtu);
    const double output = n_unknowns * (8 + number * (n_kept + 1)) +
                          (cuts_for_fields ? cut : 0) +
                          std::min(n_nodes, 2e6 * n_ranks) * 15 * (n_kept + 1);

    const double needed =
      image_bytes(parameters, communicator) +
      std::max(form + std::max(solver, has_labels ? 0 : cut),
               parameters.keeps_fields() ? output : 0);
    return {n_cells, needed, n_unknowns};
  }
} // namespace Kerf
