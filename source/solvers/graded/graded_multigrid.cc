#include <kerf/base/interruption.h>
#include <kerf/solvers/graded/graded_coarsening.h>
#include <kerf/solvers/graded/graded_multigrid.h>
#include <kerf/solvers/multigrid/band_relaxation.h>
#include <kerf/solvers/multigrid/colored_gauss_seidel.h>

#include "lac/dense_elimination.h"

namespace Kerf
{
  namespace
  {
    /**
     * An exact solve for the @p band where its factorization is cheap, and
     * small blocks elsewhere. Thin coatings in 2D take up to 200 steps without
     * the exact solve.
     */
    std::unique_ptr<LevelSmoother>
    make_finest_smoother(const StencilMatrix              &matrix,
                         const std::vector<char>          &band,
                         const unsigned int                dim,
                         const bool                        has_one_short_side,
                         const std::optional<unsigned int> n_steps)
    {
      // In 3D, and where the strips crowd together, a factorization would fill
      // in.
      constexpr double max_band_rows = 2e4, max_band_share = 0.05;
      const double     band_size =
        Utilities::MPI::sum(static_cast<double>(
                              std::count(band.begin(), band.end(), 1)),
                            matrix.range.communicator);
      if (dim == 2 && band_size > 0 &&
          band_size < std::max(max_band_rows, max_band_share * matrix.m()))
        return std::make_unique<LevelSmoother>(
          std::make_unique<GaussSeidel>(matrix, band),
          std::make_unique<BandRelaxation>(matrix, band),
          n_steps.value_or(1));

      // Where one side of the cells is far the shortest, the slivers along an
      // interface form long chains, which no small block holds.
      if (has_one_short_side && band_size > 0)
        {
          constexpr double max_flops_per_row = 3e5;
          if (auto exact = std::make_unique<BandRelaxation>(matrix,
                                                            band,
                                                            max_flops_per_row);
              exact->is_affordable())
            return std::make_unique<LevelSmoother>(
              std::make_unique<GaussSeidel>(matrix, band),
              std::move(exact),
              n_steps.value_or(1));
        }

      // A coarse mesh is nearly all interface. There a second smoothing step
      // saves up to three steps of CG, and costs little beside the assembly.
      constexpr GlobalIndex coarse_size = 50000;
      const bool is_coarse = band_size > 0 && matrix.m() < coarse_size;
      return std::make_unique<LevelSmoother>(
        std::make_unique<ColoredGaussSeidel>(matrix, band),
        n_steps.value_or(is_coarse ? 2 : 1));
    }

    /**
     * The smoother below the finest level. It forms Clusters only on stretched
     * cells, whose layers survive the coarsening, and with them the nearly
     * parallel functions of small cuts.
     */
    std::unique_ptr<LevelSmoother>
    make_coarse_smoother(const StencilMatrix              &matrix,
                         const bool                        is_stretched,
                         const std::optional<unsigned int> n_steps)
    {
      return std::make_unique<LevelSmoother>(
        std::make_unique<ColoredGaussSeidel>(
          matrix,
          std::vector<char>(is_stretched ? matrix.range.n_owned : 0, 1)),
        n_steps.value_or(1));
    }
  } // namespace

  std::unique_ptr<GalerkinMultigrid>
  make_graded_multigrid(const StencilMatrix       &matrix,
                        BulkLattice                lattice,
                        const std::vector<char>   &band,
                        const unsigned int         dim,
                        const MultigridParameters &parameters)
  {
    auto multigrid = std::make_unique<GalerkinMultigrid>(matrix);
    add_graded_levels(std::move(lattice), band, dim, parameters, *multigrid);
    return multigrid;
  }

  void
  add_graded_levels(BulkLattice                lattice,
                    const std::vector<char>   &band,
                    const unsigned int         dim,
                    const MultigridParameters &parameters,
                    GalerkinMultigrid         &multigrid,
                    const bool                 minimizes_energy)
  {
    const StencilMatrix &matrix = multigrid.coarsest();
    check_diagonal(matrix);

    // The ratio of the sides from which chains of slivers
    // stall a block smoother.
    constexpr double flat               = 30;
    const bool       has_one_short_side = lattice.is_weak(0, flat) +
                                      lattice.is_weak(1, flat) +
                                      lattice.is_weak(2, flat) + 1U ==
                                    dim;

    // A user who asks for a number of levels gets them, as far as unknowns
    // are left.
    const GlobalIndex direct_size =
      parameters.n_levels ? 10 : DenseElimination::max_size;
    while (multigrid.coarsest().m() > direct_size &&
           multigrid.n_levels() < parameters.n_levels.value_or(40))
      {
        InterruptionWatch::check();
        const StencilMatrix &fine         = multigrid.coarsest();
        const bool           is_stretched = lattice.is_stretched();
        const StencilMatrix  prolongation =
          coarsen_graded(fine, lattice, minimizes_energy);
        if (prolongation.n() == fine.m())
          break;

        multigrid.coarsen(&fine == &matrix ?
                            make_finest_smoother(fine,
                                                 band,
                                                 dim,
                                                 has_one_short_side,
                                                 parameters.smoothing_steps) :
                            make_coarse_smoother(fine,
                                                 is_stretched,
                                                 parameters.smoothing_steps),
                          prolongation);
      }
    multigrid.finish(parameters.w_cycle, 0);
  }
} // namespace Kerf
