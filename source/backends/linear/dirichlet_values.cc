#include <kerf/backends/linear/dirichlet_values.h>

namespace Kerf
{
  template <int dim>
  DirichletValues
  interpolate_dirichlet_values(
    const EnrichedSpace<dim>              &space,
    const std::vector<BoundaryParameters> &boundaries)
  {
    const BackgroundMesh<dim> &mesh     = space.mesh;
    const CutMesh<dim>        &cut_mesh = space.cut_mesh;
    std::map<unsigned int, const BoundaryParameters *> by_id;
    for (const BoundaryParameters &boundary : boundaries)
      by_id[boundary.id] = &boundary;

    // Where sides or, in plain FEM, materials meet, the values are averaged. A
    // material that holds the vertex outranks one that only comes near.
    struct Votes
    {
      std::map<std::pair<unsigned int, unsigned int>, double> values;
      bool holds_vertex = false;
    };
    std::map<unsigned int, Votes> votes;
    const auto                    visit = [&](const unsigned int cell,
                           const unsigned int face,
                           const unsigned int id) {
      for (const auto &facet : cut_mesh.partition(cell).face_facets)
        {
          const unsigned int piece = cut_mesh.first_piece(cell) + facet.piece,
                             material = cut_mesh.material(piece);
          const BoundaryCondition &condition =
            by_id.at(id)->conditions[material];
          if (facet.beyond != face || !cut_mesh.conducts(piece) ||
              condition.type != BoundaryType::dirichlet)
            continue;
          for (const unsigned int v : mesh.element.face_vertices[face])
            if (const GlobalIndex dof = space.dofs(piece)[v];
                space.partition.is_owned(dof))
              {
                const bool holds_vertex =
                  std::count(facet.corners.begin(), facet.corners.end(), v) > 0;
                Votes &entry = votes[dof - space.partition.first];
                if (holds_vertex && !entry.holds_vertex)
                  entry = {{}, true};
                if (holds_vertex == entry.holds_vertex &&
                    entry.values.count({id, material}) == 0)
                  entry.values[{id, material}] = condition.value.value(
                    mesh.vertices[mesh.vertex_index(cell, v)]);
              }
        }
    };
    collectively(mesh.communicator, [&]() {
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int face = 0; face < mesh.element.n_faces; ++face)
          if (const auto id = mesh.boundary_id(cell, face))
            visit(cell, face, *id);
    });

    DirichletValues result{std::vector<char>(space.partition.n_owned, 0),
                           space.partition.make_vector()};
    for (const auto &[row, entry] : votes)
      {
        result.is_constrained[row] = 1;

        std::vector<double> values;
        for (const auto &vote : entry.values)
          values.push_back(vote.second);
        result.values.local_element(row) = DirichletValues::mean(values);
      }
    return result;
  }

  KERF_INSTANTIATE(interpolate_dirichlet_values);
} // namespace Kerf
