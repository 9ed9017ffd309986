#include "backends/linear/linear_backend.h"

#include <kerf/backends/linear/dirichlet_values.h>
#include <kerf/backends/linear/problem_size.h>
#include <kerf/backends/linear/vtu_output.h>
#include <kerf/geometry/cutting/geometry_summary.h>
#include <kerf/model/extensions.h>

#include "backends/linear/field_values.h"
#include "backends/linear/interface_surface.h"
#include "backends/linear/linear_coarse_spaces.h"
#include "backends/linear/linear_pieces.h"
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
        , mesh(make_grid(communicator, report))
        , cut_mesh(cut_grid(report))
        , body(measure_domain(report))
        , space(distribute_dofs(report))
        , hierarchy(space, parameters)
        , locator(cut_mesh)
      {
        report.unknowns(space.partition.size());
      }

      const Domain &
      domain() const override
      {
        return body;
      }

      const CoarseSpaces &
      coarse_spaces() const override
      {
        return hierarchy;
      }

      AssembledSystem
      assemble() const override
      {
        return assemble_system(space, parameters);
      }

      DirichletValues
      constrain(
        const std::vector<BoundaryParameters> &boundaries) const override
      {
        return interpolate_dirichlet_values(space, boundaries);
      }

      std::filesystem::path
      write_fields(const std::filesystem::path &directory,
                   const std::string           &stem,
                   Progress & /*progress*/) const override
      {
        std::string name;
        if (parameters.writes_vti)
          {
            InterfaceWriter<dim> surface(parameters,
                                         mesh.communicator,
                                         directory,
                                         stem);
            collectively(mesh.communicator, [&]() { surface.add(cut_mesh); });
            surface.finish();
            name = write_vti(space, parameters, fields, directory, stem);
          }
        if (parameters.writes_vtu)
          name = write_vtu(space, parameters, fields, directory, stem);
        return directory / name;
      }

      std::vector<std::optional<Sample>>
      sample(unsigned int                 field,
             const std::vector<Position> &points) const override;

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
        if (!mesh.lattice || mesh.element.is_simplex)
          return false;
        const VoxelPlaces places(parameters);
        visit_voxel_values(space,
                           parameters,
                           {fields.at(field)},
                           places,
                           owned_voxels(mesh, places),
                           field_arrays({""}),
                           visit);
        return true;
      }

    private:
      PieceSpace<dim>
      pieces() const override
      {
        return pieces_of(space, parameters);
      }

      DofLayout &
      layout() override
      {
        return space;
      }

      // The stages of the constructor. Each uses only the members that are
      // declared before the one it initializes.
      BackgroundMesh<dim>
      make_grid(const MPI_Comm communicator, Report &report) const
      {
        report.progress.enter("mesh");

        return make_mesh<dim>(parameters.mesh, communicator);
      }

      CutMesh<dim>
      cut_grid(Report &report) const
      {
        report.progress.enter("cut");
        return {mesh, parameters};
      }

      /** Report on the cut, and refuse it if it is too large for memory. */
      Domain
      measure_domain(Report &report) const;

      EnrichedSpace<dim>
      distribute_dofs(Report &report) const
      {
        report.progress.enter("unknowns");
        return {cut_mesh, parameters.discretization.method().is_enriched()};
      }

      const BackgroundMesh<dim>                   mesh;
      const CutMesh<dim>                          cut_mesh;
      const Domain                                body;
      EnrichedSpace<dim>                          space;
      const LinearCoarseSpaces<dim>               hierarchy;
      mutable PieceLocator<dim>                   locator;
      mutable std::optional<StatisticsTable<dim>> statistics;
    };

    template <int dim>
    Domain
    LinearBackend<dim>::measure_domain(Report &report) const
    {
      const GeometrySummary summary(cut_mesh, parameters);
      report.geometry(mesh.n_global_cells, summary, cut_mesh.notes, parameters);
      report.memory(check_problem_size(
        parameters, mesh.communicator, summary.n_cut_cells, summary.volumes));

      Domain result{{}, summary.volumes, cut_mesh.n_bridges == 0};
      result.touching = touching_pairs(parameters, summary.areas);
      for (unsigned int d = 0; d < dim; ++d)
        {
          result.lengths.push_back(mesh.bounding_box.side_length(d));
          result.origin[d] = mesh.bounding_box.lower_bound(d);
        }
      for (const Point<dim> &point : cut_mesh.thin_places)
        result.thin_places.push_back(
          {{point[0], point[1], dim == 3 ? point[dim - 1] : 0}});
      return result;
    }

    template <int dim>
    std::vector<std::optional<Sample>>
    LinearBackend<dim>::sample(const unsigned int           field,
                               const std::vector<Position> &points) const
    {
      AssertIndexRange(field, fields.size());
      return sample_on_all_ranks<dim>(
        mesh.communicator, points, [&](const Point<dim> &point) {
          return sample_at(space, parameters, fields[field], locator, point);
        });
    }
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
