#ifndef kerf_backends_linear_lean_layer_builder_h
#define kerf_backends_linear_lean_layer_builder_h

#include <kerf/nitsche/nitsche.h>

#include "backends/linear/lean/lean_operator.h"

namespace Kerf
{
  /** Enters the terms of one layer of cells into a LeanOperator, whose nodes
   * there must have their unknowns. Builders of different layers may work at
   * once. */
  class LayerBuilder
  {
  public:
    using Dofs = std::array<unsigned int, 8>;

    /** The @p layer counts from the rank's first. */
    LayerBuilder(const GeometryParameters &parameters,
                 unsigned int              layer,
                 LeanOperator             &form);

    /** The first node of the cell (x, y). */
    std::size_t
    node(const unsigned int x, const unsigned int y) const
    {
      return form.dofs.slab.index(x, y, layer);
    }

    /** For the cell at a @p node, from the copy <tt>copy_at(v)</tt> at each
     * vertex. */
    template <typename Function>
    Dofs
    find_dofs(const std::size_t node, const Function &copy_at) const
    {
      Dofs dofs{};
      for (unsigned int v = 0; v < 8; ++v)
        dofs[v] = form.dofs.dof(node + form.offset(v), copy_at(v));
      return dofs;
    }

    /** A conducting cell that is not cut. Without @p dofs, it has the first
     * copies. */
    void
    add_whole_cell(const unsigned int x,
                   const unsigned int y,
                   const unsigned int material,
                   const Dofs *const  dofs)
    {
      const unsigned int kind =
        4 * material + is_narrow[0][x] + 2 * is_narrow[1][y];
      if (dofs != nullptr)
        terms.pieces.push_back({*dofs, &whole_matrix(kind)});
      else
        for (unsigned int d = 0; d < 3; ++d)
          form.conductances[d][node(x, y)] = conductances[kind][d];
      if (const unsigned int faces = outer_faces(x, y); faces != 0)
        touch_sides(dofs != nullptr ?
                      *dofs :
                      find_dofs(node(x, y), [](unsigned int) { return 0; }),
                    faces);
    }

    /** A piece of a cut cell, which touches the @p faces whose bits are set. */
    void
    add_piece(unsigned int              x,
              unsigned int              y,
              const Dofs               &dofs,
              const FullMatrix<double> &stiffness,
              unsigned int              faces);

    /** Keep the matrix of Nitsche's terms on a @p patch between two @p
     * materials. If @p is_reversed, the patch has the upper cell first. */
    const LinkMatrix<16> &
    store_interface(const PatchData                   &patch,
                    const std::array<unsigned int, 2> &materials,
                    bool                               is_reversed);

    static LocalTerm<16>
    join(const Dofs &lower, const Dofs &upper, const LinkMatrix<16> &links);

    /** Give back the memory that the lists have in reserve. */
    void
    finish();

    LayerTerms &terms;

  private:
    /** A bit for each face of a cell that lies on a side which is not periodic.
     */
    unsigned int
    outer_faces(const unsigned int x, const unsigned int y) const
    {
      return outer[0][x] | outer[1][y] |
             outer[2][form.dofs.slab.first_layer + layer];
    }

    void
    touch_sides(const Dofs &dofs, unsigned int faces);

    const LinkMatrix<8> &
    whole_matrix(unsigned int kind);

    const GeometryParameters &parameters;
    const unsigned int        layer;
    LeanOperator             &form;

    /** For the cells along each axis. */
    std::array<std::vector<std::uint8_t>, 3> is_narrow, outer;

    /** A whole cell's kind is its material, and whether it is narrow along x
     * and y. */
    std::vector<std::array<float, 3>>  conductances;
    std::vector<const LinkMatrix<8> *> whole_matrices;

    // Kept to save allocations
    InterfaceValues     conditions;
    FullMatrix<double>  interface_matrix;
    std::vector<double> unused_load;
  };
} // namespace Kerf

#endif
