#ifndef kerf_results_result_h
#define kerf_results_result_h

#include <kerf/results/elasticity.h>

#include <array>
#include <complex>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** Norms of the error e against the exact solution, summed over the
   * materials. */
  struct ErrorNorms
  {
    /** |e| */
    double l2;

    /** The broken seminorm |grad e|. */
    double h1;

    /** The paper's mesh-dependent norm (6), with the weights of the variant. */
    double energy;
  };

  /** A figure that belongs to a material, a boundary or a stage of the run. */
  struct NamedValue
  {
    std::string name;
    double      value;
  };

  /** The cells of all ranks. */
  struct CellCounts
  {
    /** A cut cell counts once per material that conducts. */
    std::uint64_t n_cells;
    std::uint64_t n_cut_cells;
  };

  /** How the linear solver did on one right-hand side. */
  struct SolveRecord
  {
    /** The steps to the tolerance. */
    unsigned int n_iterations = 0;

    /** The further steps until the results had settled. */
    unsigned int n_refinement_iterations = 0;

    /** For CG the mean reduction per step. For the stationary method, the
     * paper's rho*. */
    std::optional<double> convergence_rate;

    /** |b - A x| / |b|, computed anew from the final x. */
    double true_residual = 0;

    /** The stopping norm after each step, over that at the start. */
    std::vector<double> residuals = {};
  };

  /** What flows from one material into another that touches it. */
  struct InterfaceFlux
  {
    std::string from, into;
    double      value;
  };

  /** Where two materials touch within the sample, as the mesh sees it. */
  struct InterfaceArea
  {
    std::string first, second;
    double      value;
  };

  /** The shares of a sample's voxels that lie in two kinds of cluster of one
   * material. */
  struct Connectivity
  {
    std::string material;

    /**
     * The share in clusters that lead from end to end of one of the
     * <tt>Directions</tt>.
     */
    double connected;

    /**
     * The share in clusters that reach neither a side nor what lies outside the
     * sample. A periodic cell has no sides, so its closed clusters are the
     * finite ones.
     */
    double closed;
  };

  /** The conductivity of the uniform medium that acts like the sample. */
  struct EffectiveConductivity
  {
    /** What is known along one axis. */
    struct Axis
    {
      /** The diagonal entry. It is exactly 0 if nothing percolates, and not a
       * number if the axis is none of the <tt>Directions</tt>. */
      double value;

      /** The harmonic and the arithmetic mean, if the coefficients are
       * constant. */
      std::optional<std::array<double, 2>> wiener_bounds;

      /**
       * The arithmetic mean of the coefficients over #value, which is the
       * tortuosity factor if one material conducts.
       */
      std::optional<double> tortuosity;

      /** Guaranteed bounds of the exact value, for a labelled image. */
      std::optional<std::array<double, 2>> bounds = {};

      /** Where other meshes and media put the exact value. Unlike the #bounds,
       * this range is not guaranteed. */
      std::optional<std::array<double, 2>> estimated_range = {};
    };

    /** One for each dimension. */
    std::vector<Axis> axes;

    /** The whole tensor, by rows. Only periodic cell problems give it. */
    std::optional<std::vector<std::vector<double>>> tensor;

    /**
     * Whether no interface has a resistance. Otherwise the lower Wiener bound
     * need not hold.
     */
    bool has_perfect_contact = true;

    /** The estimated relative error, the worst of the diagonal. */
    std::optional<double> error = {};

    /** If an #error was asked for and there is none, why it is unknown. */
    std::string why_error_is_unknown = {};
  };

  /** One of the equal parts of a sample that <tt>Analysis/Blocks</tt> asks for.
   */
  struct BlockConductivity
  {
    /** The block's place along each axis, counted from 0. */
    std::array<unsigned int, 3> index;

    /** The share of each material in the block. */
    std::vector<NamedValue> fractions;

    /** As EffectiveConductivity::Axis::value, for each axis. */
    std::vector<double> k;
  };

  /** What one mesh of an adaptive run has given. */
  struct CycleRecord
  {
    /** That of the #conductivity or the #stiffness, if it is known. */
    std::optional<double>
    relative_error() const
    {
      if (conductivity)
        return conductivity->error;
      return stiffness ? stiffness->error : std::nullopt;
    }

    std::uint64_t n_dofs;
    unsigned int  n_iterations;

    /** The residual estimate of the error in the energy norm, of all fields.
     * Only adaptive meshes have it. */
    std::optional<double> estimate;

    std::optional<ErrorNorms>            errors;
    std::optional<EffectiveConductivity> conductivity;
    std::optional<EffectiveStiffness>    stiffness = {};
  };

  /** What a run has taken. */
  struct Costs
  {
    /**
     * The seconds of each stage, in the order in which the stages first ran.
     */
    std::vector<NamedValue> stages;
    double                  total_seconds = 0;

    /** The sum of the ranks' peak resident memory, in 2^20 bytes. */
    double peak_megabytes = 0;
  };

  /** A point in space. In two dimensions, its last coordinate is 0. */
  using Position = std::array<double, 3>;

  /** The solution at a point. */
  struct Sample
  {
    /** The material, by its position in the parameter <tt>Materials</tt>. */
    unsigned int material;

    double value;

    /** -alpha grad u */
    std::array<double, 3> flux;
  };

  /**
   * The solution within one material. Like ProbeValues and Slice, it belongs to
   * one @p axis of an effective conductivity, or to a boundary value problem.
   */
  struct MaterialStatistics
  {
    std::string                 material;
    std::optional<unsigned int> axis;
    double                      mean, minimum, maximum;
  };

  /** The solution at one of the <tt>Probe points</tt>, or along one of the
   * <tt>Probe lines</tt>. */
  struct ProbeValues
  {
    /** The distance of a @p point from the first. */
    double
    distance(std::size_t point) const;

    /** Such as "point 1" or "line 2". */
    std::string                 name;
    std::optional<unsigned int> axis;
    std::vector<Position>       points;

    /**
     * The solution at each point. A point in a void or outside the domain has
     * none.
     */
    std::vector<std::optional<Sample>> samples;
  };

  /** The solution on the pixels of a plane. */
  struct Slice
  {
    std::optional<unsigned int> axis;

    /** The axes of the plane, and the domain's ends and the pixels along each.
     */
    std::array<unsigned int, 2>          axes{};
    std::array<std::array<double, 2>, 2> ranges{};
    std::array<unsigned int, 2>          size{};

    /** The plane's coordinate along the third axis, in 3D. */
    std::optional<double> position;

    /** The solution at each pixel, with the first axis fastest. */
    std::vector<std::optional<Sample>> samples;

    /** The names of the void materials, in which there are no samples. */
    std::vector<std::string> voids;
  };

  /** The solution on a plane, at one of the output times. */
  struct Snapshot
  {
    double time;
    Slice  slice;
  };

  /** A figure at t = 0 and after each time step. Where it is not known, it is
   * not a number. */
  struct Series
  {
    std::string         name;
    std::vector<double> values;
  };

  /** What a problem in time yields, besides its figures at the end. */
  struct Evolution
  {
    /** The values of a column of the #history. Throws if there is none of that
     * name. */
    const std::vector<double> &
    operator[](const std::string &name) const;

    /** The columns of history.csv. The first is the time t. */
    std::vector<Series> history;

    /** The estimated error in time, relative to the spread of the solution. It
     * is the worst of the output times, and is set once the end is reached. */
    std::optional<double> error;

    /** Only for the runs that a report shows. */
    std::vector<Snapshot> snapshots;
  };

  /** What a blocking electrode shows at its inlet. In 2D, all is per unit of
   * depth. */
  struct Electrode
  {
    /** Three times the real part of the impedance at low frequencies. */
    double ionic_resistance;

    /** The #ionic_resistance over that of straight pores with the same volume.
     * It needs the means of the coefficients. */
    std::optional<double> tortuosity;

    /** That of the walls which the inlet reaches. */
    double capacitance;

    /** The spectrum, with its frequencies in Hz. */
    std::vector<double>               frequencies = {};
    std::vector<std::complex<double>> impedances  = {};
  };

  /** The solution at the centres of an image's voxels, with x fastest. */
  struct VoxelField
  {
    std::array<unsigned int, 3> size;

    /** Not a number in a void. */
    std::vector<double> values;

    /** For each voxel, one component per dimension. It is zero in a void. */
    std::vector<double> fluxes;
  };

  /**
   * All that one run yields, the same on every rank but for the times. What was
   * not asked for, or not reached before a failure, is empty.
   */
  struct Result
  {
    /** The volume of a material. Throws if there is none of that name. */
    double
    volume(const std::string &material) const;

    /** The flux out of a boundary. Throws if none of that name was computed. */
    double
    flux_out_of(const std::string &boundary) const;

    /** The largest number of iterations of any of the #solves. */
    unsigned int
    most_iterations() const;

    /** Whether all was solved, and has passed its checks. */
    bool converged = false;

    /** The name of the discretization that was used. */
    std::string backend;

    /** The Nitsche variant that took the place of an indefinite one. */
    std::optional<std::string> fallback_method;

    std::optional<CellCounts> cells;

    /** The volume of each material, as the mesh sees it. */
    std::vector<NamedValue> volumes;

    /**
     * The materials' shares of the sample. A material outside the sample has
     * none.
     */
    std::vector<NamedValue> fractions;

    /** The number of unknowns, including those with Dirichlet values. */
    std::optional<std::uint64_t> n_dofs;

    /** The number of levels of Kerf's multigrid. */
    std::optional<unsigned int> n_levels;

    /**
     * One solve, or for an effective conductivity one per axis that was solved
     * for.
     */
    std::vector<SolveRecord> solves;

    /** Whatever the first preconditioner tells of itself. */
    std::map<std::string, double> preconditioner_statistics;

    std::optional<double>     condition_number;
    std::optional<ErrorNorms> errors;

    /** The flux out of the domain through each boundary. */
    std::vector<NamedValue>              boundary_fluxes;
    std::vector<InterfaceFlux>           interface_fluxes;
    std::optional<EffectiveConductivity> conductivity;

    /** All meshes of an adaptive run. The other figures are those of the last.
     */
    std::vector<CycleRecord> cycles;

    /** What casts doubt on the figures. */
    std::vector<std::string> warnings;

    /** How the input was understood, where it left a choice. */
    std::vector<std::string> notes;

    std::optional<Costs> costs;

    /** The areas between the materials. The backend 'hp' gives none. */
    std::vector<InterfaceArea> interface_areas;

    /** The connectivity of each material, for an image only. */
    std::vector<Connectivity> connectivity;

    /** What the size check has expected of Costs::peak_megabytes, beyond the
     * libraries. */
    std::optional<double> estimated_megabytes;

    /**
     * The statistics of the materials that conduct, if
     * <tt>Analysis/Statistics</tt> asks.
     */
    std::vector<MaterialStatistics> statistics;

    std::vector<ProbeValues> probes;

    /** The plane for the pictures, only for the runs that a report shows. */
    std::optional<Slice> slice;

    /** Empty unless <tt>Analysis/Blocks</tt> is above 1. */
    std::vector<BlockConductivity> blocks;

    /** Unset for a steady problem. All other figures are those at the end time.
     */
    std::optional<Evolution> evolution;

    /** The linear problems that a nonlinear one took. In time, the most of any
     * step. */
    std::optional<unsigned int> n_nonlinear_iterations;

    std::optional<Electrode> electrode;

    /** Set if that is the physics. There are then no fluxes, #statistics or
     * #probes, and the samples of the #slice tell the materials alone. */
    std::optional<Elasticity> elasticity;
  };
} // namespace Kerf

#endif
