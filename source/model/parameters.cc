#include <kerf/base/memory.h>
#include <kerf/model/extensions.h>
#include <kerf/model/parameters.h>

#include <deal.II/base/mpi.h>

#include <algorithm>

#include "model/backend_kind.h"

namespace Kerf
{
  std::vector<unsigned int>
  FormParameters::axes() const
  {
    std::vector<unsigned int> list;
    for (unsigned int d = 0; d < dimension; ++d)
      if (directions[d])
        list.push_back(d);
    return list;
  }

  bool
  MaterialParameters::takes_value(const float value) const
  {
    const auto holds = [&](const std::array<double, 2> &range) {
      return value >= static_cast<float>(range[0]) &&
             value <= static_cast<float>(range[1]);
    };
    return grey_values ? holds(*grey_values) :
                         std::any_of(labels.begin(), labels.end(), holds);
  }

  unsigned int
  material_of_grey_value(const float                            value,
                         const std::vector<MaterialParameters> &materials)
  {
    const auto claims = [&](const MaterialParameters &material) {
      return material.takes_value(value);
    };
    return std::find_if(materials.begin(), materials.end() - 1, claims) -
           materials.begin();
  }

  double
  image_bytes(const GeometryParameters &parameters, const MPI_Comm communicator)
  {
    if (!parameters.image)
      return 0;
    const Image &image     = *parameters.image;
    const double n_sharing = n_ranks_on_machine(communicator);
    double       per_voxel = image.with_voxels([](const auto *const voxel) {
      return double(sizeof(*voxel));
    }) / (image.shared.memory ? n_sharing : 1);

    // GreyPhases takes this many bytes per voxel at its peak.
    constexpr double for_phases = 5;
    const auto       is_grey    = [](const MaterialParameters &material) {
      return material.grey_values.has_value();
    };
    if (parameters.smooth_shapes)
      per_voxel += double(parameters.smooth_shapes->size() * sizeof(float));
    else if (!parameters.image_has_labels &&
             std::count_if(parameters.materials.begin(),
                           parameters.materials.end() - 1,
                           is_grey) > 1)
      per_voxel += for_phases;
    return Utilities::MPI::sum(per_voxel * double(image.n_voxels()),
                               communicator);
  }

  const BoundaryParameters &
  boundary_with_id(const FormParameters &parameters, const unsigned int id)
  {
    for (const BoundaryParameters &boundary : parameters.boundaries)
      if (boundary.id == id)
        return boundary;
    throw input_error("The mesh has the boundary id ",
                      id,
                      ", which is no physical group of its file.");
  }

  const BoundaryParameters *
  FormParameters::surface_of(const unsigned int material) const
  {
    for (const BoundaryParameters &boundary : boundaries)
      if (boundary.void_material == material)
        return &boundary;
    return nullptr;
  }

  const NitscheMethod &
  DiscretizationParameters::method() const
  {
    return Registry<NitscheMethod>::get(variant);
  }

  const BackendKind &
  DiscretizationParameters::backend_kind() const
  {
    return Registry<BackendKind>::get(backend);
  }

  BackendType
  backend_that(bool BackendKind::Traits::*const trait)
  {
    const std::vector<const BackendKind *> &kinds =
      Registry<BackendKind>::all();
    const auto found = std::find_if(kinds.begin() + 1,
                                    kinds.end(),
                                    [&](const BackendKind *const kind) {
                                      return kind->traits().*trait;
                                    });
    Assert(found != kinds.end(), ExcMessage("No backend has this trait."));
    return static_cast<BackendType>(found - kinds.begin());
  }

  const PreconditionerMethod &
  SolverParameters::preconditioner_method() const
  {
    return Registry<PreconditionerMethod>::get(preconditioner);
  }

  const InterfaceParameters &
  MediumParameters::interface(const unsigned int a, const unsigned int b) const
  {
    const auto entry = interfaces.find({a, b});
    return entry == interfaces.end() ? default_interface : entry->second;
  }

  bool
  MediumParameters::has_diagonal_coefficients() const
  {
    return std::all_of(materials.begin(),
                       materials.end(),
                       std::mem_fn(
                         &MaterialParameters::has_diagonal_coefficient));
  }

  bool
  MediumParameters::has_resistance() const
  {
    return !default_interface.resistance.is_zero() ||
           std::any_of(interfaces.begin(),
                       interfaces.end(),
                       [](const auto &entry) {
                         return !entry.second.resistance.is_zero();
                       });
  }

  std::array<double, 2>
  MeshParameters::width_range(const unsigned int dim) const
  {
    const Tensor<1, 3> widths = cell_widths<3>();
    const auto [least, greatest] =
      std::minmax_element(&widths[0], &widths[0] + dim);
    return {{*least, *greatest}};
  }

  std::optional<double>
  MediumParameters::contrast(const double thickness) const
  {
    double best = 0, poorest = std::numeric_limits<double>::max();
    for (unsigned int m = 0; m < materials.size(); ++m)
      if (const Coefficient &coefficient = materials[m].coefficient;
          !coefficient.is_zero())
        {
          if (!coefficient.is_constant())
            return {};
          for (unsigned int d = 0; d < dimension; ++d)
            {
              best    = std::max(best, coefficient.entry(d, d).value());
              poorest = std::min(poorest, coefficient.entry(d, d).value());
            }
          for (unsigned int other = 0; other <= m; ++other)
            if (const Field &resistance = interface(m, other).resistance;
                !resistance.is_constant())
              return {};
            else if (!resistance.is_zero())
              poorest =
                std::min(poorest,
                         thickness / resistance.components()[0].value());
        }
    return best / poorest;
  }

  bool
  MediumParameters::has_exact_solution() const
  {
    return std::all_of(materials.begin(),
                       materials.end(),
                       [](const MaterialParameters &m) {
                         return m.is_void() || m.exact_solution;
                       });
  }
} // namespace Kerf
