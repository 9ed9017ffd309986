#include "solvers/aggregation/coarse_network.h"

#include <kerf/lac/connected_components.h>

#include <numeric>

namespace Kerf
{
  template <typename Number>
  void
  CoarseNetwork<Number>::sweep(Vector       &x,
                               const Vector &b,
                               const bool    backward) const
  {
    const unsigned int inner_begin = n_ghosts[0] > 0 ? outer_layer(0)[1] : 0,
                       inner_end =
                         n_ghosts[1] > 0 ? outer_layer(1)[0] : n_owned();
    chunks().run_apart(
      backward,
      [&](const unsigned int first_layer, const unsigned int end_layer) {
        const unsigned int begin = layer_start(first_layer),
                           end   = layer_start(end_layer);
        for (unsigned int step = 0; step < end - begin; ++step)
          {
            const unsigned int i = backward ? end - 1 - step : begin + step;
            Number diagonal = ground[i], residual = b[i] - ground[i] * x[i];
            for (unsigned int k = link_starts[i]; k < link_starts[i + 1]; ++k)
              {
                diagonal += links[k].conductance;
                residual -= links[k].conductance * (x[i] - x[links[k].node]);
              }

            // Across a seam this is Jacobi's method, in which two nodes would
            // merely swap their values.
            for (unsigned int k = link_starts[i];
                 (i < inner_begin || i >= inner_end) && k < link_starts[i + 1];
                 ++k)
              diagonal +=
                links[k].node >= n_owned() ? links[k].conductance / 2 : 0;
            if (diagonal > 0)
              x[i] += residual * (1 / diagonal);
          }
      });
  }

  template <typename Number>
  StencilMatrix
  CoarseNetwork<Number>::as_matrix() const
  {
    const IndexPartition     partition(n_owned(), brick->communicator);
    std::vector<GlobalIndex> numbers(spare());
    std::iota(numbers.begin(), numbers.end(), partition.first);
    update_ghosts(numbers);

    const auto build = [&](const std::function<bool(unsigned int)> &is_pinned) {
      StencilMatrix::Builder builder(partition);
      for (unsigned int i = 0; i < n_owned(); ++i)
        {
          std::map<GlobalIndex, double> entries;
          double                        diagonal = 0;
          for (unsigned int k = link_starts[i]; k < link_starts[i + 1]; ++k)
            if (const GlobalIndex column = numbers[links[k].node];
                column != numbers[i])
              {
                entries[column] -= links[k].conductance;
                diagonal += links[k].conductance;
              }
          const double row_sum =
            !is_pinned(i) ? ground[i] :
            diagonal > 0  ? diagonal :
                            std::numeric_limits<Number>::max();
          entries[numbers[i]] = diagonal + row_sum;
          SparseRow row;
          for (const auto &[column, value] : entries)
            row.emplace_back(column, value);
          builder.add_run(i, 1, row, row_sum);
        }
      return builder.finish();
    };

    // The loads on a floating part add up to zero, so no current takes its pin.
    const StencilMatrix floating = build([](unsigned int) { return false; });
    const ConnectedComponents parts(floating);
    const std::vector<double> grounds =
      parts.sum([&](const unsigned int i) { return ground[i]; });

    // Pin the node with the largest diagonal. In a poor conductor, the pin
    // would let the round-off of good ones move the whole part.
    std::vector<double> largest(parts.n_components);
    for (unsigned int i = 0; i < n_owned(); ++i)
      largest[parts.of_row[i]] =
        std::max(largest[parts.of_row[i]], floating.diagonal(i));
    Utilities::MPI::max(largest, brick->communicator, largest);
    std::vector<GlobalIndex> pins(parts.n_components, partition.size());
    for (unsigned int i = 0; i < n_owned(); ++i)
      if (floating.diagonal(i) == largest[parts.of_row[i]])
        pins[parts.of_row[i]] = numbers[i];
    Utilities::MPI::min(pins, brick->communicator, pins);
    return build([&](const unsigned int i) {
      return grounds[parts.of_row[i]] == 0 &&
             pins[parts.of_row[i]] == numbers[i];
    });
  }

  template struct CoarseNetwork<float>;
  template struct CoarseNetwork<double>;
} // namespace Kerf
