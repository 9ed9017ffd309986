#include <kerf/base/text.h>
#include <kerf/input/readers.h>
#include <kerf/model/extensions.h>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"
#include "model/elasticity/elastic_data.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** One component, or a symmetric tensor from its diagonal or its rows. */
      Field
      read_coefficient(const Setting &setting, const unsigned int dim)
      {
        if (!setting.is_given())
          return {{1}};

        const std::vector<Expression> values =
          read_symmetric_tensor(setting, dim, [&](const std::string &formula) {
            return setting.expression_of_solution(formula, dim);
          });
        for (std::size_t i = 0; i < values.size(); i += dim + 1)
          if (values[i].is_constant() && values[i].value() < 0)
            throw setting.error(quote(setting.text()),
                                " must not be negative.");

        Field coefficient(values, setting.origin());
        if (values.size() > 1 && coefficient.is_constant() &&
            !coefficient.is_zero())
          {
            Tensor<2, 3> tensor;
            tensor[2][2] = 1;
            for (unsigned int c = 0; c < values.size(); ++c)
              tensor[c / dim][c % dim] = values[c].value() / values[0].value();
            if (!(tensor[1][1] > tensor[0][1] * tensor[1][0] &&
                  determinant(tensor) > 0))
              throw setting.error("the tensor ",
                                  quote(setting.text()),
                                  " is not positive definite.");
          }
        return coefficient;
      }

      /** c du/dt - div(alpha grad u) + r u */
      Expression
      manufactured_source(const MaterialParameters &material,
                          const Field              &reaction,
                          const unsigned int        dim)
      {
        const Coefficient &alpha  = material.coefficient;
        const auto        &u      = material.exact_solution->components();
        Expression         source = material.capacity.components()[0] *
                              u[0].derivative(Expression::time_direction) +
                            reaction.components()[0] * u[0];
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            if (!alpha.is_scalar() || i == j)
              source =
                source -
                (alpha.entry(i, j).at_solution(u[0]) * u[1 + j]).derivative(i);
        return source.at_solution(u[0]);
      }

      /**
       * The names of all kinds of shape, with a @p conjunction before the last.
       */
      std::string
      list_shapes(const std::string &conjunction)
      {
        std::vector<std::string> names = Registry<ShapeKind>::names();
        const std::string        last  = names.back();
        names.pop_back();
        return concatenate(
          "'", join(names, "', '"), "' ", conjunction, " '", last, "'");
      }

      /** Hand the one shape that a material may have to its ShapeKind. */
      void
      read_shape(const Settings     &settings,
                 const unsigned int  index,
                 const unsigned int  dim,
                 InputCache         &cache,
                 MaterialParameters &material)
      {
        const bool is_last = index + 1 == settings.material_names().size();

        bool has_shape = false;
        for (const ShapeKind *const kind : Registry<ShapeKind>::all())
          if (const Setting setting =
                settings.get({SectionKind::material, {index}}, kind->name);
              setting.is_given())
            {
              if (std::exchange(has_shape, true))
                throw setting.error("a material takes only one of ",
                                    list_shapes("and"),
                                    '.');
              kind->read(setting, dim, cache, material);
              if (is_last && !material.takes_from_image())
                throw setting.error(
                  "the last of the 'Materials' takes what the others leave, "
                  "and cannot have a shape. List another material after it.");
              if (material.takes_from_image() &&
                  !settings.get({SectionKind::image}, "File").is_given())
                throw setting.error(
                  "these values need an image. Set Image/File.");
            }
        if (!has_shape && !is_last)
          throw settings.get({}, "Materials")
            .error(quote(material.name),
                   " needs a ",
                   list_shapes("or"),
                   " in subsection 'Material ",
                   material.name,
                   "'. Only the last material goes without.");
      }

      /** Whether the coefficient of a material comes from an image or a table.
       */
      bool
      check_voxel_coefficient(const Settings    &settings,
                              const unsigned int index,
                              const Setting     &source)
      {
        const auto    get   = settings.in({SectionKind::material, {index}});
        const Setting image = get("Coefficient image"),
                      table = get("Coefficient table");
        if (!image.is_given() && !table.is_given())
          return false;
        if (get("Coefficient").is_given() ||
            (image.is_given() && table.is_given()))
          throw(image.is_given() ? image : table)
            .error("a material takes only one of 'Coefficient', 'Coefficient "
                   "image' and 'Coefficient table'.");
        if (table.is_given() &&
            !settings.get({SectionKind::image}, "File").is_given())
          throw table.error("this needs an image of labels. Set Image/File.");
        if (canonical(source.text()) == "manufactured")
          throw source.error(
            "'manufactured' needs a coefficient that is a formula.");
        return true;
      }

      /**
       * Read the coefficient, the capacity, the source, the exact solution, and
       * the initial and the boundary value. What the material does not set
       * comes from 'All materials'.
       */
      void
      read_data(const Settings     &settings,
                const unsigned int  index,
                const unsigned int  dim,
                MaterialParameters &material)
      {
        const auto get = [&](const std::string &name) {
          return settings.of_material(index, name);
        };

        if (!check_voxel_coefficient(settings, index, get("Source")))
          material.coefficient = read_coefficient(get("Coefficient"), dim);
        else
          material.coefficient = Field({1}); // until the image is read

        if (const Setting exact = get("Exact solution"); exact.is_given())
          {
            material.boundary_value = read_field_in_time(exact, dim);
            std::vector<Expression> components =
              material.boundary_value.components();
            for (unsigned int d = 0; d < dim; ++d)
              components.push_back(components[0].derivative(d));
            material.exact_solution = Field(components, exact.origin());
          }
        material.initial_value = material.boundary_value;
        if (const Setting value = get("Initial value"); value.is_given())
          material.initial_value = read_field_in_time(value, dim);
        material.initial_value.set_time(0);
        if (const Setting capacity = get("Capacity"); capacity.is_given())
          material.capacity =
            non_negative(capacity, read_field_of_solution(capacity, dim));
        if (const Setting value = get("Boundary value"); value.is_given())
          material.boundary_value = read_field_in_time(value, dim);

        const Field reaction =
          non_negative(get("Reaction"),
                       read_field_of_solution(get("Reaction"), dim));
        const Setting source = get("Source");
        if (canonical(source.text()) != "manufactured")
          material.source = read_field_of_solution(source, dim);
        else if (material.exact_solution)
          material.source =
            Field({manufactured_source(material, reaction, dim)},
                  source.origin());
        else if (!material.is_void())
          throw source.error(
            "'manufactured' needs an 'Exact solution' for material ",
            quote(material.name),
            '.');
      }

      /**
       * See NitscheMethod::max_contrast(). Only constant coefficients count.
       */
      void
      warn_of_contrast(Parameters &parameters)
      {
        double lowest = std::numeric_limits<double>::max(), highest = 0;
        for (const MaterialParameters &material : parameters.materials)
          if (const Expression value = material.coefficient.entry(0, 0);
              value.is_constant() && !material.is_void())
            {
              lowest  = std::min(lowest, value.value());
              highest = std::max(highest, value.value());
            }
        const NitscheMethod &method = parameters.discretization.method();
        if (highest / lowest > method.max_contrast())
          parameters.warnings.push_back(concatenate(
            "At a contrast of ",
            highest / lowest,
            ", Method = ",
            method.name,
            " loses the poor conductor to round-off, and what flows through it "
            "is not to be trusted. The default method does not."));
      }
    } // namespace

    Field
    read_field(const Setting &setting, const unsigned int dim)
    {
      return {{setting.text().empty() ?
                 0 :
                 setting.expression(setting.text(), dim)},
              setting.origin()};
    }

    Field
    read_field_in_time(const Setting &setting, const unsigned int dim)
    {
      return {{setting.text().empty() ?
                 0 :
                 setting.expression_in_time(setting.text(), dim)},
              setting.origin()};
    }

    Field
    read_field_of_solution(const Setting &setting, const unsigned int dim)
    {
      return {{setting.text().empty() ?
                 0 :
                 setting.expression_of_solution(setting.text(), dim)},
              setting.origin()};
    }

    Field
    non_negative(const Setting &setting, Field field)
    {
      if (field.is_constant() && field.components()[0].value() < 0)
        throw setting.error(quote(setting.text()), " must not be negative.");
      return field;
    }

    void
    read_materials(const Settings &settings,
                   InputCache     &cache,
                   Parameters     &parameters)
    {
      unsigned int n_conducting = 0, n_exact = 0;
      for (const std::string &name : settings.material_names())
        {
          const unsigned int  index    = parameters.materials.size();
          MaterialParameters &material = parameters.materials.emplace_back();
          material.name                = name;
          read_shape(settings, index, parameters.dimension, cache, material);
          if (parameters.physics == PhysicsType::elasticity)
            read_solid(settings, index, parameters);
          else
            read_data(settings, index, parameters.dimension, material);
          const Setting outside =
            settings.get({SectionKind::material, {index}}, "Outside");
          material.is_outside = outside.choice<bool>();
          if (material.is_outside && !material.is_void())
            throw outside.error("only a void can lie outside the sample. Set "
                                "its ",
                                void_setting(parameters),
                                '.');
          if (material.is_void())
            continue;
          ++n_conducting;
          n_exact +=
            material.exact_solution ||
                (material.elastic && material.elastic->exact_solution) ?
              1 :
              0;

          if (parameters.homogenization != Homogenization::none)
            {
              if (!material.source.is_zero())
                parameters.warnings.push_back("The source of material " +
                                              quote(name) +
                                              " has no part in the effective "
                                              "conductivity, and is ignored.");
              material.source = {};
              material.exact_solution.reset();
            }
        }

      warn_of_contrast(parameters);
      if (n_conducting == 0)
        throw settings.get({}, "Materials")
          .error("every material has ",
                 void_setting(parameters),
                 ", so there is nothing to solve.");
      if (n_exact > 0 && n_exact < n_conducting)
        parameters.warnings.emplace_back(
          "Only some materials have an exact solution, so no errors are "
          "computed.");
    }
  } // namespace Readers
} // namespace Kerf
