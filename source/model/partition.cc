#include "model/partition.h"

#include <kerf/base/disjoint_sets.h>
#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <iomanip>

namespace Kerf
{
  namespace
  {
    /** Multiply a @p field, whose time must not be set yet. */
    void
    scale(Field &field, const double factor)
    {
      std::vector<Expression> components = field.components();
      for (Expression &component : components)
        component = factor * component;
      field = Field(components, field.origin());
    }

    /** Follow the partition coefficients from the last material on. */
    std::vector<double>
    find_solubilities(const MediumParameters &medium)
    {
      std::vector<double> s(medium.materials.size());
      const std::function<void(unsigned int, double)> assign =
        [&](const unsigned int m, const double value) {
          if (s[m] != 0)
            return;
          s[m] = value;
          for (const auto &[pair, k] : medium.partition_coefficients)
            if (pair.second == m)
              assign(pair.first, k * value);
            else if (pair.first == m)
              assign(pair.second, value / k);
        };
      for (unsigned int root = s.size(); root-- > 0;)
        assign(root, 1);
      return s;
    }

    /** The sets of materials that partition coefficients join. */
    DisjointSets
    joined_materials(const MediumParameters &medium)
    {
      DisjointSets sets(medium.materials.size());
      for (const auto &[pair, k] : medium.partition_coefficients)
        sets.unite(pair.first, pair.second);
      return sets;
    }

    /** Throw unless the materials @p a and @p b have the partition coefficient
     * @p k. */
    void
    check_ratio(const MediumParameters &medium,
                const unsigned int      a,
                const unsigned int      b,
                const double            k,
                const char *const       remedy)
    {
      const MaterialParameters &first  = medium.materials[a],
                               &second = medium.materials[b];
      if (const double implied = first.solubility / second.solubility;
          std::abs(implied / k - 1) > 1e-5)
        throw input_error("Interface ",
                          first.name,
                          " and ",
                          second.name,
                          "/Partition coefficient: this is ",
                          k,
                          ", but the other interfaces imply ",
                          std::setprecision(7),
                          implied,
                          ". With both, there is no equilibrium. ",
                          remedy);
    }

    void
    scale_material(MaterialParameters &material, const double factor)
    {
      std::optional<std::array<double, 3>> means;
      if (const Coefficient &alpha = material.coefficient;
          alpha.varies_by_voxel() && alpha.mean(0))
        {
          means.emplace();
          const bool has_z = alpha.components().size() != 4;
          for (unsigned int d = 0; d < (has_z ? 3 : 2); ++d)
            (*means)[d] = factor * alpha.mean(d).value();
        }
      scale(material.coefficient, factor);
      material.coefficient = Coefficient(Field(material.coefficient), means);
      scale(material.initial_value, 1 / factor);
      scale(material.boundary_value, 1 / factor);
      if (material.exact_solution)
        scale(*material.exact_solution, 1 / factor);
      material.solubility *= factor;
    }
  } // namespace

  MaterialPairs
  touching_pairs(const MediumParameters    &medium,
                 const std::vector<double> &areas)
  {
    // Level sets that coincide leave traces of area.
    const double least = 1e-9 * *std::max_element(areas.begin(), areas.end());
    const auto  &materials = medium.materials;
    AssertDimension(areas.size(), materials.size() * materials.size());
    MaterialPairs pairs;
    for (unsigned int a = 0; a < materials.size(); ++a)
      for (unsigned int b = a + 1; b < materials.size(); ++b)
        if (areas[a * materials.size() + b] > least &&
            !materials[a].is_void() && !materials[b].is_void())
          pairs.emplace_back(a, b);
    return pairs;
  }

  void
  scale_by_solubilities(FormParameters &form)
  {
    std::vector<double> factors = find_solubilities(form);
    for (unsigned int m = 0; m < factors.size(); ++m)
      {
        factors[m] /= form.materials[m].solubility;
        scale_material(form.materials[m], factors[m]);
        if (form.time)
          scale(form.materials[m].capacity, factors[m]);
        for (BoundaryParameters &boundary : form.boundaries)
          {
            scale(boundary.conditions[m].value, 1 / factors[m]);
            scale(boundary.conditions[m].transfer_coefficient, factors[m]);
          }
      }

    // (u_A - K u_B - jump) / R = (v_A - v_B - jump / s_A) / (R / s_A)
    for (unsigned int a = 0; a < factors.size(); ++a)
      for (unsigned int b = 0; b < factors.size(); ++b)
        if (!form.default_interface.resistance.is_zero())
          form.interfaces.emplace(std::pair(a, b), form.default_interface);
    for (auto &[pair, interface] : form.interfaces)
      {
        const auto [a, b]  = pair;
        unsigned int first = std::min(a, b);
        if (form.partition_coefficients.count({std::max(a, b), first}) > 0)
          first = std::max(a, b);
        scale(interface.resistance, 1 / factors[first]);
        scale(interface.value_jump, 1 / factors[first]);
      }

    for (const auto &[pair, k] : form.partition_coefficients)
      check_ratio(form, pair.first, pair.second, k, "Correct one of them.");
  }

  bool
  has_open_solubilities(const MediumParameters &medium)
  {
    if (medium.partition_coefficients.empty())
      return false;
    DisjointSets       sets = joined_materials(medium);
    const unsigned int first =
      medium.partition_coefficients.begin()->first.first;
    for (unsigned int m = 0; m < medium.materials.size(); ++m)
      if (!medium.materials[m].is_void() && sets.find(m) != sets.find(first))
        return true;
    return false;
  }

  void
  settle_solubilities(FormParameters &form, const MaterialPairs &touching)
  {
    DisjointSets sets = joined_materials(form);
    for (const auto &[a, b] : touching)
      if (sets.find(a) != sets.find(b))
        {
          sets.unite(a, b);
          form.partition_coefficients[{a, b}] = 1;
        }
    scale_by_solubilities(form);
  }

  void
  check_solubilities(const MediumParameters &medium,
                     const MaterialPairs    &touching)
  {
    const auto &given = medium.partition_coefficients;
    for (const auto &[a, b] : touching)
      if (!given.empty() && given.count({a, b}) + given.count({b, a}) == 0)
        check_ratio(medium,
                    a,
                    b,
                    1,
                    "These materials touch on this mesh. Set that value, or "
                    "refine the mesh if they should not touch.");
  }
} // namespace Kerf
