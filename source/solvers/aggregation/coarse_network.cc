#include "solvers/aggregation/coarse_network.h"

#include <kerf/base/exceptions.h>
#include <kerf/lac/connected_components.h>

namespace Kerf
{
  template <typename Number>
  void
  CoarseNetwork<Number>::number_nodes()
  {
    if (Utilities::MPI::sum<double>(n_owned(), blocks.communicator) >=
        numbers::invalid_unsigned_int)
      throw failure_error(
        "A coarse level has over 4e9 nodes, which is more than the solver "
        "takes. Use a coarser mesh, or a crop of the image.");
    partition = IndexPartition(n_owned(), blocks.communicator);
  }

  template <typename Number>
  void
  CoarseNetwork<Number>::localize_links()
  {
    if (Utilities::MPI::n_mpi_processes(blocks.communicator) == 1)
      return;
    std::vector<GlobalIndex> remote;
    for (const Link &link : links)
      if (!partition.is_owned(link.node))
        remote.push_back(link.node);
    ghosts = GhostIndices(partition, std::move(remote));
    for (Link &link : links)
      link.node = partition.is_owned(link.node) ?
                    link.node - partition.first :
                    n_owned() + ghosts.position(link.node);
  }

  template <typename Number>
  void
  CoarseNetwork<Number>::sweep(Vector       &x,
                               const Vector &b,
                               const bool    backward) const
  {
    const bool has_seams = spare() > n_owned();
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
                 has_seams && k < link_starts[i + 1];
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
    const auto build = [&](const std::function<bool(unsigned int)> &is_pinned) {
      StencilMatrix::Builder builder(partition);
      for (unsigned int i = 0; i < n_owned(); ++i)
        {
          std::map<GlobalIndex, double> entries;
          double                        diagonal = 0;
          for (unsigned int k = link_starts[i]; k < link_starts[i + 1]; ++k)
            if (const GlobalIndex column = global_number(links[k].node);
                column != global_number(i))
              {
                entries[column] -= links[k].conductance;
                diagonal += links[k].conductance;
              }
          const double row_sum =
            !is_pinned(i) ? ground[i] :
            diagonal > 0  ? diagonal :
                            std::numeric_limits<Number>::max();
          entries[global_number(i)] = diagonal + row_sum;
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
    Utilities::MPI::max(largest, blocks.communicator, largest);
    std::vector<GlobalIndex> pins(parts.n_components, partition.size());
    for (unsigned int i = 0; i < n_owned(); ++i)
      if (floating.diagonal(i) == largest[parts.of_row[i]])
        pins[parts.of_row[i]] = global_number(i);
    Utilities::MPI::min(pins, blocks.communicator, pins);
    return build([&](const unsigned int i) {
      return grounds[parts.of_row[i]] == 0 &&
             pins[parts.of_row[i]] == global_number(i);
    });
  }

  template struct CoarseNetwork<float>;
  template struct CoarseNetwork<double>;
} // namespace Kerf
