#include "lac/blocks/block_product.h"
#include "solvers/rigid_motions/coarsening.h"

namespace Kerf
{
  namespace
  {
    /** For each of @p n_nodes, the others that share one of the @p bonds. */
    RaggedArray<unsigned int>
    bonded_neighbors(const RaggedArray<unsigned int> &bonds,
                     const unsigned int               n_nodes)
    {
      const auto bonds_of_node =
        RaggedArray<unsigned int>::gather(n_nodes, [&](const auto &add) {
          for (unsigned int b = 0; b < bonds.n_rows(); ++b)
            for (const unsigned int i : bonds[b])
              add(i, b);
        });
      RaggedArray<unsigned int> neighbors;
      std::vector<unsigned int> last_seen_by(n_nodes, n_nodes);
      for (unsigned int i = 0; i < n_nodes; ++i)
        {
          last_seen_by[i] = i;
          for (const unsigned int b : bonds_of_node[i])
            for (const unsigned int j : bonds[b])
              if (std::exchange(last_seen_by[j], i) != i)
                neighbors.entries.push_back(j);
          neighbors.close_row();
        }
      return neighbors;
    }

    /** The aggregate of each owned node. */
    struct NodeAggregates
    {
      static constexpr unsigned int none = numbers::invalid_unsigned_int;

      /** Each node that has @p neighbors gets an aggregate. */
      explicit NodeAggregates(const RaggedArray<unsigned int> &neighbors)
        : of_node(neighbors.n_rows(), none)
      {
        // A node whose neighbors are all free makes an aggregate with them.
        const auto is_free = [&](const unsigned int j) {
          return of_node[j] == none;
        };
        for (unsigned int i = 0; i < of_node.size(); ++i)
          if (is_free(i) && neighbors[i].size() > 0 &&
              std::all_of(neighbors[i].begin(), neighbors[i].end(), is_free))
            {
              for (const unsigned int j : neighbors[i])
                of_node[j] = size;
              of_node[i] = size++;
            }

        // The others join the one that has most of their neighbors.
        const std::vector<unsigned int> cores = of_node;
        std::vector<unsigned int>       votes(size);
        for (unsigned int i = 0; i < of_node.size(); ++i)
          if (cores[i] == none)
            {
              unsigned int most = 0;
              for (const unsigned int j : neighbors[i])
                if (cores[j] != none && ++votes[cores[j]] > most)
                  std::tie(most, of_node[i]) =
                    std::pair(votes[cores[j]], cores[j]);
              for (const unsigned int j : neighbors[i])
                if (cores[j] != none)
                  votes[cores[j]] = 0;
            }
      }

      std::vector<unsigned int> of_node;
      unsigned int              size = 0;

      /** A guest has #none, and joins the aggregate of its host on another
       * rank. This gives each guest the column of its host. */
      std::map<unsigned int, unsigned int> hosts;
    };

    /**
     * For each node without an aggregate, the column to which it couples most,
     * or the node itself if all its couplings are weak. Collective.
     */
    template <int dim, int size>
    std::map<unsigned int, unsigned int>
    find_partners(const NodeCloud<dim>    &nodes,
                  const BlockMatrix<size> &matrix,
                  const NodeAggregates    &aggregates)
    {
      constexpr double weak      = 0.02;
      const auto       stiffness = [](const Block<size> &block) {
        double trace = 0;
        for (int d = 0; d < dim; ++d)
          trace += block(d, d);
        return std::abs(trace);
      };

      // Each node's position, and the root of its stiffness
      NodeVector data(matrix.domain, matrix.ghosts, dim + 1);
      for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
        {
          for (unsigned int d = 0; d < dim; ++d)
            data[i][d] = nodes.positions[i][d];
          data[i][dim] = std::sqrt(stiffness(matrix.row(i).blocks[0]));
        }
      data.update_ghosts();
      const auto are_side_by_side = [&](const unsigned int i,
                                        const unsigned int j) {
        for (unsigned int d = 0; d < dim; ++d)
          if (nodes.periods[d] > 0 &&
              std::abs(data[i][d] - data[j][d]) > nodes.periods[d] / 2)
            return false;
        return true;
      };

      std::map<unsigned int, unsigned int> partners;
      for (unsigned int i = 0; i < aggregates.of_node.size(); ++i)
        if (aggregates.of_node[i] == NodeAggregates::none)
          {
            const auto    row     = matrix.row(i);
            unsigned int &partner = partners[i] = i;
            double        strongest             = weak;
            for (unsigned int k = 1; k < row.size; ++k)
              {
                const unsigned int j = row.columns[k];
                const double       strength =
                  stiffness(row.blocks[k]) / data[i][dim] / data[j][dim];
                if (strength > strongest && are_side_by_side(i, j))
                  std::tie(strongest, partner) = std::pair(strength, j);
              }
          }
      return partners;
    }

    /**
     * A node without bonds is a particle that has shrunk to one node, or the
     * part of one that a seam between ranks has cut off. It joins its partner,
     * on another rank too. Joining some other body would pin that body to the
     * particle. Collective.
     */
    template <int dim, int size>
    void
    place_lone_nodes(const NodeCloud<dim>    &nodes,
                     const BlockMatrix<size> &matrix,
                     NodeAggregates          &aggregates)
    {
      const auto         partners = find_partners(nodes, matrix, aggregates);
      const unsigned int n_owned  = matrix.range.n_owned;

      // A host must be no guest. Of two nodes that both want to leave their
      // rank, the later one may.
      NodeVector leaves(matrix.domain, matrix.ghosts, 1);
      for (const auto &[i, partner] : partners)
        *leaves[i] = partner >= n_owned ? 1 : 0;
      leaves.update_ghosts();
      for (const auto &[i, partner] : partners)
        if (*leaves[partner] != 0 &&
            matrix.global_column(partner) > matrix.global_column(i))
          *leaves[i] = 0;
      leaves.update_ghosts();
      for (const auto &[i, partner] : partners)
        if (*leaves[i] != 0 && *leaves[partner] == 0)
          aggregates.hosts[i] = partner;

      for (const auto &[i, wanted] : partners)
        if (aggregates.of_node[i] == NodeAggregates::none &&
            aggregates.hosts.count(i) == 0)
          {
            const unsigned int partner =
              wanted >= n_owned || aggregates.hosts.count(wanted) > 0 ? i :
                                                                        wanted;
            if (aggregates.of_node[partner] == NodeAggregates::none)
              aggregates.of_node[partner] = aggregates.size++;
            aggregates.of_node[i] = aggregates.of_node[partner];
          }
    }

    /** Each aggregate lies at the mean of its nodes, and has their bonds. */
    template <int dim>
    NodeCloud<dim>
    cloud_of_aggregates(const NodeCloud<dim>            &nodes,
                        const RaggedArray<unsigned int> &neighbors,
                        const NodeAggregates            &aggregates)
    {
      NodeCloud<dim> coarse{std::vector<Point<dim>>(aggregates.size),
                            {},
                            nodes.periods,
                            nodes.length};
      const auto     members = RaggedArray<unsigned int>::gather(
        aggregates.size, [&](const auto &add) {
          for (unsigned int i = 0; i < aggregates.of_node.size(); ++i)
            if (aggregates.of_node[i] != NodeAggregates::none)
              add(aggregates.of_node[i], i);
        });
      std::vector<unsigned int> last_seen_by(aggregates.size, aggregates.size);
      for (unsigned int a = 0; a < aggregates.size; ++a)
        {
          // Taken from the first node, equal coordinates stay equal.
          const Point<dim> &first = nodes.positions[members[a][0]];
          Tensor<1, dim>    sum;
          for (const unsigned int i : members[a])
            {
              sum += nodes.positions[i] - first;
              for (const unsigned int j : neighbors[i])
                if (const unsigned int other = aggregates.of_node[j];
                    other > a && std::exchange(last_seen_by[other], a) != a)
                  {
                    coarse.bonds.entries.push_back(a);
                    coarse.bonds.entries.push_back(other);
                    coarse.bonds.close_row();
                  }
            }
          coarse.positions[a] =
            first + sum / static_cast<double>(members[a].size());
        }
      return coarse;
    }

    /** (I - omega inverse(D) A) T, where T gives each node the rigid motions of
     * its aggregate. Collective. */
    template <int dim, int size>
    BlockMatrix<size, n_rigid_motions<dim>>
    smoothed_prolongation(const NodeCloud<dim>         &nodes,
                          const NodeCloud<dim>         &coarse,
                          const NodeAggregates         &aggregates,
                          const BlockMatrix<size>      &matrix,
                          const BlockGaussSeidel<size> &smoother)
    {
      constexpr int n = n_rigid_motions<dim>;
      using Result    = BlockMatrix<size, n>;
      const IndexPartition domain(aggregates.size, matrix.range.communicator);

      // The centre of each node's aggregate and its number, and then the node's
      // arm from that centre
      NodeVector arms(matrix.domain, matrix.ghosts, dim + 1);
      for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
        if (const unsigned int a = aggregates.of_node[i];
            a != NodeAggregates::none)
          {
            for (unsigned int d = 0; d < dim; ++d)
              arms[i][d] = coarse.positions[a][d];
            arms[i][dim] = domain.first + a;
          }
      arms.update_ghosts();
      for (const auto &[guest, host] : aggregates.hosts)
        std::copy_n(arms[host], dim + 1, arms[guest]);
      for (unsigned int i = 0; i < matrix.range.n_owned; ++i)
        for (unsigned int d = 0; d < dim; ++d)
          arms[i][d] = (nodes.positions[i][d] - arms[i][d]) / nodes.length;
      arms.update_ghosts();
      const auto tentative = [&](const unsigned int i) {
        return std::pair(static_cast<GlobalIndex>(arms[i][dim]),
                         rigid_motions_at<dim, size>(Tensor<1, dim>(
                           ArrayView<const double>(arms[i], dim))));
      };

      // The usual 4 / (3 lambda), as inverse(D) A has eigenvalues up to about 3
      constexpr double omega     = 0.45;
      const auto       make_rows = [&](const unsigned int                   begin,
                                 const unsigned int                   end,
                                 RaggedArray<typename Result::Entry> &rows) {
        std::vector<typename Result::Entry> products;
        for (unsigned int i = begin; i < end; ++i)
          {
            // The row of A T, whose first entry is the node's own aggregate
            products.clear();
            const auto row = matrix.row(i);
            for (unsigned int k = 0; k < row.size; ++k)
              {
                const auto motions = tentative(row.columns[k]);
                auto       entry =
                  std::find_if(products.begin(),
                               products.end(),
                               [&](const auto &other) {
                                 return other.column == motions.first;
                               });
                if (entry == products.end())
                  entry = products.insert(entry, {motions.first, {}});
                add_product(entry->block, row.blocks[k], motions.second);
              }

            Block<size> step;
            add_product(step,
                        smoother.inverse_diagonal(i),
                        Block<1>{{{-omega}}});
            for (std::size_t k = 0; k < products.size(); ++k)
              {
                Block<size, n> block =
                  k == 0 ? tentative(i).second : Block<size, n>();
                add_product(block, step, products[k].block);
                rows.entries.push_back({products[k].column, block});
              }
            rows.close_row();
          }
      };

      typename Result::Builder builder(matrix.range, domain);
      collectively(domain.communicator, [&]() {
        build_rows<size, n>(
          matrix.range.n_owned,
          make_rows,
          [&](const unsigned int i) { return matrix.range.first + i; },
          builder);
      });
      return builder.finish();
    }
  } // namespace

  template <int dim, int size>
  Coarsening<dim, size, n_rigid_motions<dim>>
  aggregate_nodes(const NodeCloud<dim>         &nodes,
                  const BlockMatrix<size>      &matrix,
                  const BlockGaussSeidel<size> &smoother)
  {
    AssertDimension(nodes.positions.size(), matrix.range.n_owned);
    auto neighbors = bonded_neighbors(nodes.bonds, matrix.range.n_owned);
    NodeAggregates aggregates(neighbors);
    place_lone_nodes(nodes, matrix, aggregates);
    NodeCloud<dim> coarse = cloud_of_aggregates(nodes, neighbors, aggregates);
    neighbors             = {};
    auto prolongation =
      smoothed_prolongation(nodes, coarse, aggregates, matrix, smoother);
    return {std::move(coarse), std::move(prolongation)};
  }

  template decltype(aggregate_nodes<2, 2>) aggregate_nodes<2, 2>;
  template decltype(aggregate_nodes<2, 3>) aggregate_nodes<2, 3>;
  template decltype(aggregate_nodes<3, 3>) aggregate_nodes<3, 3>;
  template decltype(aggregate_nodes<3, 6>) aggregate_nodes<3, 6>;
} // namespace Kerf
