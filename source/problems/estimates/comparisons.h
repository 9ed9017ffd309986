#ifndef kerf_problems_estimates_comparisons_h
#define kerf_problems_estimates_comparisons_h

#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <mpi.h>

#include <functional>

namespace Kerf
{
  /** A solved conductivity or stiffness, as far as an error estimate needs it.
   */
  struct Trial
  {
    /** For a stiffness, the @p axis is that of EffectiveStiffness::diagonal().
     */
    double
    k(const unsigned int axis) const
    {
      if (result.elasticity)
        return result.elasticity->stiffness.value().diagonal(axis);
      return result.conductivity.value().axes[axis].value;
    }

    Result result;

    /** See Domain::thin_places. */
    std::vector<Position> thin_places;
  };

  /** Solves a problem without printing anything. Collective. */
  using TrialSolver = std::function<Trial(const Parameters &)>;

  /** Where the true conductivity is estimated to lie. A stiffness takes its
   * place as in Trial::k(). */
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

    /** The limits of the conductivity along each axis. */
    std::array<double, 6> low{}, high{};

    /** What the meshes fail to resolve, if anything. */
    std::string doubt;

    /**
     * Whether the #doubt comes from cells of find_doubts(), to which a trend is
     * blind.
     */
    bool has_cells_in_doubt = false;

    /** Whether a finer mesh would tell little more. */
    bool is_sharp = true;
  };

  /**
   * The problem of @p parameters on one mesh, with no result but its
   * conductivity.
   */
  Parameters
  for_conductivity_alone(Parameters parameters);

  /**
   * As for_conductivity_alone(), with the default solver at a loose tolerance.
   */
  Parameters
  for_comparison(Parameters parameters);

  /**
   * Runs of one problem by one method, on meshes that are finer or coarser than
   * the user's. Each mesh is solved once. Functions that solve are collective.
   */
  class MeshSeries
  {
  public:
    /** @p first is the trial of the @p parameters themselves, if there is one.
     */
    MeshSeries(const Parameters           &parameters,
               const std::optional<Trial> &first,
               MPI_Comm                    communicator,
               TrialSolver                 solve);

    /**
     * The number of cells of the mesh that has about @p scale times the user's
     * cells along each axis.
     */
    double
    n_cells(double scale) const;

    const Trial &
    trial(double scale);

    /** Whether the mesh with the @p coarse scale has about the volumes, the
     * areas and the connectivity of the @p fine one. */
    bool
    keeps_body(double fine, double coarse);

    /**
     * The bracket on the mesh with this @p scale, by the trend from two coarser
     * meshes.
     */
    Bracket
    bracket_by_trend(double scale);

    /**
     * As bracket_by_trend(), but from the EnclosingMedia if cells are in doubt.
     */
    Bracket
    bracket(double scale);

    /** The problem on the mesh with this @p scale. */
    Parameters
    rescaled(double scale) const;

  private:
    Bracket
    compare_with_coarser(double scale);

    /**
     * Widen the @p bracket for the axes with too few cells to be coarsened, by
     * a run that has more cells along them.
     */
    void
    allow_for_short_axes(double scale, Bracket &bracket);

    const Parameters        parameters;
    const MPI_Comm          communicator;
    const TrialSolver       solve;
    std::map<double, Trial> trials;
  };

  /**
   * Throw if a shape with a volume has none in @p result. A plate as thin as
   * the round-off of its file escapes every mesh and every search.
   */
  void
  check_for_lost_shapes(const MediumParameters &parameters,
                        const Result           &result);

  /** Whether the interfaces follow the faces of the cells, so that the error
   * has the order 1. */
  bool
  is_staircase(const DiscretizationParameters &form);
} // namespace Kerf

#endif
