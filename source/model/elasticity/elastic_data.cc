#include "model/elasticity/elastic_data.h"

namespace Kerf
{
  void
  ElasticMaterial::set_law(const HookeIn<Expression> &law,
                           const std::string         &origin)
  {
    std::vector<Expression> components;
    for (const auto &row : law.stiffness)
      components.insert(components.end(), row.begin(), row.end());
    components.insert(components.end(),
                      law.thermal_stress.begin(),
                      law.thermal_stress.end());
    formulas = Field(components, origin);
    constant.reset();
    if (!formulas.is_constant())
      return;
    Hooke numbers;
    for (unsigned int i = 0; i < 6; ++i)
      {
        numbers.thermal_stress[i] = law.thermal_stress[i].value();
        for (unsigned int j = 0; j < 6; ++j)
          numbers.stiffness[i][j] = law.stiffness[i][j].value();
      }
    constant = numbers;
  }

  bool
  has_exact_displacement(const MediumParameters &medium)
  {
    return std::all_of(medium.materials.begin(),
                       medium.materials.end(),
                       [](const MaterialParameters &material) {
                         return material.is_void() ||
                                material.elastic->exact_solution;
                       });
  }

  bool
  has_thermal_expansion(const MediumParameters &medium)
  {
    return std::any_of(medium.materials.begin(),
                       medium.materials.end(),
                       [](const MaterialParameters &material) {
                         return !material.is_void() &&
                                material.elastic->expands;
                       });
  }

  bool
  has_directed_springs(const MediumParameters &medium)
  {
    for (unsigned int a = 0; a < medium.materials.size(); ++a)
      for (unsigned int b = 0; b <= a; ++b)
        {
          const Field &normal = medium.interface(a, b).normal_compliance,
                      &tangential =
                        medium.interface(a, b).tangential_compliance;
          if (!normal.is_constant() || !tangential.is_constant() ||
              normal.components()[0].value() !=
                tangential.components()[0].value())
            return true;
        }
    return false;
  }

  std::vector<unsigned int>
  applied_strains(const FormParameters &form)
  {
    if (form.homogenization != Homogenization::periodic)
      return form.axes();
    std::vector<unsigned int> strains;
    for (const unsigned int k : voigt_indices(form.dimension))
      if (form.directions[voigt_axes[k][0]] &&
          form.directions[voigt_axes[k][1]])
        strains.push_back(k);
    return strains;
  }

  std::vector<std::string>
  load_names(const FormParameters &form)
  {
    if (form.homogenization == Homogenization::none)
      return {""};
    const bool is_periodic = form.homogenization == Homogenization::periodic;
    std::vector<std::string> names;
    for (const unsigned int k : applied_strains(form))
      names.push_back(voigt_name(k).substr(is_periodic ? 0 : 1));
    if (is_periodic && form.axes().size() == form.dimension &&
        has_thermal_expansion(form))
      names.emplace_back("thermal");
    return names;
  }
} // namespace Kerf
