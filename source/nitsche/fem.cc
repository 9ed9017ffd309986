#include <kerf/nitsche/nitsche.h>

namespace Kerf
{
  namespace
  {
    /**
     * Plain finite elements on the background mesh, the paper's peer in section
     * 4.2. Only the integrals over the pieces see the interface.
     */
    class PlainMethod : public NitscheMethod
    {
    public:
      /** A continuous function has no jump to penalize. */
      Stabilization
      stabilize(const PatchData & /*patch*/,
                const DiscretizationParameters & /*parameters*/) const override
      {
        return {{{0.5, 0.5}}, 0};
      }

      bool
      is_enriched() const override
      {
        return false;
      }
    };

    const Registration<PlainMethod>
      fem_registration("fem", "no doubled unknowns.", NitscheVariant::fem);
  } // namespace
} // namespace Kerf
