#include <kerf/nitsche/nitsche.h>

namespace Kerf
{
  namespace
  {
    /**
     * The paper's gamma_0 and epsilon_G, from the remark in section 2.3.3. They
     * suit nearly every geometry, though no proof says so.
     */
    constexpr double paper_penalty = 10, paper_ghost_penalty = 0.1;

    /**
     * The volume, in cells, that lets the inverse inequality (7) hold as it
     * does on a whole cell, with room to spare at the paper's gamma_0.
     */
    constexpr double min_backing_cells = 0.7;

    /**
     * A small patch needs less: the volume of a layer on it that is this many h
     * thick.
     */
    constexpr double min_backing_depth = 0.5;

    /** The form is coercive if the penalty exceeds the constant of (7). */
    constexpr double least_margin = 2;

    /**
     * The weights (11) ignore the size of a piece. They rely on the ghost
     * penalty to lend it the energy of a full cell nearby. Thin layers,
     * junctions and the rough spots of a scan have too little to lend.
     */
    bool
    is_backed(const PatchData &patch, const PatchData::Side &side)
    {
      return side.share == 1 &&
             side.backing > std::min(min_backing_cells * side.cell_volume,
                                     min_backing_depth * patch.area * patch.h);
    }

    class GhostPenaltyMethod : public NitscheMethod
    {
    public:
      Stabilization
      stabilize(const PatchData                &patch,
                const DiscretizationParameters &parameters) const override
      {
        return Nitsche::ghost_penalty(patch, parameters.nitsche_penalty);
      }

      bool
      has_ghost_penalty() const override
      {
        return true;
      }

      /**
       * Fall back to N-EV, the only variant whose penalty is proven. Users who
       * lower the paper's factors are studying stability, and get the error
       * instead.
       */
      std::optional<NitscheVariant>
      fallback(const DiscretizationParameters &parameters) const override
      {
        if (parameters.nitsche_penalty < paper_penalty ||
            parameters.ghost_penalty < paper_ghost_penalty)
          return {};
        return NitscheVariant::eigenvalue;
      }
    };

    const Registration<GhostPenaltyMethod>
      ghost_penalty_registration("ghost penalty",
                                 "the paper's N-GP.",
                                 NitscheVariant::ghost_penalty);
  } // namespace

  Stabilization
  Nitsche::ghost_penalty(const PatchData &patch, const double gamma_0)
  {
    // The weights of equation (11), and the penalty gamma_3 / h, with the
    // harmonic mean of the coefficients.
    const auto &[first, second]     = patch.sides;
    const double                sum = first.coefficient + second.coefficient;
    const std::array<double, 2> weights = {
      {second.coefficient / sum, first.coefficient / sum}};
    const auto penalty = [&, alpha = first.coefficient](const double factor) {
      return factor * patch.degree * patch.degree * 2 * alpha * weights[0] /
             patch.h;
    };

    // Above degree 1 the ghost penalty is too weak to lend any energy.
    if (patch.degree == 1 ?
          is_backed(patch, first) && is_backed(patch, second) :
          penalty(paper_penalty) >
            least_margin * inverse_inequality_constant(patch, weights))
      return {weights, penalty(gamma_0)};

    // The user's gamma_0 still scales the penalty.
    Stabilization local = eigenvalue(patch);
    local.penalty *= gamma_0 / paper_penalty;
    return local;
  }
} // namespace Kerf
