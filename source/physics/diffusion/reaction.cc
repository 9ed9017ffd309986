#include <kerf/model/extensions.h>
#include <kerf/physics/diffusion/cell_integrals.h>
#include <kerf/physics/local_terms.h>

namespace Kerf
{
  namespace
  {
    /** (r u, v) */
    class Reaction : public VolumeTermOfAnyDimension<Reaction>
    {
    public:
      std::vector<Declaration>
      parameters() const override
      {
        return {{"Reaction",
                 "",
                 "The rate r [W/(m^3 K)] of a sink r u. 0 if unset."}};
      }

      template <int dim>
      static void
      add(const MaterialParameters &material,
          const ShapeValues<dim>   &shapes,
          Integrals                &integrals)
      {
        std::vector<double> rates;
        evaluate_non_negative(material.term_values.at("Reaction"),
                              shapes.points,
                              rates,
                              shapes.iterate);
        add_mass_integrals(shapes, rates.data(), integrals.matrix);
      }
    };

    const Registration<Reaction>
      reaction_registration("reaction", "A sink in proportion to u.");
  } // namespace
} // namespace Kerf
