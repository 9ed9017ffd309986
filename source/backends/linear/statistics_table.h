#ifndef kerf_backends_linear_statistics_table_h
#define kerf_backends_linear_statistics_table_h

#include <kerf/backends/linear/enriched_space.h>
#include <kerf/model/extensions.h>

#include "results/solution_sums.h"

namespace Kerf
{
  /** Whether a @p form has many fields, and one material for each unknown. */
  inline bool
  has_statistics_table(const FormParameters &form)
  {
    return form.time && form.discretization.method().is_enriched();
  }

  /** What add_solution_sums() needs of a cut mesh, for many fields. */
  template <int dim>
  class StatisticsTable
  {
  public:
    /** For fields with this many entries, ghosts included. */
    explicit StatisticsTable(std::size_t size);

    /** Add the owned cells of a @p space. The @p targets number its unknowns
     * anew, unless they are empty. */
    void
    add(const EnrichedSpace<dim>        &space,
        const std::vector<unsigned int> &targets);

    void
    add_solution_sums(const std::vector<double> &field,
                      std::vector<SolutionSums> &sums) const;

  private:
    /** What the statistics need of one piece of a cut cell. */
    struct CutPiece
    {
      std::array<unsigned int, LinearElement<dim>::max_vertices> entries;

      /** Its #corners begin where those of the piece before end. */
      unsigned int end_of_corners;
    };

    /** For each entry: the integral of its shape function, its material, and
     * whether an uncut cell has its node. */
    std::vector<double>        weights;
    std::vector<std::uint16_t> materials;
    std::vector<char>          is_inside;

    std::vector<CutPiece>             cut_pieces;
    std::vector<Point<dim, float>>    corners;
    std::optional<LinearElement<dim>> element;
  };
} // namespace Kerf

#endif
