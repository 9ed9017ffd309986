#include "backends/hp/hp_forms.h"

namespace Kerf
{
  template <int dim>
  DirichletValues
  interpolate_dirichlet_values(
    const HpSpace<dim>                    &space,
    const std::vector<BoundaryParameters> &boundaries)
  {
    struct Vote
    {
      GlobalIndex  dof;
      unsigned int face;
      double       value;
    };
    const CutForest<dim>    &mesh = space.mesh;
    const ImmersedRules<dim> rules(space.degree);
    Mail<Vote>               outgoing;
    const auto               vote = [&](const auto        &piece,
                          const unsigned int face,
                          const SurfaceRule<dim> &) {
      const BoundaryCondition &condition =
        boundaries[face].conditions[mesh.material(piece)];
      if (condition.type == BoundaryType::dirichlet)
        for (const unsigned int j : space.functions_on_face(piece, face))
          {
            const GlobalIndex dof = space.dofs(piece)[j];
            outgoing[space.partition.owner(dof)].push_back(
              {dof, face, condition.value.value(space.node(piece, j))});
          }
    };
    collectively(mesh.forest.communicator, [&]() {
      for (unsigned int cell = 0; cell < mesh.geometry.size(); ++cell)
        if (mesh.forest.cells[cell].is_owned)
          for_each_boundary_face(mesh, cell, rules, vote);
    });

    // Where sides meet, their values are averaged.
    std::map<GlobalIndex, std::map<unsigned int, double>> by_side;
    for (const auto &[rank, votes] :
         deliver(mesh.forest.communicator, outgoing))
      for (const auto &[dof, face, value] : votes)
        by_side[dof].emplace(face, value);

    DirichletValues result{std::vector<char>(space.partition.n_owned, 0),
                           space.partition.make_vector()};
    for (const auto &[dof, sides] : by_side)
      {
        std::vector<double> values;
        for (const auto &side : sides)
          values.push_back(side.second);
        result.is_constrained[dof - space.partition.first] = 1;
        result.values(dof) = DirichletValues::mean(values);
      }
    return result;
  }

  KERF_INSTANTIATE(interpolate_dirichlet_values);
} // namespace Kerf
