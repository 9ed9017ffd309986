// Computes the conductivity across two layers, and checks it against their
// harmonic mean.

#include <kerf/kerf.h>

#include <deal.II/base/mpi.h>

#include <cmath>
#include <iostream>

int
main(int argc, char *argv[])
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  Kerf::Problem problem;
  problem.set("Materials", "glass, resin")
    .set("Material glass/Level set", "x - 0.3")
    .set("Material glass/Coefficient", 5)
    .set("Analysis/Effective conductivity", "insulated sides");
  const Kerf::Solution solution = problem.solve();

  // In the unit square, the flux at any point equals the conductivity.
  const double k    = solution.result().conductivity->axes[0].value,
               flux = solution.flux({0.2, 0.7}, 0)[0];
  std::cout << "k_xx = " << k << ", flux in the glass = " << flux << std::endl;

  const double exact = 1 / (0.3 / 5 + 0.7);
  return std::abs(k - exact) < 1e-9 && std::abs(flux - exact) < 1e-6 ? 0 : 1;
}
