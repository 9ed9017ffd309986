#include "backends/linear/lean/layer_builder.h"

namespace Kerf
{
  namespace
  {
    /** Each conductance is rounded up, which keeps the matrix of a sliver
     * positive semidefinite. @p shift rotates the functions. */
    template <std::size_t n>
    void
    convert_to_links(const FullMatrix<double> &matrix,
                     const double              unit,
                     const std::size_t         shift,
                     LinkMatrix<n>            &links)
    {
      AssertDimension(matrix.m(), n);

      // Smaller ones would make denormal currents.
      constexpr double least    = 1e-25,
                       half_ulp = std::numeric_limits<float>::epsilon() / 2;
      const double factor       = -1 / unit;
      for (std::size_t i = 0; i < n; ++i)
        {
          const double *const row = &matrix((i + shift) % n, 0);
#pragma omp simd
          for (std::size_t j = 0; j < n; ++j)
            {
              const double c = factor * row[j];
              links[i][j] =
                static_cast<float>(c + half_ulp * std::abs(c) + least);
            }
          std::rotate(links[i].begin(),
                      links[i].begin() + shift,
                      links[i].end());
          links[i][i] = 0;
        }
    }
  } // namespace

  LayerBuilder::LayerBuilder(const GeometryParameters &parameters,
                             const unsigned int        layer,
                             LeanOperator             &form)
    : terms(form.layers[layer])
    , parameters(parameters)
    , layer(layer)
    , form(form)
    , whole_matrices(4 * parameters.materials.size())
  {
    const MeshParameters &mesh = parameters.mesh;
    const unsigned int    n_narrow =
      mesh.half_end_cells ? 1U << mesh.refinements : 0;
    std::array<double, 3> spacing{};
    for (unsigned int d = 0; d < 3; ++d)
      {
        const unsigned int n = form.n_cells[d];
        spacing[d] =
          (mesh.upper_corner[d] - mesh.lower_corner[d]) / (n - n_narrow);
        for (unsigned int i = 0; i < n; ++i)
          is_narrow[d].push_back(i < n_narrow || i + n_narrow >= n ? 1 : 0);
        outer[d].resize(n);
        if (!form.dofs.slab.is_periodic)
          {
            outer[d].front() |= 1U << 2 * d;
            outer[d].back() |= 2U << 2 * d;
          }
      }

    for (const MaterialParameters &material : parameters.materials)
      for (unsigned int narrow = 0; narrow < 4; ++narrow)
        {
          const std::array<double, 3> widths = {
            {spacing[0] / (1 + (narrow & 1)),
             spacing[1] / (1 + (narrow >> 1)),
             spacing[2] /
               (1 + is_narrow[2][form.dofs.slab.first_layer + layer])}};
          auto &along = conductances.emplace_back();
          for (std::size_t d = 0; d < 3; ++d)
            along[d] = static_cast<float>(
              material.coefficient.entry(d, d).value() * widths[(d + 1) % 3] *
              widths[(d + 2) % 3] / widths[d] / form.unit);
        }
  }

  const LinkMatrix<8> &
  LayerBuilder::whole_matrix(const unsigned int kind)
  {
    if (whole_matrices[kind] != nullptr)
      return *whole_matrices[kind];

    // The stiffness matrix of an interval, times the mass matrices of two
    // others
    FullMatrix<double> stiffness(8, 8);
    for (unsigned int i = 0; i < 8; ++i)
      for (unsigned int j = 0; j < 8; ++j)
        for (unsigned int d = 0; d < 3; ++d)
          {
            double entry = conductances[kind][d];
            for (unsigned int e = 0; e < 3; ++e)
              if (((i ^ j) >> e & 1) != 0)
                entry *= e == d ? -1 : 1. / 6;
              else
                entry *= e == d ? 1 : 1. / 3;
            stiffness(i, j) += entry;
          }
    convert_to_links(stiffness, 1, 0, terms.piece_matrices.emplace_back());
    return *(whole_matrices[kind] = &terms.piece_matrices.back());
  }

  void
  LayerBuilder::touch_sides(const Dofs &dofs, const unsigned int faces)
  {
    for (unsigned int face = 0; face < 6; ++face)
      for (unsigned int v = 0; v < 8 && (faces >> face & 1) != 0; ++v)
        if ((v >> face / 2 & 1) == face % 2)
          terms.on_sides.push_back({{dofs[v], face}});
  }

  void
  LayerBuilder::add_piece(const unsigned int        x,
                          const unsigned int        y,
                          const Dofs               &dofs,
                          const FullMatrix<double> &stiffness,
                          const unsigned int        faces)
  {
    convert_to_links(stiffness,
                     form.unit,
                     0,
                     terms.piece_matrices.emplace_back());
    terms.pieces.push_back({dofs, &terms.piece_matrices.back()});
    touch_sides(dofs, faces & outer_faces(x, y));
  }

  const LinkMatrix<16> &
  LayerBuilder::store_interface(const PatchData                   &patch,
                                const std::array<unsigned int, 2> &materials,
                                const bool                         is_reversed)
  {
    const std::size_t n_points = patch.JxW.size();
    conditions.resistance.assign(n_points,
                                 parameters
                                   .interface(materials[0], materials[1])
                                   .resistance.components()[0]
                                   .value());
    conditions.value_jump.resize(n_points);
    conditions.flux_jump.resize(n_points);
    integrate_interface(patch,
                        Nitsche::stabilize(patch, parameters.discretization),
                        conditions,
                        interface_matrix,
                        unused_load);
    convert_to_links(interface_matrix,
                     form.unit,
                     is_reversed ? 8 : 0,
                     terms.patch_matrices.emplace_back());
    return terms.patch_matrices.back();
  }

  LocalTerm<16>
  LayerBuilder::join(const Dofs           &lower,
                     const Dofs           &upper,
                     const LinkMatrix<16> &links)
  {
    LocalTerm<16> term{{}, &links};
    std::copy(upper.begin(),
              upper.end(),
              std::copy(lower.begin(), lower.end(), term.dofs.begin()));
    return term;
  }

  void
  LayerBuilder::finish()
  {
    auto &sides = terms.on_sides;
    std::sort(sides.begin(), sides.end());
    sides.erase(std::unique(sides.begin(), sides.end()), sides.end());
    sides.shrink_to_fit();
    terms.pieces.shrink_to_fit();
    terms.patches.shrink_to_fit();
    terms.ghost_faces.shrink_to_fit();
  }
} // namespace Kerf
