#include <kerf/solvers/graded/lattice_coarsening.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace Kerf
{
  namespace
  {
    /**
     * Mark the lines that stay on the coarse level, which include both ends.
     */
    std::vector<char>
    select_lines(const std::vector<double> &lines)
    {
      const std::size_t n_cells  = lines.size() - 1;
      std::size_t       unpaired = n_cells;

      // The widest cell is left unpaired, so that the widths stay alike.
      if (n_cells % 2 == 1)
        {
          unpaired = n_cells - 1;
          for (std::size_t c = 0; c < n_cells; c += 2)
            if (lines[c + 1] - lines[c] >
                1.01 * (lines[unpaired + 1] - lines[unpaired]))
              unpaired = c;
        }
      std::vector<char> stays(lines.size());
      for (std::size_t i = 0; i < lines.size(); ++i)
        stays[i] = (i <= unpaired ? i : i + 1) % 2 == 0 ? 1 : 0;
      return stays;
    }
  } // namespace

  LatticeCoarsening::LatticeCoarsening(const BulkLattice &lattice)
    : lattice(lattice)
  {
    // Up to about sqrt(2) times the narrowest width, halving an axis
    // leaves the cells nearer to cubes than waiting does.
    constexpr double max_ratio = 1.45;
    double           narrowest = std::numeric_limits<double>::max();
    for (unsigned int d = 0; d < 3; ++d)
      if (lattice.coordinates[d].size() > 2)
        narrowest = std::min(narrowest, lattice.width(d));

    for (unsigned int d = 0; d < 3; ++d)
      {
        const std::vector<double> &lines = lattice.coordinates[d];
        const bool                 is_coarsened =
          lines.size() > 2 && lattice.width(d) < max_ratio * narrowest;
        const std::vector<char> stays = is_coarsened ?
                                          select_lines(lines) :
                                          std::vector<char>(lines.size(), 1);

        Axis &axis = axes[d];
        for (unsigned int i = 0; i < lines.size(); ++i)
          if (stays[i] != 0)
            {
              axis.coarse_coordinates.push_back(lines[i]);

              axis.first_coarse += i < lattice.first[d] ? 1 : 0;
            }
        axis.n_coarse = axis.coarse_coordinates.size();

        // Rounding makes equal weights identical, so that rows repeat, and
        // keeps their sum exact.
        constexpr double weight_scale = 4096;
        for (unsigned int i = lattice.first[d];
             i < lattice.first[d] + lattice.size[d];
             ++i)
          axis.weights.push_back(
            stays[i] != 0 ?
              1 :
              std::round(weight_scale * (lines[i + 1] - lines[i]) /
                         (lines[i + 1] - lines[i - 1])) /
                weight_scale);
      }
  }

  LatticeCoarsening::Parents
  LatticeCoarsening::parents_of_line(const unsigned int j,
                                     const unsigned int k) const
  {
    const double wy = axes[1].weights[j], wz = axes[2].weights[k];
    Parents      parents;
    if ((wy < 1 && (j == 0 || j + 1 == lattice.size[1])) ||
        (wz < 1 && (k == 0 || k + 1 == lattice.size[2])))
      return parents;

    for (unsigned int c = 0; c < (wz < 1 ? 2 : 1); ++c)
      for (unsigned int b = 0; b < (wy < 1 ? 2 : 1); ++b)
        {
          parents.lines[parents.size] = &lattice.unknowns[lattice.index(
            0, wy < 1 ? j - 1 + 2 * b : j, wz < 1 ? k - 1 + 2 * c : k)];
          parents.weights[parents.size++] =
            (b == 0 ? wy : 1 - wy) * (c == 0 ? wz : 1 - wz);
        }
    return parents;
  }

  void
  LatticeCoarsening::assign_roles(std::vector<Role> &roles) const
  {
    const unsigned int n = lattice.size[0];
    std::vector<char>  is_regular(n + 2, 0);
    for (unsigned int k = 0; k < lattice.size[2]; ++k)
      for (unsigned int j = 0; j < lattice.size[1]; ++j)
        {
          const Parents parents = parents_of_line(j, k);
          std::fill_n(is_regular.begin() + 1, n, parents.size > 0 ? 1 : 0);
          for (unsigned int p = 0; p < parents.size; ++p)
            for (unsigned int i = 0; i < n; ++i)
              is_regular[i + 1] =
                parents.lines[p][i] != BulkLattice::irregular ?
                  is_regular[i + 1] :
                  0;

          const unsigned int *const line =
            lattice.unknowns.data() + lattice.index(0, j, k);
          for (unsigned int i = 0; i < n; ++i)
            if (const bool stays = axes[0].weights[i] == 1;
                line[i] < BulkLattice::fixed &&
                (stays ? is_regular[i + 1] :
                         is_regular[i] & is_regular[i + 2]) != 0)
              roles[line[i]] =
                stays && parents.size == 1 ? Role::coarse : Role::geometric;
        }
  }

  unsigned int
  LatticeCoarsening::count_periodic_rows(const unsigned int *const line,
                                         const Parents            &parents,
                                         const unsigned int        first) const
  {
    // The end of the stretch from a node on in which the unknowns are
    // consecutive.
    const auto consecutive = [](const unsigned int *const unknowns,
                                const unsigned int        from,
                                const unsigned int        limit) {
      unsigned int i = from;
      while (i < limit && unknowns[i] < BulkLattice::fixed &&
             unknowns[i] == unknowns[from] + (i - from))
        ++i;
      return i;
    };

    // A row may reach one node to either side on the parent lines.
    const std::vector<double> &weights = axes[0].weights;
    const unsigned int         from    = weights[first] < 1 ? first - 1 : first;
    unsigned int               end = consecutive(line, first, lattice.size[0]);
    for (unsigned int p = 0; p < parents.size; ++p)
      end = consecutive(parents.lines[p], from, end);

    const unsigned int step = row_step();
    unsigned int       i    = first + 1;
    while (i + 1 < end &&
           (i < first + step ? (weights[i] < 1) != (weights[first] < 1) :
                               weights[i] == weights[i - step]))
      ++i;
    return i - first;
  }

  void
  LatticeCoarsening::build(
    const std::vector<Role>                              &roles,
    const std::vector<GlobalIndex>                       &coarse_index,
    const std::function<void(unsigned int, SparseRow &)> &other_row,
    StencilMatrix::Builder                               &builder) const
  {
    SparseRow          entries;
    const unsigned int step            = row_step();
    unsigned int       next_row        = 0;
    const auto         add_rows_before = [&](const unsigned int end) {
      for (; next_row < end; ++next_row)
        {
          entries.clear();
          if (roles[next_row] == Role::coarse)
            entries.emplace_back(coarse_index[next_row], 1);
          else
            other_row(next_row, entries);
          builder.add_or_extend(next_row, 1, entries);
        }
    };

    for (unsigned int k = 0; k < lattice.size[2]; ++k)
      for (unsigned int j = 0; j < lattice.size[1]; ++j)
        {
          const Parents             parents = parents_of_line(j, k);
          const unsigned int *const line =
            lattice.unknowns.data() + lattice.index(0, j, k);
          const auto add_rows = [&](const unsigned int i,
                                    const unsigned int count) {
            entries.clear();
            const double wx = axes[0].weights[i];
            for (unsigned int p = 0; p < parents.size; ++p)
              for (unsigned int a = 0; a < (wx < 1 ? 2 : 1); ++a)
                if (const unsigned int parent =
                      parents.lines[p][wx < 1 ? i - 1 + 2 * a : i];
                    parent != BulkLattice::fixed)
                  entries.emplace_back(coarse_index[parent],
                                       parents.weights[p] *
                                         (a == 0 ? wx : 1 - wx));
            builder.add_or_extend(line[i], count, entries);
          };

          for (unsigned int i = 0; i < lattice.size[0]; ++i)
            if (line[i] < BulkLattice::fixed &&
                roles[line[i]] == Role::geometric)
              {
                add_rows_before(line[i]);
                const unsigned int n = count_periodic_rows(line, parents, i);
                for (unsigned int k = 0; k < std::min(n, step); ++k)
                  add_rows(i + k, (n - k + step - 1) / step);
                next_row += n;
                i += n - 1;
              }
        }
    add_rows_before(builder.n_rows());
  }

  BulkLattice
  LatticeCoarsening::coarse_lattice(
    const std::vector<GlobalIndex> &coarse_index,
    const GlobalIndex               first_coarse) const
  {
    BulkLattice                              coarse;
    std::array<std::vector<unsigned int>, 3> kept;
    coarse.is_isotropic = lattice.is_isotropic;
    for (unsigned int d = 0; d < 3; ++d)
      {
        for (unsigned int i = 0; i < lattice.size[d]; ++i)
          if (axes[d].weights[i] == 1)
            kept[d].push_back(i);
        coarse.coordinates[d] = axes[d].coarse_coordinates;

        coarse.first[d] = axes[d].first_coarse;
        coarse.size[d]  = kept[d].size();
      }

    // A coarse node is in the bulk if all nodes that it interpolates to are.
    const auto below = [&](const unsigned int d, const unsigned int i) {
      return i > 0 && axes[d].weights[i - 1] < 1 ? i - 1 : i;
    };
    const auto above = [&](const unsigned int d, const unsigned int i) {
      return i + 1 < lattice.size[d] && axes[d].weights[i + 1] < 1 ? i + 1 : i;
    };
    std::vector<unsigned int> largest(lattice.size[0]);
    for (const unsigned int k : kept[2])
      for (const unsigned int j : kept[1])
        {
          std::fill(largest.begin(), largest.end(), 0);
          for (unsigned int c = below(2, k); c <= above(2, k); ++c)
            for (unsigned int b = below(1, j); b <= above(1, j); ++b)
              for (std::size_t i = 0, start = lattice.index(0, b, c);
                   i < largest.size();
                   ++i)
                largest[i] = std::max(largest[i], lattice.unknowns[start + i]);

          for (const unsigned int i : kept[0])
            {
              const unsigned int unknown =
                lattice.unknowns[lattice.index(i, j, k)];
              if (std::max(
                    {largest[below(0, i)], largest[i], largest[above(0, i)]}) ==
                  BulkLattice::irregular)
                coarse.unknowns.push_back(BulkLattice::irregular);
              else
                coarse.unknowns.push_back(unknown == BulkLattice::fixed ?
                                            unknown :
                                            coarse_index[unknown] -
                                              first_coarse);
            }
        }
    return coarse;
  }
} // namespace Kerf
