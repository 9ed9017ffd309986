#include <kerf/geometry/cutting/cut_quadrature.h>
#include <kerf/geometry/meshes/cell_locator.h>
#include <kerf/lac/scattered_rows.h>
#include <kerf/solvers/semi_geometric/dual_basis.h>
#include <kerf/solvers/semi_geometric/mortar_coupling.h>

#include <boost/container/small_vector.hpp>
#include <boost/range/algorithm_ext/erase.hpp>

namespace Kerf
{
  namespace
  {
    /**
     * Round-off, as shares of the sum of a row, of a fine support and of a
     * coarse cell.
     */
    constexpr double negligible_entry = 1e-14, negligible_part = 1e-12,
                     negligible_gap = 1e-9;

    /**
     * A piece that fills more than this share of its cell is projected, and a
     * smaller one is interpolated.
     */
    constexpr double min_projected_share = 1e-3;

    /** The mass, in cells, of a sliver that round-off has flattened. */
    constexpr double least_mass = 1e-60;

    template <int dim>
    using Values = std::array<double, LinearElement<dim>::max_vertices>;

    template <int dim>
    Values<dim>
    shape_values_at(const CellMapping<dim> &mapping, const Point<dim> &real)
    {
      Values<dim> values{};
      mapping.element.shape_values(mapping.to_reference(real), values.data());
      return values;
    }

    /** Parts of matrix rows whose columns are the unknowns of a support, which
     * may have no numbers yet. */
    struct RowParts
    {
      template <std::size_t n>
      void
      add(const GlobalIndex            row,
          const unsigned int           support,
          const std::array<double, n> &entries,
          const unsigned int           width)
      {
        if (row == numbers::invalid_dof_index)
          return;
        places.emplace_back(row, support);
        values.insert(values.end(), entries.begin(), entries.begin() + width);
      }

      template <int dim>
      StencilMatrix
      sum(const IndexPartition  &range,
          const LevelSpace<dim> &columns,
          const bool             normalize) const
      {
        const unsigned int width = columns.mesh->element.n_vertices;
        ScatteredRows      rows(range);
        SparseRow          entries(1);
        for (std::size_t p = 0; p < places.size(); ++p)
          for (unsigned int j = 0; j < width; ++j)
            if (values[p * width + j] != 0)
              {
                entries[0] = {columns.dofs(places[p].second)[j],
                              values[p * width + j]};
                rows.add(places[p].first, entries);
              }
        rows.compress();

        StencilMatrix::Builder builder =
          &range == &columns.partition ?
            StencilMatrix::Builder(range) :
            StencilMatrix::Builder(range, columns.partition, 2);
        for (unsigned int i = 0; i < range.n_owned; ++i)
          {
            entries = rows.take(i);
            if (normalize)
              divide_by_sum(entries);
            builder.add_run(i, 1, entries);
          }
        return builder.finish();
      }

      /** The coarse functions sum to one, so the sum of a row of B is the entry
       * of D. */
      static void
      divide_by_sum(SparseRow &entries)
      {
        const auto total = [&]() {
          return std::accumulate(entries.begin(),
                                 entries.end(),
                                 0.,
                                 [](const double s, const MatrixEntry &e) {
                                   return s + e.value;
                                 });
        };
        const double noise = negligible_entry * total();
        boost::remove_erase_if(entries, [&](const MatrixEntry &e) {
          return std::abs(e.value) < noise;
        });
        const double diagonal = total();
        for (MatrixEntry &entry : entries)
          entry.value /= diagonal;
      }

      std::vector<std::pair<GlobalIndex, unsigned int>> places;
      std::vector<double>                               values;
    };

    /**
     * Builds the coarse supports and the rows of B and D, one fine support at a
     * time.
     */
    template <int dim>
    class Coupler
    {
    public:
      Coupler(const LevelSpace<dim> &fine,
              LevelSpace<dim>       &coarse,
              const CouplingOptions &options)
        : fine(fine)
        , coarse(coarse)
        , options(options)
        , n_fine(fine.mesh->element.n_vertices)
        , n_coarse(coarse.mesh->element.n_vertices)
        , locator(*coarse.mesh)
        , supports_of_cell(coarse.mesh->n_cells())
        , is_interpolated(fine.partition.n_owned, 0)
      {
      }

      MortarCoupling
      run()
      {
        for (unsigned int support = 0; support < fine.supports.size();
             ++support)
          if (options.is_nested)
            interpolate(support);
          else
            project(support);
        if (!options.has_coarse_space)
          coarse.distribute_dofs(fine.partition.communicator);

        MortarCoupling coupling{dual_parts.sum(fine.partition, coarse, true),
                                {},
                                {}};
        if (options.projection == Projection::l2 && !options.is_nested)
          {
            coupling.mass = mass_parts.sum(fine.partition, fine, false);
            coupling.mixed_mass =
              nodal_parts.sum(fine.partition, coarse, false);
          }
        return coupling;
      }

    private:
      struct Overlap
      {
        unsigned int              cell;
        std::vector<Simplex<dim>> tiles;
        double                    volume;

        /** A quadrature of the tiles, with points in real space. */
        VolumeRule<dim> rule = {};
      };

      /** The coarse support of a cell and material, which grows by @p tiles. */
      unsigned int
      extend_support(const unsigned int               cell,
                     const unsigned int               material,
                     const std::vector<Simplex<dim>> &tiles)
      {
        if (options.has_coarse_space)
          return cell;
        auto &known = supports_of_cell[cell];
        auto  entry =
          std::find_if(known.begin(), known.end(), [&](const unsigned int s) {
            return coarse.supports[s].material == material;
          });
        if (entry == known.end())
          {
            entry = known.insert(entry, coarse.supports.size());
            coarse.supports.push_back({cell, material});
            uncovered.push_back(1);
          }

        if (options.keep_tiles && uncovered[*entry] > 0)
          {
            auto &all = coarse.partial_tiles[*entry];
            all.insert(all.end(), tiles.begin(), tiles.end());
            uncovered[*entry] -=
              total_measure<dim>(tiles) / coarse.mesh->mapping(cell).measure();
            if (uncovered[*entry] < negligible_gap)
              {
                uncovered[*entry] = 0;
                coarse.partial_tiles.erase(*entry);
              }
          }
        return *entry;
      }

      /**
       * On nested meshes, T is the value of each coarse function at each fine
       * node.
       */
      void
      interpolate(const unsigned int support)
      {
        const CellMapping<dim> mapping =
          fine.mesh->mapping(fine.supports[support].cell);
        const unsigned int parent =
          locator.cell_at(mapping.to_real(mapping.element.center));
        const unsigned int target =
          extend_support(parent,
                         fine.supports[support].material,
                         options.keep_tiles ? fine.tiles(support) :
                                              std::vector<Simplex<dim>>());
        for (unsigned int i = 0; i < n_fine; ++i)
          {
            const GlobalIndex dof = fine.dofs(support)[i];
            if (fine.partition.is_owned(dof) &&
                std::exchange(is_interpolated[dof - fine.partition.first], 1) !=
                  0)
              continue;
            // The weights are eighths. Free of round-off, they repeat from row
            // to row.
            Values<dim> weights = shape_values_at(coarse.mesh->mapping(parent),
                                                  mapping.vertices[i]);
            for (double &weight : weights)
              weight = std::round(8 * weight) / 8;
            dual_parts.add(dof, target, weights, n_coarse);
          }
      }

      /**
       * The overlaps of @p tiles with the coarse cells, the largest first.
       * There is at least one.
       */
      std::vector<Overlap>
      find_overlaps(const std::vector<Simplex<dim>> &tiles)
      {
        std::map<unsigned int, std::vector<Simplex<dim>>> by_cell;
        for (const Simplex<dim> &tile : tiles)
          for (const unsigned int cell :
               locator.cells_near(BoundingBox<dim>(tile)))
            for (const Simplex<dim> &window :
                 coarse.mesh->mapping(cell).simplices())
              intersect<dim>(tile, window, by_cell[cell]);

        std::vector<Overlap> overlaps;
        const double negligible = negligible_part * total_measure<dim>(tiles);
        for (auto &[cell, parts] : by_cell)
          if (const double volume = total_measure<dim>(parts);
              volume > negligible)
            overlaps.push_back({cell, std::move(parts), volume});
        if (overlaps.empty())
          overlaps.push_back(
            {locator.cell_at(tiles[0][0]), tiles, total_measure<dim>(tiles)});
        std::stable_sort(overlaps.begin(),
                         overlaps.end(),
                         [](const Overlap &a, const Overlap &b) {
                           return a.volume > b.volume;
                         });
        return overlaps;
      }

      /*
       * A coarse function is split into the interpolant of its polynomial on
       * the main overlap, whose projection is known, and a remainder. Only the
       * remainder is integrated, and for a linear function it is zero. So
       * linear functions are exact however small the piece is.
       */
      void
      project(const unsigned int support)
      {
        const CellMapping<dim> mapping =
          fine.mesh->mapping(fine.supports[support].cell);
        std::vector<Overlap> overlaps = find_overlaps(fine.tiles(support));

        VolumeRule<dim>           piece_rule;
        std::vector<unsigned int> targets;
        for (Overlap &overlap : overlaps)
          {
            targets.push_back(extend_support(overlap.cell,
                                             fine.supports[support].material,
                                             overlap.tiles));
            for (const Simplex<dim> &tile : overlap.tiles)
              add_simplex<dim>(tile,
                               simplex_quadrature<dim>(
                                 mapping.element.is_simplex ? 2 : dim + 1),
                               overlap.rule);
            for (const Point<dim> &point : overlap.rule.points)
              piece_rule.points.push_back(mapping.to_reference(point));
            piece_rule.weights.insert(piece_rule.weights.end(),
                                      overlap.rule.weights.begin(),
                                      overlap.rule.weights.end());
          }

        const CellMapping<dim> main = coarse.mesh->mapping(overlaps[0].cell);
        std::array<Values<dim>, LinearElement<dim>::max_vertices> interpolant{},
          mass{};
        for (unsigned int i = 0; i < n_fine; ++i)
          {
            interpolant[i] = shape_values_at(main, mapping.vertices[i]);
            mass[i][i]     = least_mass * mapping.measure();
          }
        Values<dim> nodal{};
        for (std::size_t q = 0; q < piece_rule.points.size(); ++q)
          {
            mapping.element.shape_values(piece_rule.points[q], nodal.data());
            for (unsigned int i = 0; i < n_fine; ++i)
              for (unsigned int j = 0; j < n_fine; ++j)
                mass[i][j] +=
                  std::abs(nodal[i] * nodal[j]) * piece_rule.weights[q];
          }

        Blocks dual(overlaps.size()), plain(overlaps.size());
        for (unsigned int i = 0; i < n_fine; ++i)
          for (unsigned int k = 0; k < n_fine; ++k)
            for (unsigned int j = 0; j < n_coarse; ++j)
              {
                dual[0][i][j] += mass[i][k] * interpolant[i][j];
                plain[0][i][j] += mass[i][k] * interpolant[k][j];
              }

        // On a tiny piece the remainder would be extrapolated far, and adds
        // nothing but noise.
        const bool has_remainder =
          overlaps.size() > 1 || !main.element.is_simplex;
        if (has_remainder &&
            overlaps[0].volume > min_projected_share * mapping.measure())
          integrate_remainder(
            mapping.element, overlaps, piece_rule, interpolant, dual, plain);

        for (unsigned int i = 0; i < n_fine; ++i)
          {
            const GlobalIndex dof = fine.dofs(support)[i];
            for (std::size_t o = 0; o < overlaps.size(); ++o)
              {
                dual_parts.add(dof, targets[o], dual[o][i], n_coarse);
                if (options.projection == Projection::l2)
                  nodal_parts.add(dof, targets[o], plain[o][i], n_coarse);
              }
            if (options.projection == Projection::l2)
              mass_parts.add(dof, support, mass[i], n_fine);
          }
      }

      using Block = std::array<Values<dim>, LinearElement<dim>::max_vertices>;

      /**
       * Local matrices, indexed by overlap, fine function and coarse function.
       */
      using Blocks = std::vector<Block>;

      /**
       * Add (theta_i, phi_j coarse - interpolant) for the @p dual and the @p
       * plain multipliers.
       */
      void
      integrate_remainder(const LinearElement<dim>   &element,
                          const std::vector<Overlap> &overlaps,
                          const VolumeRule<dim>      &piece_rule,
                          const Block                &interpolant,
                          Blocks                     &dual,
                          Blocks                     &plain) const
      {
        const DualBasis<dim> dual_basis(element, piece_rule);
        Values<dim>          phi{}, psi{};
        for (std::size_t o = 0, q = 0; o < overlaps.size(); ++o)
          {
            const CellMapping<dim> coarse_mapping =
              coarse.mesh->mapping(overlaps[o].cell);
            for (const Point<dim> &point : overlaps[o].rule.points)
              {
                element.shape_values(piece_rule.points[q], phi.data());
                dual_basis.values(piece_rule.points[q], psi.data());
                const Values<dim> actual =
                  shape_values_at(coarse_mapping, point);
                const double weight = piece_rule.weights[q++];
                for (unsigned int j = 0; j < n_coarse; ++j)
                  {
                    double known = 0;
                    for (unsigned int k = 0; k < n_fine; ++k)
                      known += phi[k] * interpolant[k][j];
                    for (unsigned int i = 0; i < n_fine; ++i)
                      {
                        dual[o][i][j] += weight * psi[i] * actual[j];
                        dual[0][i][j] -= weight * psi[i] * known;
                        plain[o][i][j] += weight * phi[i] * actual[j];
                        plain[0][i][j] -= weight * phi[i] * known;
                      }
                  }
              }
          }
      }

      const LevelSpace<dim> &fine;
      LevelSpace<dim>       &coarse;
      const CouplingOptions  options;
      const unsigned int     n_fine, n_coarse;
      CellLocator<dim>       locator;

      std::vector<boost::container::small_vector<unsigned int, 2>>
                          supports_of_cell;
      std::vector<double> uncovered;
      std::vector<char>   is_interpolated;
      RowParts            dual_parts, nodal_parts, mass_parts;
    };
  } // namespace

  template <int dim>
  MortarCoupling
  couple_levels(const LevelSpace<dim> &fine,
                LevelSpace<dim>       &coarse,
                const CouplingOptions &options)
  {
    return Coupler<dim>(fine, coarse, options).run();
  }

  KERF_INSTANTIATE(couple_levels);
} // namespace Kerf
