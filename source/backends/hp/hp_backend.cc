#include "backends/hp/hp_backend.h"

#include <numeric>

#include "backends/hp/energy_errors.h"
#include "backends/hp/hp_discretization.h"
#include "backends/hp/hp_forms.h"
#include "physics/diffusion/diffusion_backend.h"
#include "physics/vtu_writer.h"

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
        , elements(parameters, communicator, report)
        , mesh(elements.mesh)
      {
        report.unknowns(this->n_dofs());
      }

      std::filesystem::path
      write_fields(const std::filesystem::path &directory,
                   const std::string           &stem,
                   Progress & /*progress*/) const override
      {
        return directory / write_vtu_files<dim>(*elements.space,
                                                parameters,
                                                fields,
                                                mesh.forest.domain,
                                                elements.smallest_cell(),
                                                directory,
                                                stem,
                                                elements.vtu_cells());
      }

      void
      add_solution_sums(const unsigned int         field,
                        std::vector<SolutionSums> &sums) const override
      {
        Kerf::add_solution_sums(*elements.space, fields.at(field), sums);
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
            const Indicators found =
              Kerf::estimate_errors(*elements.space, field);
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
        elements.refine(flags, report);
        report.unknowns(this->n_dofs());
        return true;
      }

    private:
      const Discretization<dim> &
      discretization() const override
      {
        return elements;
      }

      DofLayout &
      layout() override
      {
        return *elements.space;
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

      HpDiscretization<dim> elements;
      const CutForest<dim> &mesh;

      /** The estimated error of each field in each cell. */
      std::vector<std::vector<double>> indicators;
    };
  } // namespace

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
