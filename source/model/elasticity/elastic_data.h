#ifndef kerf_model_elasticity_elastic_data_h
#define kerf_model_elasticity_elastic_data_h

#include <kerf/model/parameters.h>

#include "model/elasticity/hooke.h"

namespace Kerf
{
  /** The data of a solid. */
  struct ElasticMaterial
  {
    /** Set #formulas, and #constant if they are constants. */
    void
    set_law(const HookeIn<Expression> &law, const std::string &origin);

    /** The law of the cell with this @p center, or null if it varies within
     * cells. Throws for a grain that has no orientation. */
    const Hooke *
    law_in_cell(const std::array<double, 3> &center) const
    {
      if (law_of_grain)
        return &law_of_grain(center);
      return constant ? &*constant : nullptr;
    }

    /** The stiffness by rows, and then the thermal stress. */
    Field                formulas;
    std::optional<Hooke> constant;

    /** With an <tt>Orientation table</tt>, the law at a point. */
    std::function<const Hooke &(const std::array<double, 3> &)> law_of_grain;

    /** The constant law in 3D and in the crystal's axes, if there is one. */
    std::optional<Hooke> crystal;

    bool expands = false;

    /** One component for each axis. */
    Field body_force;

    /** The displacement, and then its gradient by rows. */
    std::optional<Field> exact_solution;
  };

  /** What a solid meets at a boundary. */
  struct ElasticCondition
  {
    bool
    holds_any() const
    {
      return displacement[0] || displacement[1] || displacement[2];
    }

    /** The components that are prescribed. */
    std::array<std::optional<Field>, 3> displacement;

    /** The other components get the force traction - pressure n per area. */
    Field traction, pressure;
  };

  /** Whether all solids have an exact solution. */
  bool
  has_exact_displacement(const MediumParameters &medium);

  /** Whether any solid has a thermal expansion. */
  bool
  has_thermal_expansion(const MediumParameters &medium);

  /** Whether the normal and the tangential compliance may differ anywhere. */
  bool
  has_directed_springs(const MediumParameters &medium);

  /**
   * The positions in a Voigt of the mean strains that an effective stiffness
   * solves for. A uniaxial test has those of its axes.
   */
  std::vector<unsigned int>
  applied_strains(const FormParameters &form);

  /**
   * The names of the solutions, in their order: "" for a boundary value
   * problem, "x" for a uniaxial test, and "xx" to "xy" and "thermal" for a
   * periodic cell.
   */
  std::vector<std::string>
  load_names(const FormParameters &form);
} // namespace Kerf

#endif
