#include <kerf/base/text.h>

#include "input/readers/elastic_steps.h"
#include "input/readers/steps.h"
#include "model/elasticity/elastic_data.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      using Formulas = HookeIn<Expression>;

      /** In plane stress, Lame's lambda is that of the sheet, which stays
       * finite for a Poisson ratio of 0.5. */
      Formulas
      isotropic_law(const Expression &modulus,
                    const Expression &ratio,
                    const bool        is_plane_stress)
      {
        const Expression mu     = modulus / (2 * (1 + ratio)),
                         lambda = 2 * mu * ratio /
                                  (1 - (is_plane_stress ? 1 : 2) * ratio);
        const unsigned int dim = is_plane_stress ? 2 : 3;
        Formulas           law;
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            if (a == b)
              law.stiffness[a][a] = lambda + 2 * mu;
            else
              {
                law.stiffness[a][b]                                 = lambda;
                law.stiffness[voigt_index(a, b)][voigt_index(a, b)] = mu;
              }
        return law;
      }

      Formulas
      read_isotropic_law(const Setting    &young,
                         const Setting    &poisson,
                         const Parameters &parameters)
      {
        const unsigned int dim     = parameters.dimension;
        const Expression   modulus = read_field(young, dim).components()[0];
        if (modulus.is(0))
          return {};
        if (modulus.is_constant() && modulus.value() < 0)
          throw young.error(quote(young.text()), " must not be negative.");
        if (!poisson.is_given())
          throw young.error("a solid needs a 'Poisson ratio' too.");

        const Expression ratio = read_field(poisson, dim).components()[0];
        if (ratio.is_constant() &&
            !(ratio.value() > -1 &&
              (ratio.value() < 0.5 ||
               (ratio.is(0.5) && parameters.is_plane_stress))))
          throw poisson.error(
            quote(poisson.text()),
            " gives a stiffness that is not positive definite. The ratio must "
            "lie between -1 and 0.5. For a rubber, take 0.499 and "
            "Discretization/Degree = 3.");
        return isotropic_law(modulus, ratio, parameters.is_plane_stress);
      }

      /** A matrix of 6 x 6, or in 2D one of 3 x 3 for the plane alone. Returns
       * the dimension that it has. */
      unsigned int
      read_stiffness(const Setting     &setting,
                     const unsigned int dim,
                     Formulas          &law)
      {
        const std::vector<std::string> formulas = split(setting.text(), ",;");
        const unsigned int given_dim = dim == 2 && formulas.size() == 9 ? 2 : 3;
        const std::vector<unsigned int> indices = voigt_indices(given_dim);
        const std::size_t               n       = indices.size();
        if (formulas.size() != n * n)
          throw setting.error("expected 6 rows of 6 values, in the order xx, "
                              "yy, zz, yz, xz, xy",
                              dim == 2 ? ", or 3 rows of 3 for xx, yy, xy" : "",
                              ", but found ",
                              formulas.size(),
                              " values.");
        for (std::size_t k = 0; k < n * n; ++k)
          law.stiffness[indices[k / n]][indices[k % n]] =
            setting.expression(formulas[k], dim);
        for (unsigned int i = 0; i < 6; ++i)
          for (unsigned int j = 0; j < i; ++j)
            if (!are_mirrored({{law.stiffness[i][j], law.stiffness[j][i]}},
                              {{law.stiffness[i][i], law.stiffness[j][j]}},
                              setting.origin()))
              throw setting.error("the stiffness is not symmetric: its entries "
                                  "for ",
                                  voigt_name(j),
                                  " and ",
                                  voigt_name(i),
                                  " differ.");
            else
              law.stiffness[i][j] = law.stiffness[j][i];

        return given_dim;
      }

      /** The components of the tensor. A 2D problem may give those of 3D. */
      std::array<Expression, 6>
      read_expansion(const Setting &setting, Parameters &parameters)
      {
        std::array<Expression, 6> expansion{};
        if (!setting.is_given())
          return expansion;
        const std::size_t  n_values = split(setting.text(), ",;").size();
        const unsigned int n_rows =
          n_values == 2 || n_values == 4 ? parameters.dimension : 3;
        const std::vector<Expression> values =
          read_symmetric_tensor(setting, n_rows, [&](const std::string &text) {
            return setting.expression(text, parameters.dimension);
          });
        for (unsigned int a = 0; a < n_rows; ++a)
          for (unsigned int b = 0; b <= a; ++b)
            if (values.size() > 1 || a == b)
              expansion[voigt_index(a, b)] =
                values[values.size() > 1 ? a * n_rows + b : 0];
        if (n_rows == 2 && !parameters.is_plane_stress)
          parameters.warnings.push_back(
            setting.origin() +
            ": the expansion along z is taken to be 0. It matters in plane "
            "strain, so give it as a third value.");
        return expansion;
      }

      /** Throw if the stiffness of a @p law is constant and not positive
       * definite in @p dim dimensions. */
      void
      check_definite(const Formulas    &law,
                     const unsigned int dim,
                     const Setting     &setting)
      {
        Formulas without_expansion = law;
        without_expansion.thermal_stress.fill(0);
        ElasticMaterial solid;
        solid.set_law(without_expansion, setting.origin());
        if (solid.constant && !solid.formulas.is_zero() &&
            !inverse_if_definite(solid.constant->stiffness, dim))
          throw setting.error(
            "the stiffness is not positive definite, so some "
            "strain would take no energy, or set energy free.");
      }

      /** The setting that gives a material its stiffness: its own, or else that
       * of 'All materials'. */
      Setting
      find_stiffness(const Settings &settings, const unsigned int m)
      {
        for (const Settings::Section &section :
             {Settings::Section{SectionKind::material, {m}},
              Settings::Section{SectionKind::all_materials}})
          {
            const auto get = settings.in(section);
            if (get("Stiffness").is_given() &&
                (get("Young modulus").is_given() ||
                 get("Poisson ratio").is_given()))
              throw get("Stiffness")
                .error("a material takes either this, or 'Young modulus' and "
                       "'Poisson ratio'.");
            for (const char *const name : {"Stiffness", "Young modulus"})
              if (get(name).is_given())
                return get(name);
          }
        throw settings.get({}, "Materials")
          .error(quote(settings.material_names()[m]),
                 " needs a 'Young modulus' and a 'Poisson ratio', or a "
                 "'Stiffness'. A modulus of 0 makes a void.");
      }

      /** Set the law of a @p solid, and return it. */
      Formulas
      read_law(const Settings    &settings,
               const unsigned int m,
               Parameters        &parameters,
               ElasticMaterial   &solid)
      {
        const Setting setting = find_stiffness(settings, m);
        Formulas      law;
        unsigned int  given_dim = parameters.is_plane_stress ? 2 : 3;
        if (setting.name() == "Young modulus")
          law = read_isotropic_law(setting,
                                   settings.of_material(m, "Poisson ratio"),
                                   parameters);
        else if (const Setting own =
                   settings.get({SectionKind::material, {m}}, "Poisson ratio");
                 own.is_given())
          throw own.error("this needs a 'Young modulus', but the material "
                          "has the 'Stiffness' of 'All materials'.");
        else
          given_dim = read_stiffness(setting, parameters.dimension, law);
        check_definite(law, given_dim, setting);
        if (given_dim == 2 && !parameters.is_plane_stress)
          parameters.warnings.push_back(
            setting.origin() +
            ": a stiffness of 3 x 3 does not tell the stress along z. It is "
            "taken to be 0, in the von Mises stress too.");

        const std::array<Expression, 6> expansion =
          read_expansion(settings.of_material(m, "Thermal expansion"),
                         parameters);
        solid.expands = !Field({expansion.begin(), expansion.end()}).is_zero();
        law.set_expansion(expansion);

        // A law that fails at some point blames the formula that varies.
        const Setting ratio = settings.of_material(m, "Poisson ratio");
        const bool    blames_ratio =
          setting.name() == "Young modulus" &&
          read_field(setting, parameters.dimension).is_constant() &&
          !read_field(ratio, parameters.dimension).is_constant();
        const std::string origin = (blames_ratio ? ratio : setting).origin();
        solid.set_law(law, origin);

        // A grain must be turned before it is reduced to plane stress.
        if (given_dim == 3)
          solid.crystal = solid.constant;
        if (given_dim == 3 && parameters.is_plane_stress &&
            !solid.formulas.is_zero())
          {
            law.make_plane_stress();
            solid.set_law(law, origin);
          }
        return law;
      }

      /** The displacement, and then its gradient by rows. */
      Field
      read_exact_displacement(const Setting &setting, const unsigned int dim)
      {
        std::vector<Expression> components =
          read_vector_field(setting, dim).components();
        for (unsigned int k = 0; k < dim * dim; ++k)
          components.push_back(components[k / dim].derivative(k % dim));
        return {components, setting.origin()};
      }

      /** -div sigma */
      std::vector<Expression>
      manufactured_force(const Formulas    &law,
                         const Field       &exact,
                         const unsigned int dim)
      {
        std::vector<Expression> force(dim);
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            {
              const unsigned int i      = voigt_index(a, b);
              Expression         stress = -law.thermal_stress[i];
              for (unsigned int k = 0; k < dim * dim; ++k)
                stress =
                  stress + law.stiffness[i][voigt_index(k / dim, k % dim)] *
                             exact.components()[dim + k];
              force[a] = force[a] - stress.derivative(b);
            }
        return force;
      }

      void
      read_loads(const Settings    &settings,
                 const unsigned int m,
                 const Formulas    &law,
                 Parameters        &parameters,
                 ElasticMaterial   &solid)
      {
        const unsigned int dim = parameters.dimension;
        if (const Setting exact = settings.of_material(m, "Exact solution");
            exact.is_given())
          solid.exact_solution = read_exact_displacement(exact, dim);

        const Setting force = settings.of_material(m, "Body force");
        if (canonical(force.text()) != "manufactured")
          solid.body_force = read_vector_field(force, dim);
        else if (!solid.exact_solution)
          throw force.error(
            "'manufactured' needs an 'Exact solution' for material ",
            quote(parameters.materials[m].name),
            '.');
        else if (settings.get({SectionKind::material, {m}}, "Orientation table")
                   .is_given())
          throw force.error(
            "'manufactured' needs a stiffness that is a formula.");
        else
          solid.body_force =
            Field(manufactured_force(law, *solid.exact_solution, dim),
                  force.origin());

        if (parameters.homogenization == Homogenization::none)
          return;
        if (!solid.body_force.is_zero())
          parameters.warnings.push_back(
            "The body force of material " +
            quote(parameters.materials[m].name) +
            " has no part in the effective stiffness, and is ignored.");
        solid.body_force = Field(std::vector<Expression>(dim));
        solid.exact_solution.reset();
      }
    } // namespace

    std::vector<std::string>
    list_components(const Setting &setting, const unsigned int dim)
    {
      std::vector<std::string> items = setting.list();
      if (items.empty() || (items.size() == 1 && to_number(items[0]) == 0.))
        items.assign(dim, "0");
      if (items.size() != dim)
        throw setting.error("expected ",
                            dim,
                            " components, one per axis, but found ",
                            items.size(),
                            '.');
      return items;
    }

    Field
    read_vector_field(const Setting &setting, const unsigned int dim)
    {
      std::vector<Expression> components;
      for (const std::string &item : list_components(setting, dim))
        components.push_back(setting.expression(item, dim));
      return {components, setting.origin()};
    }

    void
    read_solid(const Settings    &settings,
               const unsigned int m,
               Parameters        &parameters)
    {
      ElasticMaterial solid;
      const Formulas  law = read_law(settings, m, parameters, solid);
      Expression      mean;
      for (unsigned int d = 0; d < parameters.dimension; ++d)
        mean = mean + law.stiffness[d][d];
      MaterialParameters &material = parameters.materials[m];
      material.coefficient =
        Field({mean / parameters.dimension}, solid.formulas.origin());
      if (material.is_void())
        return;
      read_loads(settings, m, law, parameters, solid);
      material.elastic = std::make_shared<ElasticMaterial>(std::move(solid));
    }
  } // namespace Readers
} // namespace Kerf
