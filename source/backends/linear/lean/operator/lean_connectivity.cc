#include "backends/linear/lean/operator/lean_connectivity.h"

#include <kerf/base/disjoint_sets.h>

#include <deal.II/base/mpi.h>

#include "base/connectivity.h"

namespace Kerf
{
  namespace
  {
    /** For each unknown, the first of those that this rank's terms join it to.
     */
    std::vector<unsigned int>
    find_local_parts(const LeanOperator &form)
    {
      DisjointSets              parts(form.dofs.size());
      const std::vector<float> &conductances = form.conductances[0];
      for (std::size_t node = 1; node < conductances.size(); ++node)
        if (conductances[node] > 0)
          {
            // The cell before has joined the vertices on the lower face.
            const unsigned int step = conductances[node - 1] > 0 ? 2 : 1;
            for (unsigned int v = 1; v < 8; v += step)
              parts.unite(node, node + form.offset(v));
          }
      for (const LayerTerms &terms : form.layers)
        {
          const auto join = [&](const auto &term) {
            for (const unsigned int dof : term.dofs)
              parts.unite(term.dofs[0], dof);
          };
          terms.pieces.for_each(join);
          terms.patches.for_each(join);
        }

      std::vector<unsigned int> firsts(form.dofs.size());
      for (unsigned int dof = 0; dof < firsts.size(); ++dof)
        firsts[dof] = parts.find(dof);
      return firsts;
    }

    /** The parts of this rank's share of a form, and their junctions with those
     * of other ranks and across periodic sides. */
    struct LatticeParts
    {
      /** Collective. */
      explicit LatticeParts(const LeanOperator &form);

      /** For each entry of a vector, its part. */
      std::vector<unsigned int> parts;
      unsigned int              n_parts = 0;

      /** 1 for the owned entries that are unknowns. */
      std::vector<std::uint8_t> is_unknown;
      std::set<Junction>        junctions;
    };

    LatticeParts::LatticeParts(const LeanOperator &form)
      : parts(find_local_parts(form))
    {
      const LatticeDofs        &dofs  = form.dofs;
      const Brick              &brick = dofs.brick;
      std::vector<std::uint8_t> is_joined(parts.size());
      for (unsigned int dof = 0; dof < parts.size(); ++dof)
        if (parts[dof] != dof)
          is_joined[dof] = is_joined[parts[dof]] = 1;
      is_unknown = is_joined;
      dofs.compress(is_unknown, std::bit_or<>());
      for (unsigned int dof = 0; dof < parts.size(); ++dof)
        if (parts[dof] != dof)
          parts[dof] = parts[parts[dof]];
        else
          parts[dof] =
            is_joined[dof] != 0 || is_unknown[dof] != 0 ? n_parts++ : 0;
      std::vector<unsigned int> at_owners = parts;
      dofs.update_ghosts(at_owners);

      const unsigned int rank =
        Utilities::MPI::this_mpi_process(brick.communicator);
      dofs.for_each_ghost([&](const unsigned int ghost) {
        if (is_joined[ghost] == 0)
          return;
        const Brick::Position position = brick.position(dofs.node(ghost));
        Junction              junction{part_name(rank, parts[ghost]),
                          part_name(brick.owner(position), at_owners[ghost]),
                          {}};
        for (unsigned int d = 0; d < 3; ++d)
          junction.periods[d] = position[d] < 0 ?
                                  -1 :
                                  position[d] / static_cast<int>(brick.size[d]);
        junctions.insert(junction);
      });
    }
  } // namespace

  std::array<bool, 3>
  find_percolation(const LeanOperator &form)
  {
    const MPI_Comm           communicator = form.dofs.brick.communicator;
    const LatticeParts       local(form);
    std::vector<Reach::Bits> reaches(local.n_parts);
    const auto               sides = form.side_dofs();
    for (unsigned int side = 0; side < sides.size(); ++side)
      for (const unsigned int dof : sides[side])
        reaches[local.parts[dof]] |= Reach::side(side / 2, side % 2 == 1);
    JoinedParts(local.junctions, communicator).spread(reaches);
    return spanned_axes(reaches, communicator);
  }

  ConnectedComponents
  find_components(const LeanOperator &form)
  {
    const MPI_Comm communicator = form.dofs.brick.communicator;
    LatticeParts   local(form);
    const auto [last, of_own_part] =
      JoinedParts(local.junctions, communicator).number_clusters(local.n_parts);
    for (std::size_t dof = 0; dof < local.parts.size(); ++dof)
      local.parts[dof] =
        local.is_unknown[dof] != 0 ? of_own_part[local.parts[dof]] : last;
    return {communicator, last + 1, std::move(local.parts)};
  }
} // namespace Kerf
