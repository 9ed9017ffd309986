#include "backends/hp/hp_backend.h"

#include <kerf/base/text.h>

#include <numeric>

#include "backends/hp/energy_errors.h"
#include "backends/hp/hp_coarse_spaces.h"
#include "backends/hp/hp_forms.h"
#include "backends/hp/hp_pieces.h"
#include "base/memory_check.h"
#include "model/box_cells.h"
#include "physics/diffusion/diffusion_backend.h"

namespace Kerf
{
  namespace
  {
    /** The share of the estimated error whose cells are split in one cycle. */
    constexpr double refined_share = 0.7;

    /** See make_hp_backend(). */
    template <int dim>
    class HpBackend : public DiffusionBackend<dim, AdaptiveBackend>
    {
      using Base = DiffusionBackend<dim, AdaptiveBackend>;
      using Base::fields;
      using Base::parameters;
      using Estimate = AdaptiveBackend::Estimate;

    public:
      HpBackend(GeometryParameters geometry,
                const MPI_Comm     communicator,
                Report            &report)
        : Base(std::move(geometry))
        , mesh(parameters, communicator)
      {
        measure_domain(report);
        distribute_dofs(report);
      }

      const Domain &
      domain() const override
      {
        return body;
      }

      const CoarseSpaces &
      coarse_spaces() const override
      {
        return *hierarchy;
      }

      DirichletValues
      constrain(
        const std::vector<BoundaryParameters> &boundaries) const override
      {
        return interpolate_dirichlet_values(*space, boundaries);
      }

      std::filesystem::path
      write_fields(const std::filesystem::path &directory,
                   const std::string           &stem,
                   Progress & /*progress*/) const override
      {
        return directory / write_vtu(*space, fields, directory, stem);
      }

      std::vector<std::optional<Sample>>
      sample(const unsigned int           field,
             const std::vector<Position> &points) const override
      {
        return sample_field(*space, fields.at(field), points);
      }

      void
      add_solution_sums(const unsigned int         field,
                        std::vector<SolutionSums> &sums) const override
      {
        Kerf::add_solution_sums(*space, fields.at(field), sums);
      }

      std::vector<Estimate>
      estimate_errors() override
      {
        const auto total = [&](const std::vector<double> &list) {
          return Utilities::MPI::sum(std::accumulate(list.begin(),
                                                     list.end(),
                                                     0.),
                                     mesh.forest.communicator);
        };
        std::optional<EnergyErrors<dim>> energy_errors;
        if (parameters.homogenization != Homogenization::none)
          energy_errors.emplace(mesh);

        indicators.clear();
        std::vector<Estimate> estimates;
        for (const OutputField &field : fields)
          {
            const Indicators found = Kerf::estimate_errors(*space, field);
            indicators.push_back(energy_errors ? (*energy_errors)(found) :
                                                 found.residual_squares);
            estimates.push_back(
              {total(found.residual_squares), total(indicators.back())});
          }
        return estimates;
      }

      bool
      refine(const std::vector<double> &weights, Report &report) override
      {
        AssertDimension(weights.size(), indicators.size());
        std::vector<double> errors(mesh.geometry.size());
        for (std::size_t f = 0; f < weights.size(); ++f)
          for (std::size_t c = 0; c < errors.size(); ++c)
            errors[c] += weights[f] * indicators[f][c];
        const std::vector<char> flags = mesh.forest.mark(errors, refined_share);
        if (!on_any_rank(mesh.forest.communicator,
                         std::count(flags.begin(), flags.end(), 1) > 0) ||
            (parameters.homogenization != Homogenization::none &&
             share_on_last_level(errors) > refined_share))
          return false;

        report.progress.enter("cut");
        indicators.clear();
        fields.clear();
        hierarchy.reset();
        space.reset();
        mesh.refine(flags);
        measure_domain(report);
        distribute_dofs(report);
        return true;
      }

    private:
      PieceSpace<dim>
      pieces() const override
      {
        return hp_pieces(*space);
      }

      DofLayout &
      layout() override
      {
        return *space;
      }

      /**
       * The share of the sum of @p errors that lies in cells of the finest
       * level allowed.
       */
      double
      share_on_last_level(const std::vector<double> &errors) const
      {
        std::vector<double> sums(2);
        for (std::size_t c = 0; c < errors.size(); ++c)
          sums[mesh.forest.cells[c].level < mesh.forest.max_level ? 0 : 1] +=
            errors[c];
        sum_in_place(mesh.forest.communicator, sums);
        return sums[1] / (sums[0] + sums[1]);
      }

      /** Collective. */
      MaterialPairs
      find_touching() const
      {
        const std::size_t   n = parameters.materials.size();
        std::vector<double> counts(n * n);
        const auto count = [&](const unsigned int a, const unsigned int b) {
          ++counts[std::min(a, b) * n + std::max(a, b)];
        };
        for (unsigned int c = 0; c < mesh.geometry.size(); ++c)
          if (mesh.geometry[c].is_cut())
            count(mesh.material({c, 0}), mesh.material({c, 1}));
        for (const auto &patch : mesh.face_patches)
          count(mesh.material(patch.pieces[0]), mesh.material(patch.pieces[1]));
        sum_in_place(mesh.forest.communicator, counts);
        return touching_pairs(parameters, counts);
      }

      /** Report on the cut, and refuse it if it is too large for memory. */
      void
      measure_domain(Report &report)
      {
        const BoxForest<dim>    &forest = mesh.forest;
        std::vector<long double> volumes(parameters.materials.size());
        std::vector<double>      counts(2);
        for (unsigned int c = 0; c < forest.cells.size(); ++c)
          if (forest.cells[c].is_owned)
            {
              for (unsigned int side = 0; side < mesh.geometry[c].n_sides();
                   ++side)
                {
                  volumes[mesh.material({c, side})] +=
                    mesh.fraction({c, side}) * forest.cells[c].box.volume();
                  counts[0] += mesh.conducts({c, side}) ? 1 : 0;
                }
              counts[1] += mesh.geometry[c].is_cut() ? 1 : 0;
            }
        body             = {{}, {volumes.begin(), volumes.end()}, true};
        body.thin_places = mesh.lost_gaps;
        body.touching    = find_touching();
        sum_in_place(forest.communicator, body.volumes);
        sum_in_place(forest.communicator, counts);
        for (unsigned int d = 0; d < dim; ++d)
          {
            body.lengths.push_back(forest.domain.side_length(d));
            body.origin[d] = forest.domain.lower_bound(d);
          }

        const std::uint64_t n_cells =
          forest.triangulation().n_global_active_cells();
        report.geometry(n_cells,
                        {static_cast<std::uint64_t>(counts[0]),
                         static_cast<std::uint64_t>(counts[1])},
                        body.volumes,
                        parameters);
        for (const std::string &note : mesh.notes)
          report.note(note);
        for (const std::string &warning : mesh.warnings)
          report.warning(warning);
        report.empty_materials(body.volumes, parameters);
        check_hp_size(parameters, forest.communicator, counts[0], counts[1]);
      }

      void
      distribute_dofs(Report &report)
      {
        report.progress.enter("unknowns");
        space.emplace(mesh, parameters.discretization.degree);
        hierarchy.emplace(*space);
        report.unknowns(this->n_dofs());
      }

      CutForest<dim>                     mesh;
      Domain                             body;
      std::optional<HpSpace<dim>>        space;
      std::optional<HpCoarseSpaces<dim>> hierarchy;

      /** The estimated error of each field in each cell. */
      std::vector<std::vector<double>> indicators;
    };
  } // namespace

  void
  check_hp_size(const GeometryParameters   &parameters,
                const MPI_Comm              communicator,
                const std::optional<double> n_cells,
                const double                n_cut_cells)
  {
    // A row has (p + 2)^dim entries on average, which are held up to three
    // times. A cut cell takes the memory of several plain cells, for the ghost
    // penalty on its faces and for its vertex patch.
    constexpr double bytes_per_cell = 500, bytes_per_entry = 30,
                     cells_per_cut_cell = 8;
    const double dim                    = parameters.dimension,
                 p                      = parameters.discretization.degree,
                 cells = n_cells.value_or(count_box_cells(parameters));
    const double needed =
      cells * bytes_per_cell + (cells + cells_per_cut_cell * n_cut_cells) *
                                 bytes_per_entry * std::pow(p * (p + 2), dim);
    check_demand(
      {cells,
       // DiscreteEquations hold A and M beside their sum.
       needs_discrete_equations(parameters) ? 2 * needed : needed,
       0,
       "Use a coarser mesh, a lower degree or fewer adaptive cycles."},
      communicator);
  }

  template <int dim>
  std::unique_ptr<AdaptiveBackend>
  make_hp_backend(const GeometryParameters &parameters,
                  const MPI_Comm            communicator,
                  Report                   &report)
  {
    report.backend("hp");
    report.progress.enter("cut");
    return std::make_unique<HpBackend<dim>>(parameters, communicator, report);
  }

  KERF_INSTANTIATE(make_hp_backend);
} // namespace Kerf
