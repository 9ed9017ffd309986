#ifndef kerf_backends_linear_lean_labels_label_loads_h
#define kerf_backends_linear_lean_labels_label_loads_h

#include "backends/linear/lean/labels/label_walk.h"
#include "backends/linear/lean/operator/layer_builder.h"
#include "backends/linear/lean/operator/lean_loads.h"

namespace Kerf
{
  /** Whether LabelLoads takes the data of a problem with constant coefficients:
   * constant sources, constant fluxes and moderate Robin conditions at voids,
   * and neither jumps nor volume terms. */
  bool
  has_label_loads(const GeometryParameters &parameters);

  /** LoadAssembly's counterpart for the voxels of a labelled image, whose
   * integrals are known. It leaves out the sides of the box. */
  class LabelLoads
  {
  public:
    LabelLoads(const LabelWalk    &walk,
               const LeanOperator &form,
               LeanLoads          &loads);

    /** Add the layer that the walk is at. */
    void
    add_layer(LayerBuilder &builder);

    /** Whether an entry of LabelWalk::Layer::materials is a void with
     * conditions. */
    bool
    has_conditions(const std::uint16_t material) const
    {
      return material != LabelWalk::outside && !walls[material].empty();
    }

  private:
    /** The condition on a face between a material and a void, in the unit of
     * the form and for each vertex of the face. */
    struct Wall
    {
      unsigned int boundary_id, boundary;
      double       conductance, ambient, inflow;
    };

    /** The material of a cell, and those beyond its faces that are walls. */
    using Surroundings = std::array<std::uint16_t, 7>;

    /** Null if there is no condition. */
    const Wall *
    wall(unsigned int material, std::uint16_t beyond, unsigned int face) const;

    /** The mass matrices of a cell's Robin conditions. */
    ExactLinks<8>
    wall_links(const Surroundings &surroundings) const;

    void
    add_walls(std::size_t               i,
              const LayerBuilder::Dofs &dofs,
              LayerBuilder             &builder);

    const LabelWalk    &walk;
    const LeanOperator &form;
    LeanLoads          &loads;

    /** For each material, the load of a cell at each vertex. */
    std::vector<double> sources;

    /** By the void, the material and the axis. Empty for a void without
     * conditions, and for a conductor. */
    std::vector<std::vector<std::array<Wall, 3>>> walls;

    /** Those of the present layer. */
    std::map<Surroundings, const TermMatrix<8> *> matrices;

    /** See LeanLoads::add_robin_term(). */
    std::vector<unsigned int> last_robin_terms;
  };
} // namespace Kerf

#endif
