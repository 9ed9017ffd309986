#ifndef kerf_geometry_cutting_grain_contacts_h
#define kerf_geometry_cutting_grain_contacts_h

#include <kerf/geometry/cutting/cut_mesh.h>

#include <unordered_map>

#include "geometry/particles/necks.h"

namespace Kerf
{
  /** Tells whether two pieces that touch are one body, and gives the bridges of
   * necks their resistance. */
  template <int dim>
  class GrainContacts
  {
  public:
    using Contact = typename CutMesh<dim>::Contact;

    GrainContacts(const CutMesh<dim>        &cut_mesh,
                  const MaterialLayout<dim> &layout,
                  const GeometryParameters  &parameters);

    /** Whether any two pieces of one material may be apart. */
    bool
    exist() const
    {
      return has_labelled_grains || !grains_of_piece.empty();
    }

    /** Whether two pieces of one material share their unknowns. */
    bool
    are_joined(const Contact &contact) const;

    /** Give the @p patches between grains that are apart an infinite
     * resistance, and return the CutMesh::bridge_patches. */
    std::vector<std::array<unsigned int, 2>>
    sort_patches(std::vector<typename CutMesh<dim>::Patch> &patches) const;

    /** The grains in each piece, for the cells that a neck reaches. */
    std::unordered_map<unsigned int, std::vector<unsigned int>> grains_of_piece;

  private:
    /**
     * The closest Relation between a grain of one piece of @p contact and a
     * grain of the other.
     */
    Relation
    relation(const Contact &contact) const;

    const CutMesh<dim>        &cut_mesh;
    const MaterialLayout<dim> &layout;

    /**
     * For each material, whether a resistance parts its labels from each other.
     */
    std::vector<char> parts_labels;
    bool              has_labelled_grains = false;
  };
} // namespace Kerf

#endif
