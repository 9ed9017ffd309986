#ifndef kerf_physics_elasticity_row_summation_h
#define kerf_physics_elasticity_row_summation_h

#include "lac/blocks/block_product.h"
#include "physics/piece_values.h"

namespace Kerf
{
  /** The local matrices of one chunk of items, for nodes with dim unknowns. */
  template <int dim>
  struct LocalMatrices
  {
    /** A matrix, on the next #size of the #nodes from the #first on. */
    struct Term
    {
      /** Add the block between the functions @p i and @p j to @p sum. */
      void
      add_block(const unsigned int i,
                const unsigned int j,
                Block<dim>        &sum) const
      {
        if (factor != nullptr)
          return add_product(sum, *factor, Block<1>{{{(*matrix)(i, j)}}});
        for (int r = 0; r < dim; ++r)
          {
            const double *const row = &(*matrix)(dim * i + r, dim * j);
            for (int c = 0; c < dim; ++c)
              sum(r, c) += row[c];
          }
      }

      const FullMatrix<double> *matrix;

      /** If this is not null, the #matrix is that of the scalar functions, and
       * each of its entries stands for that multiple of this block. */
      const Block<dim> *factor;
      unsigned int      first, size;
    };

    std::vector<Term> terms;

    /** As from DofLayout::local_index(). */
    std::vector<unsigned int> nodes;

    /** What the #terms refer to. Several may share a matrix. */
    std::deque<FullMatrix<double>> matrices;
    std::deque<Block<dim>>         factors;
  };

  /**
   * Sums LocalMatrices into a BlockMatrix. It sums each row as soon as its last
   * term has come, and so holds a few layers of cells at a time. Equal
   * surroundings give equal bits, which lets rows share their values.
   */
  template <int dim>
  class RowSummation
  {
  public:
    /** The items of the @p space will come in chunks of this size. */
    RowSummation(const PieceSpace<dim> &space, std::size_t chunk_size);

    /** Add the next chunk. */
    void
    add(std::shared_ptr<const LocalMatrices<dim>> chunk);

    /** Collective. */
    BlockMatrix<dim>
    finish()
    {
      Assert(held.empty(), ExcMessage("Not all chunks have come."));
      return builder.finish();
    }

  private:
    /** One row of a term. Those of one node form a linked list. */
    struct Part
    {
      const typename LocalMatrices<dim>::Term *term;
      const unsigned int                      *nodes;
      const Part                              *earlier;
      unsigned int                             function;
    };

    /** A chunk that some open row needs. */
    struct HeldChunk
    {
      std::shared_ptr<const LocalMatrices<dim>> matrices;
      std::vector<Part>                         parts;
    };

    void
    close_row(unsigned int node);

    const DofLayout &layout;

    /** The last chunk that has each node, and the reverse. */
    std::vector<unsigned int> last_chunks;
    RaggedArray<unsigned int> ending_nodes;

    unsigned int              n_chunks = 0;
    std::vector<const Part *> latest_parts;

    /** By the last chunk that has any of their nodes. */
    std::multimap<unsigned int, HeldChunk> held;

    BlockAccumulator<dim, dim>         sums;
    typename BlockMatrix<dim>::Builder builder;
  };
} // namespace Kerf

#endif
