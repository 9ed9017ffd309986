#include "solvers/rigid_motions/free_motions.h"

#include <numeric>

namespace Kerf
{
  namespace
  {
    /** The sum of each of the @p blocks over all ranks. */
    template <int n>
    void
    sum_blocks(const MPI_Comm communicator, std::vector<Block<n>> &blocks)
    {
      std::vector<double> values;
      for (const Block<n> &block : blocks)
        values.insert(values.end(), block.entries.begin(), block.entries.end());
      sum_in_place(communicator, values);
      for (std::size_t b = 0; b < blocks.size(); ++b)
        std::copy_n(&values[b * n * n], n * n, blocks[b].entries.begin());
    }

    /** a . gram b */
    template <int n>
    double
    product_in(const Block<n>                           &gram,
               const std::array<double, std::size_t(n)> &a,
               const std::array<double, std::size_t(n)> &b)
    {
      double sum = 0;
      for (int r = 0; r < n; ++r)
        for (int c = 0; c < n; ++c)
          sum += a[r] * gram(r, c) * b[c];
      return sum;
    }

    /** a -= factor b */
    template <std::size_t n>
    void
    subtract_multiple(std::array<double, n>       &a,
                      const double                 factor,
                      const std::array<double, n> &b)
    {
      for (std::size_t k = 0; k < n; ++k)
        a[k] -= factor * b[k];
    }

    /** A basis of the null space of a @p gram matrix, by Gram-Schmidt with
     * pivoting. */
    template <int n>
    std::vector<std::array<double, n>>
    null_space_of(const Block<n> &gram)
    {
      // One cell that holds a body of 10^5 cells across still counts.
      constexpr double                   round_off = 1e-12;
      std::vector<std::array<double, n>> rest(n);
      double                             trace = 0;
      for (int k = 0; k < n; ++k)
        {
          rest[k][k] = 1;
          trace += gram(k, k);
        }
      const auto square = [&](const auto &v) { return product_in(gram, v, v); };
      while (!rest.empty())
        {
          const auto largest =
            std::max_element(rest.begin(),
                             rest.end(),
                             [&](const auto &a, const auto &b) {
                               return square(a) < square(b);
                             });
          const std::array<double, n> pivot = *largest;
          if (square(pivot) <= round_off * trace)
            break;
          rest.erase(largest);
          for (std::array<double, n> &v : rest)
            subtract_multiple(v,
                              product_in(gram, v, pivot) / square(pivot),
                              pivot);
        }
      return rest;
    }
  } // namespace

  template <int dim>
  FreeMotions<dim>::FreeMotions(const SolidClusters<dim>          &clusters,
                                const std::vector<Point<dim>>     &positions,
                                const std::vector<double>         &masses,
                                const std::vector<HeldPoint<dim>> &supports,
                                const MPI_Comm                     communicator)
    : clusters(clusters)
    , positions(positions)
    , masses(masses)
    , communicator(communicator)
  {
    AssertDimension(positions.size(), masses.size());
    find_centers();
    find_free_motions(supports);
    orthonormalize();
  }

  template <int dim>
  void
  FreeMotions<dim>::find_centers()
  {
    // Each node counts alike, so that a speck has the radius of its cell.
    std::vector<double> sums(std::size_t(clusters.size) * (dim + 1));
    for (unsigned int i = 0; i < positions.size(); ++i)
      {
        double *const sum = &sums[std::size_t(clusters.of_node(i)) * (dim + 1)];
        for (unsigned int d = 0; d < dim; ++d)
          sum[d] += positions[i][d] + clusters.shift(i)[d];
        ++sum[dim];
      }
    sum_in_place(communicator, sums);
    centers.resize(clusters.size);
    for (std::size_t c = 0; c < centers.size(); ++c)
      for (unsigned int d = 0; d < dim; ++d)
        centers[c][d] = sums[c * (dim + 1) + d] / sums[c * (dim + 1) + dim];

    radii.assign(clusters.size, 0);
    for (unsigned int i = 0; i < positions.size(); ++i)
      radii[clusters.of_node(i)] +=
        centers[clusters.of_node(i)].distance_square(positions[i] +
                                                     clusters.shift(i));
    sum_in_place(communicator, radii);
    for (std::size_t c = 0; c < radii.size(); ++c)
      radii[c] =
        radii[c] > 0 ? std::sqrt(radii[c] / sums[c * (dim + 1) + dim]) : 1;
  }

  template <int dim>
  Block<dim, FreeMotions<dim>::n>
  FreeMotions<dim>::motions_at(const unsigned int    node,
                               const Tensor<1, dim> &from_node) const
  {
    const unsigned int c = clusters.of_node(node);
    return rigid_motions_at<dim>(
      (positions[node] - centers[c] + clusters.shift(node) + from_node) /
      radii[c]);
  }

  template <int dim>
  Tensor<1, dim>
  FreeMotions<dim>::displacement_in(const Motion      &motion,
                                    const unsigned int node) const
  {
    const Block<dim, n> all = motions_at(node);
    Tensor<1, dim>      displacement;
    for (int d = 0; d < dim; ++d)
      for (int k = 0; k < n; ++k)
        displacement[d] += all(d, k) * motion[k];
    return displacement;
  }

  template <int dim>
  void
  FreeMotions<dim>::find_free_motions(
    const std::vector<HeldPoint<dim>> &supports)
  {
    // The Gram matrix of the conditions that a free motion must meet
    std::vector<Block<n>> grams(clusters.size);
    const auto            hold =
      [](const Block<dim, n> &all, const int d, Block<n> &gram) {
        for (int r = 0; r < n; ++r)
          for (int c = 0; c < n; ++c)
            gram(r, c) += all(d, r) * all(d, c);
      };
    for (const auto &[node, component, from_node] : supports)
      hold(motions_at(node, from_node),
           component,
           grams[clusters.of_node(node)]);
    sum_blocks(communicator, grams);

    for (unsigned int c = 0; c < clusters.size; ++c)
      {
        // A periodic motion is the same at both ends of a winding.
        for (const Tensor<1, dim> &winding : clusters.windings[c])
          for (int d = 0; d < dim; ++d)
            {
              Block<dim, n> change = rigid_motions_at<dim>(winding);
              change(d, d)         = 0;
              hold(change, d, grams[c]);
            }
        motions.push_back(null_space_of(grams[c]));
      }
  }

  template <int dim>
  void
  FreeMotions<dim>::orthonormalize()
  {
    std::vector<Block<n>> inertias(clusters.size);
    for (unsigned int i = 0; i < positions.size(); ++i)
      if (!motions[clusters.of_node(i)].empty())
        {
          Block<dim, n> weighted;
          add_product(weighted,
                      motions_at(i),
                      Block<1>{{{std::abs(masses[i])}}});
          add_transposed_product(inertias[clusters.of_node(i)],
                                 weighted,
                                 motions_at(i));
        }
    sum_blocks(communicator, inertias);

    for (unsigned int c = 0; c < clusters.size; ++c)
      for (auto motion = motions[c].begin(); motion != motions[c].end();)
        {
          const double before = product_in(inertias[c], *motion, *motion);
          for (auto other = motions[c].begin(); other != motion; ++other)
            subtract_multiple(*motion,
                              product_in(inertias[c], *motion, *other),
                              *other);

          // A rotation may move no node, if the mesh has one cell per period.
          constexpr double round_off = 1e-13;
          const double     square = product_in(inertias[c], *motion, *motion);
          if (square <= round_off * before)
            motion = motions[c].erase(motion);
          else
            for (double &entry : *motion++)
              entry /= std::sqrt(square);
        }
  }

  template <int dim>
  unsigned int
  FreeMotions<dim>::n_floating() const
  {
    return std::count_if(motions.begin(), motions.end(), [](const auto &list) {
      return !list.empty();
    });
  }

  template <int dim>
  std::vector<unsigned int>
  FreeMotions<dim>::choose_anchors(const BlockMatrix<dim> &matrix) const
  {
    /** The layout of MPI_DOUBLE_INT. */
    struct Candidate
    {
      double firmness;
      int    rank;
    };
    const int rank =
      static_cast<int>(Utilities::MPI::this_mpi_process(communicator));
    std::vector<std::vector<Motion>> left = motions;
    std::vector<unsigned int>        anchors;
    while (std::any_of(left.begin(), left.end(), [](const auto &list) {
      return !list.empty();
    }))
      {
        // The stiff unknown that moves most holds a motion most firmly.
        std::vector<Candidate>    best(clusters.size, {-1, rank});
        std::vector<unsigned int> unknowns(clusters.size);
        for (unsigned int i = 0; i < positions.size(); ++i)
          if (const unsigned int c = clusters.of_node(i); !left[c].empty())
            {
              const Tensor<1, dim> move = displacement_in(left[c].back(), i);
              for (int d = 0; d < dim; ++d)
                if (const double firmness =
                      matrix.row(i).blocks[0](d, d) * move[d] * move[d];
                    firmness > best[c].firmness)
                  std::tie(best[c].firmness, unknowns[c]) =
                    std::pair(firmness, i * dim + d);
            }
        const int status = MPI_Allreduce(MPI_IN_PLACE,
                                         best.data(),
                                         static_cast<int>(best.size()),
                                         MPI_DOUBLE_INT,
                                         MPI_MAXLOC,
                                         communicator);
        AssertThrowMPI(status);

        // The motions that remain are those that leave this unknown at rest.
        std::vector<double> moves(std::size_t(clusters.size) * n);
        for (std::size_t c = 0; c < left.size(); ++c)
          if (!left[c].empty() && best[c].rank == rank)
            {
              anchors.push_back(unknowns[c]);
              for (std::size_t k = 0; k < left[c].size(); ++k)
                moves[c * n + k] =
                  displacement_in(left[c][k],
                                  unknowns[c] / dim)[unknowns[c] % dim];
            }
        sum_in_place(communicator, moves);
        for (std::size_t c = 0; c < left.size(); ++c)
          if (!left[c].empty())
            {
              const std::size_t last = left[c].size() - 1;
              for (std::size_t k = 0; k < last; ++k)
                subtract_multiple(left[c][k],
                                  moves[c * n + k] / moves[c * n + last],
                                  left[c][last]);
              left[c].pop_back();
            }
      }
    return anchors;
  }

  template <int dim>
  std::vector<double>
  FreeMotions<dim>::works(const VectorType &load,
                          const bool        of_magnitudes) const
  {
    AssertDimension(load.locally_owned_size(), dim * positions.size());
    std::vector<double> sums(std::size_t(clusters.size) * n);
    for (unsigned int i = 0; i < positions.size(); ++i)
      {
        const std::size_t    c = clusters.of_node(i);
        const Tensor<1, dim> force(
          ArrayView<const double>(load.begin() + std::size_t(i) * dim, dim));
        for (std::size_t k = 0; k < motions[c].size(); ++k)
          {
            const Tensor<1, dim> move = displacement_in(motions[c][k], i);
            double              &sum  = sums[c * n + k];
            for (unsigned int d = 0; d < dim; ++d)
              sum += of_magnitudes ? std::abs(force[d] * move[d]) :
                                     force[d] * move[d];

            // A force across the motion counts a little, since its direction
            // has round-off.
            constexpr double crosswise = 1e-3;
            if (of_magnitudes)
              sum += crosswise * force.norm() * move.norm();
          }
      }
    sum_in_place(communicator, sums);
    return sums;
  }

  template <int dim>
  void
  FreeMotions<dim>::for_each_displacement(
    const std::vector<double>                                      &factors,
    const std::function<void(std::size_t, const Tensor<1, dim> &)> &visit) const
  {
    std::vector<Motion> sums(clusters.size);
    for (std::size_t c = 0; c < sums.size(); ++c)
      for (std::size_t k = 0; k < motions[c].size(); ++k)
        subtract_multiple(sums[c], -factors[c * n + k], motions[c][k]);
    for (unsigned int i = 0; i < positions.size(); ++i)
      if (!motions[clusters.of_node(i)].empty())
        visit(i, displacement_in(sums[clusters.of_node(i)], i));
  }

  template <int dim>
  typename FreeMotions<dim>::Imbalance
  FreeMotions<dim>::imbalance(const VectorType &load) const
  {
    const std::vector<double> net = works(load), gross = works(load, true);
    Imbalance                 worst;
    for (std::size_t at = 0; at < net.size(); ++at)
      if (std::abs(net[at]) > worst.share * gross[at])
        {
          const Motion &motion = motions[at / n][at % n];
          worst                = {std::abs(net[at]) / gross[at],
                                  centers[at / n],
                                  std::any_of(motion.begin() + dim,
                               motion.end(),
                               [](const double turn) { return turn != 0; })};
        }
    return worst;
  }

  template <int dim>
  void
  FreeMotions<dim>::balance(VectorType &load) const
  {
    for_each_displacement(works(load), [&](const auto i, const auto &move) {
      for (unsigned int d = 0; d < dim; ++d)
        load.local_element(i * dim + d) -= std::abs(masses[i]) * move[d];
    });
  }

  template <int dim>
  void
  FreeMotions<dim>::add_fit(const VectorType &moments,
                            VectorType       &displacement) const
  {
    for_each_displacement(works(moments), [&](const auto i, const auto &move) {
      for (unsigned int d = 0; d < dim; ++d)
        displacement.local_element(i * dim + d) += move[d];
    });
  }

  template class FreeMotions<2>;
  template class FreeMotions<3>;
} // namespace Kerf
