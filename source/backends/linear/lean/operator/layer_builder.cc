#include "backends/linear/lean/operator/layer_builder.h"

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** The conductances of a @p matrix in a @p unit. @p shift rotates the
     * functions. */
    template <std::size_t n>
    ExactLinks<n>
    convert_to_links(const FullMatrix<double> &matrix,
                     const double              unit,
                     const std::size_t         shift = 0)
    {
      AssertDimension(matrix.m(), n);
      const double  factor = -1 / unit;
      ExactLinks<n> links{};
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < i; ++j)
          links[i][j] = links[j][i] =
            factor * matrix((i + shift) % n, (j + shift) % n);
      return links;
    }

    template <std::size_t n>
    TermMatrix<n>
    round_links(const ExactLinks<n> &exact, const LumpedLinks<n> &lumped)
    {
      TermMatrix<n> matrix{{}, {}, lumped};
      for (std::size_t i = 0; i < n; ++i)
        {
          for (std::size_t j = 0; j < n; ++j)
            {
              matrix.links[i][j] = round_conductance(exact[i][j]);
              matrix.remainders[i][j] =
                static_cast<float>(exact[i][j] - matrix.links[i][j]);
            }
          matrix.links[i][i] = matrix.remainders[i][i] = 0;
        }
      return matrix;
    }

    /** An edge conducts what the function x_axis draws from its lower end. */
    std::array<std::array<float, 4>, 3>
    lump_to_edges(const ExactLinks<8> &links)
    {
      std::array<std::array<float, 4>, 3> edges{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        for (unsigned int k = 0; k < 4; ++k)
          {
            double sum = 0;
            for (unsigned int l = 0; l < 4; ++l)
              sum += links[lower_vertex(axis, k)]
                          [lower_vertex(axis, l) + (1U << axis)];
            edges[axis][k] = sum > 0 ? round_conductance(sum) : 0;
          }
      return edges;
    }

    /**
     * For a patch across an @p axis, or within a cell if that is 3. Together
     * the jumps conduct what a constant jump draws. Each node's share goes by
     * the magnitudes of its links to the other piece.
     */
    std::array<float, 8>
    lump_to_jumps(const ExactLinks<16> &links, const unsigned int axis)
    {
      std::array<double, 16> magnitudes{};
      double                 total = 0;
      for (unsigned int i = 0; i < 8; ++i)
        for (unsigned int j = 8; j < 16; ++j)
          {
            total += links[i][j];
            magnitudes[i] += std::abs(links[i][j]);
            magnitudes[j] += std::abs(links[i][j]);
          }

      const unsigned int    bit = 1U << axis & 7;
      std::array<double, 8> shares{};
      for (unsigned int v = 0; v < 8; ++v)
        if ((v & bit) == 0)
          shares[v] = std::max(magnitudes[v | bit], magnitudes[8 + v]);
      const double sum = std::accumulate(shares.begin(), shares.end(), 0.);
      std::array<float, 8> jumps{};
      for (unsigned int v = 0; v < 8; ++v)
        if (shares[v] > 0)
          jumps[v] = round_conductance(std::abs(total) * shares[v] / sum);
      return jumps;
    }

    /** The conductances along the axes of a whole cell with these @p links, if
     * its coefficient is diagonal and constant within the cell. */
    std::optional<std::array<float, 3>>
    as_conductances(const ExactLinks<8> &links)
    {
      const auto           edges = lump_to_edges(links);
      std::array<float, 3> along{};
      for (unsigned int d = 0; d < 3; ++d)
        along[d] = 4 * edges[d][0];
      const double round_off =
        1e-7 * *std::min_element(along.begin(), along.end());
      for (unsigned int i = 0; i < 8; ++i)
        for (unsigned int j = 0; j < i; ++j)
          if (!(std::abs(links[i][j] - whole_cell_link(along, i ^ j)) <
                round_off))
            return {};
      return along;
    }

    TermMatrix<8>
    piece_matrix(const ExactLinks<8> &links)
    {
      return round_links<8>(links, {{{lump_to_edges(links)}}, {}});
    }

    TermMatrix<8>
    matrix_beside_stiffness(const ExactLinks<8> &links)
    {
      return round_links<8>(links, {{}, {}, false});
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
        for (auto [i, end] = cells_of(form.dofs.brick)[d]; i < end; ++i)
          {
            is_narrow[d].push_back(i < n_narrow || i + n_narrow >= n ? 1 : 0);
            const unsigned int ends = (i == 0 ? 1 : 0) | (i + 1 == n ? 2 : 0);
            outer[d].push_back(parameters.homogenization ==
                                   Homogenization::insulated_sides ?
                                 ends << 2 * d :
                                 0);
          }
      }

    for (const MaterialParameters &material : parameters.materials)
      for (unsigned int narrow = 0; narrow < 4; ++narrow)
        {
          const std::array<double, 3> widths = {
            {spacing[0] / (1 + (narrow & 1)),
             spacing[1] / (1 + (narrow >> 1)),
             spacing[2] / (1 + is_narrow[2][layer])}};
          for (unsigned int d = 0;
               d < 3 && material.coefficient.is_constant() &&
               !material.is_void();
               ++d)
            check_conductance(material.coefficient.entry(d, d).value() *
                                spacing[d] / form.unit,
                              material.coefficient.origin());
          auto &along = conductances.emplace_back();
          for (std::size_t d = 0; d < 3 && is_plain(material); ++d)
            along[d] = static_cast<float>(
              material.coefficient.entry(d, d).value() * widths[(d + 1) % 3] *
              widths[(d + 2) % 3] / widths[d] / form.unit);
        }
  }

  const TermMatrix<8> &
  LayerBuilder::whole_matrix(const unsigned int kind)
  {
    if (whole_matrices[kind] != nullptr)
      return *whole_matrices[kind];

    ExactLinks<8> links{};
    for (unsigned int i = 0; i < 8; ++i)
      for (unsigned int j = 0; j < 8; ++j)
        links[i][j] = whole_cell_link(conductances[kind], i ^ j);
    terms.piece_matrices.push_back(piece_matrix(links));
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
  LayerBuilder::add_whole_cell(
    const unsigned int                                 x,
    const unsigned int                                 y,
    const unsigned int                                 material,
    const Dofs                                        &dofs,
    const std::function<const FullMatrix<double> &()> &stiffness)
  {
    touch_sides(dofs, outer_faces(x, y));
    const Field &coefficient = parameters.materials[material].coefficient;
    if (coefficient.is_constant())
      {
        const TermMatrix<8> *&matrix = whole_matrices[kind_of(x, y, material)];
        if (matrix == nullptr)
          matrix = &terms.piece_matrices.emplace_back(
            piece_matrix(convert_to_links<8>(stiffness(), form.unit)));
        return terms.pieces.add_shared(dofs, *matrix);
      }

    const FullMatrix<double> &matrix = stiffness();
    check_conductance(matrix(0, 0) / form.unit, coefficient.origin());
    const ExactLinks<8> links = convert_to_links<8>(matrix, form.unit);
    if (const auto along = as_conductances(links);
        along &&
        *std::max_element(dofs.begin(), dofs.end()) < form.dofs.brick.n_entries)
      for (unsigned int d = 0; d < 3; ++d)
        form.conductances[d][node(x, y)] = (*along)[d];
    else
      terms.pieces.add(dofs, piece_matrix(links), form.digits);
  }

  void
  LayerBuilder::add_piece(const unsigned int        x,
                          const unsigned int        y,
                          const Dofs               &dofs,
                          const FullMatrix<double> &stiffness,
                          const unsigned int        faces)
  {
    if (!waiting.empty() && form.dofs.node(waiting[0].first[0]) != node(x, y))
      enter_waiting_pieces();
    waiting.emplace_back(dofs, convert_to_links<8>(stiffness, form.unit));
    touch_sides(dofs, faces & outer_faces(x, y));
  }

  void
  LayerBuilder::add_beside_stiffness(const Dofs          &dofs,
                                     const ExactLinks<8> &links)
  {
    constexpr std::size_t most_repeated = 128;
    const TermMatrix<8>   matrix        = matrix_beside_stiffness(links);
    auto                  found         = repeated_matrices.find(matrix.links);
    if (found == repeated_matrices.end() &&
        repeated_matrices.size() < most_repeated)
      found =
        repeated_matrices
          .emplace(matrix.links, &terms.piece_matrices.emplace_back(matrix))
          .first;
    if (found != repeated_matrices.end())
      terms.pieces.add_shared(dofs, *found->second);
    else
      terms.pieces.add(dofs, matrix, form.digits);
  }

  const TermMatrix<8> &
  LayerBuilder::store_beside_stiffness(const ExactLinks<8> &links)
  {
    return terms.piece_matrices.emplace_back(matrix_beside_stiffness(links));
  }

  void
  LayerBuilder::enter_waiting_pieces()
  {
    for (const auto &[dofs, links] : waiting)
      terms.pieces.add(dofs, piece_matrix(links), form.digits);
    waiting.clear();
  }

  ExactLinks<16>
  LayerBuilder::integrate(const PatchData &patch, const bool is_reversed)
  {
    const std::size_t n_points = patch.JxW.size();
    AssertDimension(conditions.resistance.size(), n_points);
    conditions.value_jump.resize(n_points);
    conditions.flux_jump.resize(n_points);
    integrate_interface(patch,
                        Nitsche::stabilize(patch, parameters.discretization),
                        conditions,
                        interface_matrix,
                        unused_load);
    return convert_to_links<16>(interface_matrix,
                                form.unit,
                                is_reversed ? 8 : 0);
  }

  void
  LayerBuilder::add_patch(const std::array<Dofs, 2> &dofs,
                          const PatchData           &patch,
                          const std::vector<double> &resistances,
                          const bool                 is_reversed)
  {
    conditions.resistance = resistances;
    if (const double resistance =
          *std::max_element(resistances.begin(), resistances.end());
        resistance * form.unit > patch.h * patch.h)
      check_conductance(patch.h * patch.h / (resistance * form.unit),
                        "A resistance");
    ExactLinks<16>  links = integrate(patch, is_reversed);
    LumpedLinks<16> lumped;
    lumped.jumps =
      lump_to_jumps(links, form.dofs.axis_between(dofs[0][0], dofs[1][0]));

    // The patch's matrix has room for the stiffness of its pieces, which then
    // cost neither memory nor time.
    for (unsigned int side = 0; side < 2; ++side)
      if (const auto piece = std::find_if(waiting.begin(),
                                          waiting.end(),
                                          [&](const auto &candidate) {
                                            return candidate.first ==
                                                   dofs[side];
                                          });
          piece != waiting.end())
        {
          for (unsigned int i = 0; i < 8; ++i)
            for (unsigned int j = 0; j < 8; ++j)
              links[8 * side + i][8 * side + j] += piece->second[i][j];
          lumped.edges[side] = lump_to_edges(piece->second);
          waiting.erase(piece);
        }
    terms.patches.add(join(dofs[0], dofs[1]),
                      round_links(links, lumped),
                      form.digits);
  }

  const TermMatrix<16> &
  LayerBuilder::store_face(const PatchData                   &patch,
                           const std::array<unsigned int, 2> &materials,
                           const unsigned int                 axis)
  {
    const Field &resistance =
      parameters.interface(materials[0], materials[1]).resistance;
    conditions.resistance.assign(patch.JxW.size(),
                                 resistance.components()[0].value());
    const ExactLinks<16> links = integrate(patch, false);
    terms.patch_matrices.push_back(
      round_links<16>(links, {{}, lump_to_jumps(links, axis)}));
    return terms.patch_matrices.back();
  }

  TermList<16>::Dofs
  LayerBuilder::join(const Dofs &lower, const Dofs &upper)
  {
    TermList<16>::Dofs dofs{};
    std::copy(upper.begin(),
              upper.end(),
              std::copy(lower.begin(), lower.end(), dofs.begin()));
    return dofs;
  }

  void
  LayerBuilder::finish()
  {
    enter_waiting_pieces();
    const auto &[gx, gy, gz] = form.conductances;
    const auto first         = static_cast<std::ptrdiff_t>(node(0, 0)),
               last = static_cast<std::ptrdiff_t>(form.end_of_cells(layer));
    terms.has_only_cubes =
      std::equal(gx.begin() + first, gx.begin() + last, gy.begin() + first) &&
      std::equal(gx.begin() + first, gx.begin() + last, gz.begin() + first);

    auto &sides = terms.on_sides;
    std::sort(sides.begin(), sides.end());
    sides.erase(std::unique(sides.begin(), sides.end()), sides.end());
    sides.shrink_to_fit();
    terms.pieces.shrink_to_fit();
    terms.patches.shrink_to_fit();
    terms.ghost_faces.shrink_to_fit();
  }
} // namespace Kerf
