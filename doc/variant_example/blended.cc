// Kerf with one more Nitsche variant. See ../tutorial-variant.md.

#include <kerf/nitsche/nitsche.h>
#include <kerf/run/command_line.h>

#include <deal.II/base/mpi.h>

namespace
{
  using namespace Kerf;

  /** Weights between those of N and N-EV, and a penalty that suits them. */
  class Blended : public NitscheMethod
  {
  public:
    std::vector<Declaration>
    parameters() const override
    {
      return {{"Weight exponent", "0.5", "The theta of Method = blended."}};
    }

    Stabilization
    stabilize(const PatchData                &patch,
              const DiscretizationParameters &parameters) const override
    {
      const double theta = parameters.own_values.at("Weight exponent");
      const auto  &K     = patch.sides;

      std::array<double, 2> beta{};
      for (const unsigned int i : {0, 1})
        beta[i] = K[i].volume / std::pow(K[i].coefficient, theta);
      const double sum = beta[0] + beta[1];

      double lambda = 0;
      for (const unsigned int i : {0, 1})
        {
          beta[i] /= sum;
          lambda += beta[i] * beta[i] * K[i].coefficient / K[i].volume;
        }
      return {beta, 4 * patch.area * lambda};
    }
  };

  const Registration<Blended> blended("blended", "the tutorial's variant.");
} // namespace

int
main(int argc, char *argv[])
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);

  // PETSc would act on options such as --help, so it sees none.
  argc = 1;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  return static_cast<int>(run_command_line(arguments, MPI_COMM_WORLD));
}
