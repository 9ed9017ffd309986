#ifndef kerf_solvers_semi_geometric_level_space_h
#define kerf_solvers_semi_geometric_level_space_h

#include <kerf/base/communication.h>
#include <kerf/geometry/meshes/background_mesh.h>
#include <kerf/lac/index_partition.h>

#include <memory>
#include <unordered_map>

namespace Kerf
{
  template <int dim>
  class EnrichedSpace;

  /**
   * One level of the semi-geometric multigrid, the space V_l of section 3.1: a
   * mesh, and for each material the cells T_l,i that its subdomain meets. Below
   * the finest level these follow from the level above, never from a level set,
   * so that no inclusion is lost.
   */
  template <int dim>
  struct LevelSpace
  {
    /** The part of a cell that one material covers, as far as this rank knows
     * of it. */
    struct Support
    {
      unsigned int cell, material;
    };

    LevelSpace() = default;

    /** The finest level of the linear backend, which defines this constructor.
     */
    LevelSpace(const EnrichedSpace<dim> &space,
               std::vector<char>         is_constrained,
               bool                      separate_materials,
               bool                      with_tiles);

    /** Number one unknown per node and material of the supports, in the order
     * of the nodes. Collective. */
    void
    distribute_dofs(MPI_Comm communicator);

    /** Simplices in real space that tile a support. */
    std::vector<Simplex<dim>>
    tiles(unsigned int support) const;

    const GlobalIndex *
    dofs(const unsigned int support) const
    {
      return &support_dofs[std::size_t(support) * mesh->element.n_vertices];
    }

    std::shared_ptr<const BackgroundMesh<dim>> mesh;
    std::vector<Support>                       supports;

    /** The tiles of the supports that do not fill their cell. Only transfers
     * between non-nested meshes need them. */
    std::unordered_map<unsigned int, std::vector<Simplex<dim>>> partial_tiles;

    IndexPartition partition;

    /** A hanging node has numbers::invalid_dof_index. */
    std::vector<GlobalIndex> support_dofs;

    /** Marks for the owned unknowns. */
    std::vector<char> is_constrained, is_at_boundary;
  };
} // namespace Kerf

#endif
