#include "backends/linear/linear_backend.h"

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/vtu_output.h>

#include "backends/linear/linear_discretization.h"
#include "backends/linear/solution_statistics.h"
#include "backends/linear/statistics_table.h"
#include "backends/linear/voxel_values.h"
#include "physics/diffusion/diffusion_backend.h"

namespace Kerf
{
  namespace
  {
    /** See make_linear_backend(). */
    template <int dim>
    class LinearBackend : public DiffusionBackend<dim>
    {
      using DiffusionBackend<dim>::parameters;
      using DiffusionBackend<dim>::fields;

    public:
      LinearBackend(GeometryParameters geometry,
                    const MPI_Comm     communicator,
                    Report            &report)
        : DiffusionBackend<dim>(std::move(geometry))
        , elements(parameters, communicator, report)
        , space(elements.space)
      {
        report.unknowns(space.partition.size());
      }

      AssembledSystem
      assemble() const override
      {
        return assemble_system(space, parameters);
      }

      std::filesystem::path
      write_fields(const std::filesystem::path &directory,
                   const std::string           &stem,
                   Progress & /*progress*/) const override
      {
        std::string name;
        if (parameters.writes_vti)
          {
            elements.write_interfaces(directory, stem);
            name = write_vti(space, parameters, fields, directory, stem);
          }
        if (parameters.writes_vtu)
          name = write_vtu(space, parameters, fields, directory, stem);
        return directory / name;
      }

      void
      add_solution_sums(const unsigned int         field,
                        std::vector<SolutionSums> &sums) const override
      {
        if (!has_statistics_table(parameters))
          return Kerf::add_solution_sums(space, fields.at(field), sums);
        if (!statistics)
          statistics.emplace(space.n_local()).add(space, {});
        statistics->add_solution_sums(fields.at(field).values, sums);
      }

      bool
      visit_voxels(const unsigned int  field,
                   const VoxelVisitor &visit) const override
      {
        if (!space.mesh.lattice || space.mesh.element.is_simplex)
          return false;
        const VoxelPlaces places(parameters);
        visit_voxel_values(space,
                           parameters,
                           {fields.at(field)},
                           places,
                           owned_voxels(space.mesh, places),
                           field_arrays({""}),
                           visit);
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
        return space;
      }

      LinearDiscretization<dim>                   elements;
      EnrichedSpace<dim>                         &space;
      mutable std::optional<StatisticsTable<dim>> statistics;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Backend>
  make_linear_backend(const GeometryParameters &parameters,
                      const MPI_Comm            communicator,
                      Report                   &report)
  {
    report.backend("linear");
    return std::make_unique<LinearBackend<dim>>(parameters,
                                                communicator,
                                                report);
  }

  KERF_INSTANTIATE(make_linear_backend);
} // namespace Kerf
