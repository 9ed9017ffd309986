#include "backends/linear/linear_coarse_spaces.h"

#include <kerf/backends/linear/bulk_stencils.h>
#include <kerf/model/extensions.h>

#include "physics/diffusion/constant_tensor.h"
#include "solvers/semi_geometric/mesh_hierarchy.h"

namespace Kerf
{
  namespace
  {
    /** The tiles of one piece, in real space. */
    template <int dim>
    std::vector<Simplex<dim>>
    real_tiles(const CellPartition<dim> &partition,
               const unsigned int        piece,
               const CellMapping<dim>   &mapping)
    {
      std::vector<Simplex<dim>> tiles;
      for (const auto &tile : partition.tiles)
        if (tile.piece == piece)
          for (Point<dim> &corner :
               tiles.emplace_back(partition.positions(tile.corners)))
            corner = mapping.to_real(corner);
      return tiles;
    }
  } // namespace

  template <int dim>
  LevelSpace<dim>::LevelSpace(const EnrichedSpace<dim> &space,
                              std::vector<char>         is_constrained,
                              const bool                separate_materials,
                              const bool                with_tiles)
    : mesh(std::shared_ptr<void>(), &space.mesh) // not owning
    , partition(space.partition)
    , is_constrained(std::move(is_constrained))
  {
    const CutMesh<dim> &cut_mesh = space.cut_mesh;
    cut_mesh.for_each_owned_piece(
      [&](const unsigned int cell, const unsigned int piece) {
        if (with_tiles && cut_mesh.is_cut(cell))
          partial_tiles[supports.size()] =
            real_tiles(cut_mesh.partition(cell),
                       piece - cut_mesh.first_piece(cell),
                       mesh->mapping(cell));
        supports.push_back(
          {cell, separate_materials ? cut_mesh.material(piece) : 0});
        support_dofs.insert(support_dofs.end(),
                            space.dofs(piece),
                            space.dofs(piece) + mesh->element.n_vertices);
      });
  }

  template <int dim>
  bool
  LinearCoarseSpaces<dim>::joins_anisotropic_materials() const
  {
    // At 100:1, a polycrystal takes about 20 steps without any help.
    constexpr double harmless_ratio = 150;
    const auto       is_anisotropic = [&](const MaterialParameters &material) {
      const auto tensor = constant_tensor<dim>(material);
      if (!tensor)
        return false;
      const auto descending = eigenvalues(*tensor);
      return descending.front() > harmless_ratio * descending.back();
    };
    return std::count_if(geometry.materials.begin(),
                         geometry.materials.end(),
                         is_anisotropic) > 1;
  }

  template <int dim>
  BulkLattice
  LinearCoarseSpaces<dim>::bulk_lattice(
    const std::vector<char> &is_constrained) const
  {
    BulkLattice lattice =
      make_bulk_lattice(space, geometry).value_or(BulkLattice());
    for (unsigned int &unknown : lattice.unknowns)
      if (unknown != BulkLattice::irregular && is_constrained[unknown] != 0)
        unknown = BulkLattice::fixed;
    return lattice;
  }

  template <int dim>
  bool
  LinearCoarseSpaces<dim>::for_each_prolongation(
    const std::vector<char>                          &is_constrained,
    const MultigridParameters                        &parameters,
    const std::function<void(const StencilMatrix &)> &visit) const
  {
    const std::vector<CoarseMesh> meshes =
      list_coarse_meshes(geometry.mesh, space.mesh.bounding_box, parameters);
    const bool is_nested = are_nested(meshes);
    Kerf::for_each_prolongation(
      LevelSpace<dim>(space,
                      is_constrained,
                      geometry.discretization.method().is_enriched(),
                      !is_nested),
      meshes,
      parameters.transfer,
      visit);
    return is_nested;
  }

  template LevelSpace<2>::LevelSpace(const EnrichedSpace<2> &,
                                     std::vector<char>,
                                     bool,
                                     bool);
  template LevelSpace<3>::LevelSpace(const EnrichedSpace<3> &,
                                     std::vector<char>,
                                     bool,
                                     bool);
  template class LinearCoarseSpaces<2>;
  template class LinearCoarseSpaces<3>;
} // namespace Kerf
