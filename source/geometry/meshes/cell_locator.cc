#include <kerf/geometry/meshes/cell_locator.h>

#include <deal.II/numerics/rtree.h>

namespace Kerf
{
  template <int dim>
  struct CellLocator<dim>::Tree
  {
    template <typename Predicate>
    void
    query(const Predicate &predicate, std::vector<unsigned int> &result) const
    {
      for (auto hit = boxes.qbegin(predicate); hit != boxes.qend(); ++hit)
        result.push_back(hit->second);
    }

    RTree<std::pair<BoundingBox<dim>, unsigned int>> boxes;
  };

  template <int dim>
  CellLocator<dim>::CellLocator(const BackgroundMesh<dim> &mesh)
    : mesh(mesh)
  {
  }

  template <int dim>
  CellLocator<dim>::~CellLocator() = default;

  template <int dim>
  const typename CellLocator<dim>::Tree &
  CellLocator<dim>::tree()
  {
    if (!lazy_tree)
      {
        std::vector<std::pair<BoundingBox<dim>, unsigned int>> boxes;
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          boxes.emplace_back(mesh.mapping(cell).bounding_box(), cell);
        lazy_tree = std::make_unique<Tree>(Tree{pack_rtree(boxes)});
      }
    return *lazy_tree;
  }

  template <int dim>
  std::vector<unsigned int>
  CellLocator<dim>::cells_near(const BoundingBox<dim> &box)
  {
    std::vector<unsigned int> cells;
    tree().query(boost::geometry::index::intersects(box), cells);
    std::sort(cells.begin(), cells.end());
    return cells;
  }

  template <int dim>
  unsigned int
  CellLocator<dim>::cell_at(const Point<dim> &point)
  {
    candidates.clear();
    if (mesh.lattice)
      {
        std::size_t box = 0;
        for (unsigned int d = dim; d-- > 0;)
          {
            const Lattice::Axis &axis = mesh.lattice->axes[d];
            const auto           layer =
              std::partition_point(axis.box_layers.begin(),
                                   axis.box_layers.end() - 1,
                                   [&](const unsigned int l) {
                                     return axis.coordinates[l + 1] < point[d];
                                   });
            box =
              box * axis.box_layers.size() + (layer - axis.box_layers.begin());
          }
        for (unsigned int c = 0; c < mesh.lattice->cells_per_box; ++c)
          candidates.push_back(box * mesh.lattice->cells_per_box + c);
      }
    else
      tree().query(boost::geometry::index::intersects(point), candidates);
    if (candidates.empty())
      tree().query(boost::geometry::index::nearest(point, 1), candidates);

    // The most negative shape function tells how far outside a cell the point
    // lies.
    std::pair<double, unsigned int> best(-std::numeric_limits<double>::max(),
                                         candidates[0]);
    for (std::size_t c = 0;
         c < candidates.size() && candidates.size() > 1 && best.first < 0;
         ++c)
      {
        std::array<double, LinearElement<dim>::max_vertices> values{};
        mesh.element.shape_values(
          mesh.mapping(candidates[c]).to_reference(point), values.data());
        if (const double lowest =
              *std::min_element(values.begin(),
                                values.begin() + mesh.element.n_vertices);
            lowest > best.first)
          best = {lowest, candidates[c]};
      }
    return best.second;
  }

  template class CellLocator<2>;
  template class CellLocator<3>;
} // namespace Kerf
