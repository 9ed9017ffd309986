#ifndef kerf_solvers_multigrid_level_transfer_h
#define kerf_solvers_multigrid_level_transfer_h

#include <kerf/lac/sliced_rows.h>
#include <kerf/lac/stencil_matrix.h>

namespace Kerf
{
  /**
   * Applies a prolongation and its transpose. Its single rows are kept in
   * slices, since they are too short and uneven for a loop of their own.
   */
  class LevelTransfer
  {
  public:
    /** Collective. */
    explicit LevelTransfer(const StencilMatrix &prolongation);

    /** fine += T coarse. Collective. */
    void
    prolongate_and_add(VectorType &fine, const VectorType &coarse) const;

    /** coarse += transpose(T) fine. Collective. */
    void
    restrict_and_add(VectorType &coarse, const VectorType &fine) const;

  private:
    static constexpr unsigned int window_size = 1024;

    /** Nearby single rows, sorted by their length. */
    struct Window
    {
      std::vector<unsigned int> rows;
      SlicedRows                slices;
    };

    /** Store the single @p rows as a Window. */
    void
    add_window(const StencilMatrix             &prolongation,
               const std::vector<unsigned int> &rows);

    std::vector<Window> windows;

    /** The longer runs, and the rows that have ghost columns or more digits
     * than a slice holds. */
    StencilMatrix rest;
  };
} // namespace Kerf

#endif
