#ifndef kerf_backends_linear_lean_operator_layer_builder_h
#define kerf_backends_linear_lean_operator_layer_builder_h

#include <kerf/nitsche/nitsche.h>

#include "backends/linear/lean/operator/lean_operator.h"

namespace Kerf
{
  /** A LinkMatrix before rounding. */
  template <std::size_t n>
  using ExactLinks = std::array<std::array<double, n>, n>;

  /** Enters the terms of one layer of cells into a LeanOperator, whose nodes
   * there must have their unknowns. Builders of different layers may work at
   * once. */
  class LayerBuilder
  {
  public:
    using Dofs = std::array<unsigned int, 8>;

    /** The @p layer counts from the rank's first, and so do x and y in all
     * functions. */
    LayerBuilder(const GeometryParameters &parameters,
                 unsigned int              layer,
                 LeanOperator             &form);

    /** The first node of the cell (x, y). */
    std::size_t
    node(const unsigned int x, const unsigned int y) const
    {
      return form.dofs.brick.index(x, y, layer);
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

    /** Whether the @p material has a constant and diagonal coefficient. */
    static bool
    is_plain(const MaterialParameters &material)
    {
      return material.coefficient.is_constant() &&
             material.has_diagonal_coefficient();
    }

    /** A conducting cell that is not cut, of a material that is_plain().
     * Without @p dofs, it has the first copies. */
    void
    add_whole_cell(const unsigned int x,
                   const unsigned int y,
                   const unsigned int material,
                   const Dofs *const  dofs)
    {
      const unsigned int kind = kind_of(x, y, material);
      if (dofs != nullptr)
        terms.pieces.add_shared(*dofs, whole_matrix(kind));
      else
        for (unsigned int d = 0; d < 3; ++d)
          form.conductances[d][node(x, y)] = conductances[kind][d];
      if (const unsigned int faces = outer_faces(x, y); faces != 0)
        touch_sides(dofs != nullptr ?
                      *dofs :
                      find_dofs(node(x, y), [](unsigned int) { return 0; }),
                    faces);
    }

    /** A cell that is not cut, of any other @p material. */
    void
    add_whole_cell(
      unsigned int                                       x,
      unsigned int                                       y,
      unsigned int                                       material,
      const Dofs                                        &dofs,
      const std::function<const FullMatrix<double> &()> &stiffness);

    /** A piece of a cut cell, which touches the @p faces whose bits are set.
     * The cell's patches must follow before the next cell's pieces. */
    void
    add_piece(unsigned int              x,
              unsigned int              y,
              const Dofs               &dofs,
              const FullMatrix<double> &stiffness,
              unsigned int              faces);

    /** The @p links of a piece's terms that are no stiffness, such as a Robin
     * condition. The coarse levels see only the row sums of such terms. */
    void
    add_beside_stiffness(const Dofs &dofs, const ExactLinks<8> &links);

    /** Keep such @p links for many terms to share. */
    const TermMatrix<8> &
    store_beside_stiffness(const ExactLinks<8> &links);

    /** Nitsche's terms on a @p patch with these @p resistances at its points.
     * Its pieces have the @p dofs, the lower piece's first. If @p is_reversed,
     * the patch has the upper piece first. */
    void
    add_patch(const std::array<Dofs, 2> &dofs,
              const PatchData           &patch,
              const std::vector<double> &resistances,
              bool                       is_reversed);

    /** Keep the matrix of a @p patch that is a whole face across an @p axis,
     * for many terms to share. */
    const TermMatrix<16> &
    store_face(const PatchData                   &patch,
               const std::array<unsigned int, 2> &materials,
               unsigned int                       axis);

    static TermList<16>::Dofs
    join(const Dofs &lower, const Dofs &upper);

    /** Enter the last pieces, and give back the memory that the lists have in
     * reserve. */
    void
    finish();

    LayerTerms &terms;

  private:
    unsigned int
    kind_of(const unsigned int x,
            const unsigned int y,
            const unsigned int material) const
    {
      return 4 * material + is_narrow[0][x] + 2 * is_narrow[1][y];
    }

    /** A bit for each face of a cell that lies on a side which may get the
     * Dirichlet values of a conductivity.
     */
    unsigned int
    outer_faces(const unsigned int x, const unsigned int y) const
    {
      return outer[0][x] | outer[1][y] | outer[2][layer];
    }

    void
    touch_sides(const Dofs &dofs, unsigned int faces);

    const TermMatrix<8> &
    whole_matrix(unsigned int kind);

    /** Nitsche's terms for the resistances in #conditions, with the lower piece
     * first. */
    ExactLinks<16>
    integrate(const PatchData &patch, bool is_reversed);

    /** Make terms of their own of the #waiting pieces. */
    void
    enter_waiting_pieces();

    const GeometryParameters &parameters;
    const unsigned int        layer;
    LeanOperator             &form;

    /** For the rank's cells along each axis. */
    std::array<std::vector<std::uint8_t>, 3> is_narrow, outer;

    /** A whole cell's kind is its material, and whether it is narrow along x
     * and y. */
    std::vector<std::array<float, 3>>  conductances;
    std::vector<const TermMatrix<8> *> whole_matrices;

    /** The first matrices that add_beside_stiffness() has got. The faces of
     * voxels repeat a few. */
    std::map<LinkMatrix<8>, const TermMatrix<8> *> repeated_matrices;

    /** The pieces of the last cut cell that no patch has taken in. */
    std::vector<std::pair<Dofs, ExactLinks<8>>> waiting;

    // Kept to save allocations
    InterfaceValues     conditions;
    FullMatrix<double>  interface_matrix;
    std::vector<double> unused_load;
  };
} // namespace Kerf

#endif
