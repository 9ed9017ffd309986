#ifndef kerf_problems_estimates_comparisons_h
#define kerf_problems_estimates_comparisons_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <mpi.h>

#include <functional>

namespace Kerf
{
  /** A solved conductivity, as far as an error estimate needs it. */
  struct Trial
  {
    double
    k(const unsigned int axis) const
    {
      return result.conductivity.value().axes[axis].value;
    }

    Result result;

    /** See Domain::thin_places. */
    std::vector<Position> thin_places;
  };

  /** Solves a problem in silence. Collective. */
  using TrialSolver = std::function<Trial(const Parameters &)>;

  /** Where the true conductivity is estimated to lie. */
  struct Bracket
  {
    /** The worst relative error of @p trial along the @p axes. It is infinite
     * if the conductivity may be zero where that of the trial is not. */
    double
    error_of(const Trial &trial, const std::vector<unsigned int> &axes) const;

    /** The conductivities of one @p trial along the @p axes, and no others. */
    static Bracket
    at(const Trial &trial, const std::vector<unsigned int> &axes);

    void
    include(unsigned int axis, double k);

    /** Allow for a further relative @p error along an @p axis. */
    void
    widen(unsigned int axis, double error);

    /** Along each axis. */
    std::array<double, 3> low{}, high{};

    /** What the meshes fail to resolve, if anything. */
    std::string doubt;

    /** Whether that #doubt is one of cells, to which a trend is blind. */
    bool has_cells_in_doubt = false;

    /** Whether a finer mesh would tell little more. */
    bool is_sharp = true;
  };

  /** The same problem for its conductivity alone, on one mesh. */
  Parameters
  for_conductivity_alone(Parameters parameters);

  /** The same, and with the fastest solver. */
  Parameters
  for_comparison(Parameters parameters);

  /** Runs of one problem by one method, on meshes that are finer or coarser
   * than the user's. Each is solved once. All that solves is collective. */
  class MeshSeries
  {
  public:
    /** @p first is the trial of the @p parameters themselves, if there is one.
     */
    MeshSeries(const Parameters           &parameters,
               const std::optional<Trial> &first,
               MPI_Comm                    communicator,
               TrialSolver                 solve);

    /** Of the mesh with about @p scale times the cells along each axis. */
    double
    n_cells(double scale) const;

    const Trial &
    trial(double scale);

    /** Whether the mesh with the @p coarse scale has about the volumes, the
     * areas and the connectivity of the @p fine one. */
    bool
    keeps_body(double fine, double coarse);

    /** By the trend from two coarser meshes. */
    Bracket
    bracket_by_trend(double scale);

    /** The same, unless cells are in doubt. Then by their EnclosingMedia. */
    Bracket
    bracket(double scale);

  private:
    Parameters
    rescaled(double scale) const;

    Bracket
    compare_with_coarser(double scale);

    /** An axis of a few cells cannot be coarsened. So it gets more cells. */
    void
    allow_for_short_axes(double scale, Bracket &bracket);

    const Parameters        parameters;
    const MPI_Comm          communicator;
    const TrialSolver       solve;
    std::map<double, Trial> trials;
  };

  /** Whether the interfaces follow the faces of the cells, so that the error
   * has the order 1. */
  bool
  is_staircase(const DiscretizationParameters &form);
} // namespace Kerf

#endif
