#include <kerf/base/text.h>

#include "formats/tables/orientation_table.h"
#include "input/reading.h"
#include "input/scans/scan_steps.h"
#include "model/elasticity/elastic_data.h"
#include "model/scans/scan.h"
#include "model/scans/voxel_coefficients.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      using MissingRow = std::function<Error(double)>;

      /** Give each grain of the material @p m its turned coefficient. */
      void
      turn_coefficient(const Setting          &file,
                       const CoefficientTable &rotations,
                       const MissingRow       &no_row,
                       const unsigned int      m,
                       Parameters             &parameters)
      {
        Coefficient &coefficient = parameters.materials[m].coefficient;
        if (!coefficient.is_constant() ||
            !coefficient.components_in_time().empty() ||
            coefficient.is_scalar())
          throw file.error("this needs a constant 'Coefficient' with a value "
                           "for each axis of the crystal, or a whole tensor.");
        const unsigned int dim = parameters.dimension;
        Tensor<2, 3>       crystal;
        crystal[2][2] = 1;
        for (unsigned int k = 0; k < dim * dim; ++k)
          crystal[k / dim][k % dim] = coefficient.components()[k].value();

        CoefficientTable tensors;
        for (const auto &[label, rotation] : rotations)
          if (dim == 2 && std::abs(rotation[2][2]) < 1 - 1e-9 &&
              parameters.materials[m].takes_value(label))
            throw file.error("the grain ",
                             label,
                             " is turned out of the plane, and a coefficient "
                             "in 2D has no third axis. Set Dimension = 3.");
          else
            tensors[label] = rotation * crystal * transpose(rotation);
        coefficient =
          table_coefficient(parameters, m, tensors, file.origin(), no_row);
      }

      /** Give each grain of the material @p m its turned law. */
      void
      turn_stiffness(const Setting          &file,
                     const CoefficientTable &rotations,
                     const MissingRow       &no_row,
                     const unsigned int      m,
                     Parameters             &parameters)
      {
        ElasticMaterial solid = *parameters.materials[m].elastic;
        if (!solid.crystal)
          throw file.error("this needs a constant 'Stiffness' of 6 x 6, and a "
                           "constant 'Thermal expansion'.");
        const auto laws = std::make_shared<std::unordered_map<float, Hooke>>();
        for (const auto &[label, rotation] : rotations)
          {
            Hooke &law = (*laws)[label] = rotated(*solid.crystal, rotation);
            if (parameters.is_plane_stress)
              law.make_plane_stress();
          }
        solid.law_of_grain =
          [laws, no_row, image = parameters.image, mesh = parameters.mesh](
            const std::array<double, 3> &x) -> const Hooke & {
          const float label = voxel_value(*image, mesh, to_point<3>(x));
          const auto  row   = laws->find(label);
          if (row == laws->end())
            throw no_row(label);
          return row->second;
        };
        parameters.materials[m].elastic =
          std::make_shared<ElasticMaterial>(std::move(solid));
      }
    } // namespace

    void
    read_orientations(const Settings &settings,
                      InputCache     &cache,
                      Parameters     &parameters)
    {
      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        if (const Setting file =
              settings.get({SectionKind::material, {m}}, "Orientation table");
            file.is_given())
          {
            if (!parameters.image_has_labels)
              throw file.error(
                "this needs an image whose labels are the "
                "grains. Set Image/File, and Image/Type = labels.");
            if (parameters.materials[m].is_void())
              throw file.error("a void has no orientation.");

            // All runs of a sweep see the same table, even if its file changes.
            const std::filesystem::path path = file.input_path(file.text());
            const CoefficientFile      &table =
              cached(cache.shapes[concatenate("orientations ", path)],
                     [&]() { return read_orientation_table(path); });
            pass_on_messages(table, parameters);
            (parameters.physics == PhysicsType::elasticity ? turn_stiffness :
                                                             turn_coefficient)(
              file, table.tensors, missing_row(file), m, parameters);
          }
    }
  } // namespace Readers
} // namespace Kerf
