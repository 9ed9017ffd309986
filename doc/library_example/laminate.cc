// Computes the conductivity across two layers, and checks it against their
// harmonic mean.

#include <kerf/input/settings.h>
#include <kerf/simulation.h>

#include <iostream>

int
main(int argc, char *argv[])
{
  using namespace Kerf;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  std::vector<Entry> entries;
  for (const char *const line : {"Materials = glass, resin",
                                 "Material glass/Level set = x - 0.3",
                                 "Material glass/Coefficient = 5",
                                 "Analysis/Effective conductivity = periodic",
                                 "Output/Solution = false"})
    entries.push_back(parse_setting(line, "."));

  InputCache cache;
  Progress   silent(nullptr);
  RunResults results;
  simulate(Parameters(Settings(entries), cache),
           MPI_COMM_WORLD,
           silent,
           results);

  const double conductivity = results.columns.at("k_xx");
  std::cout << "k_xx = " << conductivity << std::endl;
  return std::abs(conductivity * (0.3 / 5 + 0.7) - 1) < 1e-9 ? 0 : 1;
}
