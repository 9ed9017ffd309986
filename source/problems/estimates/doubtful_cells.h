#ifndef kerf_problems_estimates_doubtful_cells_h
#define kerf_problems_estimates_doubtful_cells_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <mpi.h>

namespace Kerf
{
  /**
   * Two media between whose conductivities that of the true medium lies.
   *
   * A comparison of meshes is blind to what all of them miss. So the cells in
   * which the backend 'linear' does not see the true medium are filled with its
   * harmonic mean in one medium, and with its arithmetic mean in the other.
   * These are Wiener's bounds, cell by cell. On a smooth slope of a
   * coefficient, the harmonic mean holds only along the gradient. A resistance
   * that a cell does not resolve takes its greatest value in one, and its least
   * in the other.
   */
  struct EnclosingMedia
  {
    Parameters poorer, better;

    /** What is in doubt, such as "a narrow contact at (0.5 0.5)". */
    std::string cause;
  };

  /** What the cells of a mesh fail to see of the true medium. */
  struct Doubts
  {
    /** Nothing if no cell is in doubt. */
    std::optional<EnclosingMedia> media;

    /**
     * The largest CoefficientSurvey::Finding::variation of the cells that are
     * not in doubt.
     */
    double variation = 0;

    /** Whether a feature is too thin for the cells. */
    bool has_lost_features = false;

    /** Whether a coefficient or a resistance jumps or peaks within a cell. */
    bool has_rough_data = false;

    /** Whether a Pinch is in doubt. */
    bool has_pinches = false;
  };

  /**
   * Find the cells in doubt: those at the @p thin_places of
   * find_thin_features(), at the places of find_lost_features(), at a Pinch of
   * some contrast, and with a rough coefficient or resistance. Collective.
   */
  Doubts
  find_doubts(const Parameters            &parameters,
              const std::vector<Position> &thin_places,
              MPI_Comm                     communicator);
} // namespace Kerf

#endif
