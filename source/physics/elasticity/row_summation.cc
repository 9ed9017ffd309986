#include "physics/elasticity/row_summation.h"

namespace Kerf
{
  namespace
  {
    /** Gives the nodes of all that it meets the number of the present chunk. */
    template <int dim>
    class ChunkMarker : public PieceWorker<dim>
    {
    public:
      explicit ChunkMarker(const PieceSpace<dim> &space)
        : values(space.make_values(0))
        , chunks(space.layout.n_local(), 0)
        , layout(space.layout)
      {
      }

      void
      on_piece(const CellPiece &piece) override
      {
        functions.clear();
        values->append(piece, {}, functions);
        for (const GlobalIndex dof : functions.dofs)
          chunks[layout.local_index(dof)] = chunk;
      }

      void
      on_patch(const PiecePair<dim> &patch) override
      {
        for (const CellPiece &piece : patch.pieces)
          on_piece(piece);
      }

      void
      on_passage(const PiecePair<dim> &passage) override
      {
        on_patch(passage);
      }

      const std::unique_ptr<PieceValues<dim>> values;
      unsigned int                            chunk = 0;
      std::vector<unsigned int>               chunks;

    private:
      const DofLayout    &layout;
      LocalFunctions<dim> functions;
    };
  } // namespace

  template <int dim>
  RowSummation<dim>::RowSummation(const PieceSpace<dim> &space,
                                  const std::size_t      chunk_size)
    : layout(space.layout)
    , latest_parts(layout.n_local(), nullptr)
    , sums(layout.n_local())
    , builder(layout.partition)
  {
    ChunkMarker<dim> marker(space);
    for (std::size_t begin = 0; begin < space.n_items;
         begin += chunk_size, ++marker.chunk)
      marker.values->walk(begin,
                          std::min(begin + chunk_size, space.n_items),
                          marker);
    last_chunks = std::move(marker.chunks);
    ending_nodes =
      RaggedArray<unsigned int>::gather(marker.chunk + 1, [&](const auto &add) {
        for (unsigned int node = 0; node < last_chunks.size(); ++node)
          add(last_chunks[node], node);
      });
  }

  template <int dim>
  void
  RowSummation<dim>::add(std::shared_ptr<const LocalMatrices<dim>> chunk)
  {
    std::vector<Part> parts;
    parts.reserve(chunk->nodes.size());
    unsigned int needed_until = n_chunks;
    for (const auto &term : chunk->terms)
      for (unsigned int i = 0; i < term.size; ++i)
        {
          const unsigned int *const nodes = &chunk->nodes[term.first];
          Assert(last_chunks[nodes[i]] >= n_chunks,
                 ExcMessage("A term has come after its row was summed."));
          parts.push_back({&term, nodes, latest_parts[nodes[i]], i});
          latest_parts[nodes[i]] = &parts.back();
          needed_until = std::max(needed_until, last_chunks[nodes[i]]);
        }
    held.emplace(needed_until, HeldChunk{std::move(chunk), std::move(parts)});

    for (const unsigned int node : ending_nodes[n_chunks])
      if (latest_parts[node] != nullptr)
        close_row(node);
    held.erase(n_chunks++);
  }

  template <int dim>
  void
  RowSummation<dim>::close_row(const unsigned int node)
  {
    sums.entries.clear();
    with_widest_registers([&](auto /*width*/) {
      for (const Part *part = std::exchange(latest_parts[node], nullptr);
           part != nullptr;
           part = part->earlier)
        for (unsigned int j = 0; j < part->term->size; ++j)
          part->term->add_block(part->function, j, sums[part->nodes[j]]);
    });
    for (auto &entry : sums.entries)
      entry.column = layout.global_index(entry.column);
    builder.add_row(layout.global_index(node), sums.entries);
  }

  template class RowSummation<2>;
  template class RowSummation<3>;
} // namespace Kerf
