#include "problems/elasticity/elastic_backend.h"

#include <kerf/base/memory.h>
#include <kerf/results/conductivity.h>

#include "model/backend_kind.h"
#include "model/elasticity/elastic_storage.h"
#include "physics/elasticity/elastic_files.h"
#include "physics/elasticity/elastic_integrals.h"
#include "problems/elasticity/elastic_task.h"

namespace Kerf
{
  namespace
  {
    template <int dim>
    std::shared_ptr<const Discretization<dim>>
    discretize(const GeometryParameters &parameters,
               const MPI_Comm            communicator,
               Report                   &report)
    {
      return std::get<dim - 2>(parameters.discretization.backend_kind()
                                 .discretize(parameters, communicator, report));
    }
  } // namespace

  template <int dim>
  MeshOnDemand<dim>::MeshOnDemand(const GeometryParameters &parameters,
                                  const MPI_Comm            communicator,
                                  Report                   &report)
    : parameters(parameters)
    , communicator(communicator)
    , elements(discretize<dim>(parameters, communicator, report))
  {
  }

  template <int dim>
  const Discretization<dim> &
  MeshOnDemand<dim>::get()
  {
    if (!elements)
      {
        return_free_memory();
        Progress silence(nullptr);
        Result   unused;
        Report   report(silence, unused);
        elements = discretize<dim>(parameters, communicator, report);
      }
    return *elements;
  }

  namespace
  {
    /** See make_elastic_backend(). */
    template <int dim>
    class ElasticBackend : public Backend
    {
    public:
      ElasticBackend(GeometryParameters geometry,
                     const MPI_Comm     communicator,
                     Report            &report)
        : parameters(std::move(geometry))
        , communicator(communicator)
        , mesh(parameters, communicator, report)
        , body(mesh.get().domain())
        , n_nodes(mesh.get().pieces().layout.partition.size())
      {
        report.unknowns(dim * n_nodes);
      }

      const Domain &
      domain() const override
      {
        return body;
      }

      bool
      is_empty() const override
      {
        return n_nodes == 0;
      }

      void
      solve(const Parameters &given, Report &report) override
      {
        if (is_empty())
          throw input_error(
            "The whole domain is void, so there is nothing to solve.");
        report.result.elasticity = Elasticity{load_names(given)};
        for (const auto &[k, rough] : solve_for_all_loads(given, report))
          add_roughness(k, rough, report);
        if (!given.wants_statistics)
          return;
        for (const ElasticSolution &solution : solutions)
          {
            const PieceSpace<dim> space = mesh.get().pieces();
            report.stresses(integrate_stresses<dim>(space,
                                                    parameters,
                                                    {space.layout, solution}),
                            dim);
          }
      }

      std::filesystem::path
      write_fields(const std::filesystem::path &directory,
                   const std::string           &stem,
                   Progress & /*progress*/) const override
      {
        std::vector<ElasticField<dim>> fields;
        for (const ElasticSolution &solution : solutions)
          fields.emplace_back(mesh.get().pieces().layout, solution);
        return directory / write_elastic_fields(
                             mesh.get(), parameters, fields, directory, stem);
      }

      std::vector<std::optional<ElasticSample>>
      sample_solid(const unsigned int           load,
                   const std::vector<Position> &points) const override
      {
        const Discretization<dim> &elements = mesh.get();
        const ElasticField<dim>    field(elements.pieces().layout,
                                      solutions.at(load));
        ElasticSampler<dim>        sampler(parameters);
        return sample_on_all_ranks<dim>(
          communicator, points, [&](const Point<dim> &point) {
            return elements.locate(point, sampler) ?
                     std::optional(sampler.sample(field)[0]) :
                     std::nullopt;
          });
      }

      std::vector<std::optional<Sample>>
      sample(unsigned int /*field*/,
             const std::vector<Position> & /*points*/) const override
      {
        AssertThrow(false, ExcNotImplemented());
      }

      void
      add_solution_sums(unsigned int /*field*/,
                        std::vector<SolutionSums> & /*sums*/) const override
      {
        AssertThrow(false, ExcNotImplemented());
      }

    private:
      /** Raise EffectiveStiffness::roughness to that of the solution for the
       * diagonal entry @p k. */
      void
      add_roughness(const unsigned int   k,
                    const RoughSolution &rough,
                    Report              &report) const
      {
        report.progress.enter("estimate");
        const PieceSpace<dim> space = mesh.get().pieces();
        ElasticSolution       solution{
          "", unknowns_of(space.layout.partition, dim).make_vector()};
        for (unsigned int i = 0; i < solution.values.locally_owned_size(); ++i)
          solution.values.local_element(i) = rough[i];
        if (parameters.homogenization == Homogenization::periodic)
          solution.mean_strain[k] = 1;

        EffectiveStiffness &stiffness =
          report.result.elasticity.value().stiffness.value();
        stiffness.roughness =
          std::max(stiffness.roughness,
                   integrate_strain_variation<dim>(space,
                                                   parameters,
                                                   {space.layout, solution}) /
                     (stiffness.diagonal(k) *
                      sample_volume(parameters, body.volumes)));
      }

      /** Assemble, and call the driver that the parameters ask for. Returns the
       * ElasticTask::rough_solutions, if the error needs them. */
      std::map<unsigned int, RoughSolution>
      solve_for_all_loads(const Parameters &given, Report &report)
      {
        report.progress.enter("assembly");
        Tensor<1, dim> periods;
        for (unsigned int d = 0; d < dim; ++d)
          periods[d] = parameters.mesh.periodic[d] ? body.lengths[d] : 0;
        ElasticSystem<dim> system(mesh.get(), parameters, periods);
        std::map<unsigned int, RoughSolution> rough;
        const ElasticTask<dim>                task{
          given, body, mesh, system, report, solutions, rough};
        if (parameters.homogenization == Homogenization::none)
          solve_supported_body(task);
        else if (parameters.homogenization == Homogenization::periodic)
          solve_periodic_strains(task);
        else
          solve_uniaxial_tests(task);
        if (!task.needs_roughness())
          rough.clear();
        return rough;
      }

      const GeometryParameters     parameters;
      const MPI_Comm               communicator;
      mutable MeshOnDemand<dim>    mesh;
      const Domain                 body;
      const std::uint64_t          n_nodes;
      std::vector<ElasticSolution> solutions;
    };
  } // namespace

  std::unique_ptr<Backend>
  make_elastic_backend(const Parameters &parameters,
                       const MPI_Comm    communicator,
                       Report           &report)
  {
    report.backend(parameters.discretization.backend_kind().name,
                   has_lean_elasticity(parameters) ? "in lean storage" : "");
    if (parameters.dimension == 2)
      return std::make_unique<ElasticBackend<2>>(parameters,
                                                 communicator,
                                                 report);
    return std::make_unique<ElasticBackend<3>>(parameters,
                                               communicator,
                                               report);
  }

  template class MeshOnDemand<2>;
  template class MeshOnDemand<3>;
} // namespace Kerf
