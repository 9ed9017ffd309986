#ifndef kerf_physics_diffusion_diffusion_backend_h
#define kerf_physics_diffusion_diffusion_backend_h

#include "physics/diffusion/assembler.h"
#include "physics/diffusion/error_norms.h"
#include "physics/diffusion/flux_meter.h"
#include "physics/diffusion/initial_values.h"
#include "physics/diffusion/mass_terms.h"
#include "physics/discretization.h"
#include "physics/local_field.h"

namespace Kerf
{
  /**
   * The functions of an AssemblingBackend that need nothing but its
   * Discretization.
   * @p Base is AssemblingBackend, or a class that derives from it.
   */
  template <int dim, typename Base = AssemblingBackend>
  class DiffusionBackend : public Base
  {
  public:
    explicit DiffusionBackend(GeometryParameters geometry)
      : parameters(std::move(geometry))
    {
    }

    const Domain &
    domain() const final
    {
      return discretization().domain();
    }

    const CoarseSpaces &
    coarse_spaces() const final
    {
      return discretization().coarse_spaces();
    }

    DirichletValues
    constrain(const std::vector<BoundaryParameters> &boundaries) const final
    {
      return discretization().constrain(boundaries);
    }

    std::vector<std::optional<Sample>>
    sample(const unsigned int           field,
           const std::vector<Position> &points) const final
    {
      const DofLayout  &dofs = pieces().layout;
      FieldSampler<dim> sampler(dofs, parameters);
      return sample_on_all_ranks<dim>(
        dofs.partition.communicator, points, [&](const Point<dim> &point) {
          return discretization().locate(point, sampler) ?
                   std::optional(sampler.sample(fields.at(field))[0]) :
                   std::nullopt;
        });
    }

    GlobalIndex
    n_dofs() const final
    {
      return pieces().layout.partition.size();
    }

    AssembledSystem
    assemble() const override
    {
      return assemble_diffusion(pieces(), parameters, SystemParts::all);
    }

    void
    assemble_loads(const FormParameters &form,
                   AssembledSystem      &system) const final
    {
      replace_loads(assemble_diffusion(pieces(), form, SystemParts::loads),
                    system);
    }

    AssemblingBackend::FluxFunction
    flux_meter(const FormParameters  &form,
               const AssembledSystem &system) const final
    {
      return [meter =
                FluxMeter<dim>(pieces(), form, system)](const VectorType &high,
                                                        const VectorType &low) {
        return meter.measure(high, low);
      };
    }

    ErrorNorms
    measure_errors(const VectorType &solution) const final
    {
      return integrate_errors(pieces(),
                              parameters,
                              pieces().layout.ghosted(solution));
    }

    VectorType
    exact_moments() const final
    {
      return integrate_exact_moments(pieces(), parameters);
    }

    void
    add_field(const std::string                &suffix,
              const PreciseVector              &solution,
              const std::optional<unsigned int> growth_axis) final
    {
      fields.push_back(
        make_field(pieces().layout, suffix, solution, growth_axis));
    }

    void
    clear_fields() final
    {
      fields.clear();
    }

    const FormParameters &
    present_form() const final
    {
      return parameters;
    }

    FormChanges
    set_time(const double time) final
    {
      return Kerf::set_time(parameters, time);
    }

    void
    set_iterate(const VectorType &solution) final
    {
      layout().iterate = layout().ghosted(solution);
    }

    Position
    locate(const unsigned int row) const final
    {
      return locate_unknown(pieces(), pieces().layout.partition.first + row);
    }

    AssembledSystem
    assemble_mass(const MassWeight weight) const final
    {
      return Kerf::assemble_mass(pieces(), parameters, weight);
    }

    InitialValues
    fit_initial_values() const final
    {
      return Kerf::fit_initial_values(pieces(), parameters);
    }

  protected:
    virtual const Discretization<dim> &
    discretization() const = 0;

    PieceSpace<dim>
    pieces() const
    {
      return discretization().pieces();
    }

    /** That of the pieces(). */
    virtual DofLayout &
    layout() = 0;

    /** Only set_time() changes them. */
    GeometryParameters       parameters;
    std::vector<OutputField> fields;
  };
} // namespace Kerf

#endif
