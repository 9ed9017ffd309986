#include "support.h"

namespace Kerf
{
  namespace
  {
    void
    expect_few_iterations(const Input &input, const double limit = 15)
    {
      solve_each(input, [&](const Results &results) {
        EXPECT_LE(results.at("iterations"), limit);
      });
    }

    std::string
    robustness_case(const std::string &name)
    {
      return "include ../parameter_files/robustness/" + name + ".prm";
    }
  } // namespace

  TEST(Robustness, ManyDiscs)
  {
    expect_few_iterations({robustness_case("discs"), "Mesh/Refinements = 5"});
  }

  TEST(Robustness, ExtremeContrasts)
  {
    expect_few_iterations({robustness_case("disc"), "Mesh/Refinements = 5"});
  }

  TEST(Robustness, Slivers)
  {
    // Along x, the interface runs where two ranks meet.
    expect_few_iterations(
      {robustness_case("sliver"),
       "Constants = h = 1/128, offset = {1e-2 | -1e-4 | 1e-8 | 0}",
       "Material left/Level set = {x | y} - 0.5 - offset*h"});
  }

  TEST(Robustness, ManySpheres)
  {
    expect_few_iterations({robustness_case("spheres"),
                           "Mesh/Subdivisions = 4",
                           "Mesh/Cell shape = hypercube",
                           "Material spheres/Coefficient = {1e-6 | 1e6}"});
  }

  TEST(Robustness, AnyResistance)
  {
    const Input fewer = {"Mesh/Cell shape = hypercube",
                         "Discretization/Method = ghost penalty"};
    expect_few_iterations(Input{robustness_case("discs_resistance")} + fewer);
    expect_few_iterations(Input{robustness_case("discs_resistance"),
                                "Analysis/Effective conductivity = periodic"} +
                          fewer);
    expect_few_iterations(Input{robustness_case("spheres_resistance"),
                                "Mesh/Subdivisions = 4",
                                "All interfaces/Resistance = {1e-2 | 1e10}"} +
                          fewer);
    expect_few_iterations(Input{robustness_case("grains"),
                                "All interfaces/Resistance = {1 | 1e10}"} +
                          fewer);
  }

  TEST(Robustness, StretchedCells)
  {
    expect_few_iterations(
      {robustness_case("stretched"),
       "Mesh/Subdivisions = {3200, 32 | 16, 1600 | 300, 100}",
       "Discretization/Method = ghost penalty"},
      25);
    expect_few_iterations(
      {robustness_case("disc"),
       "Dimension = 3",
       "Material disc/Level set = (x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2 - 0.37^2",
       "Material disc/Coefficient = {1e-6 | 10}",
       "Mesh/Refinements = 0",
       "Mesh/Subdivisions = {500, 5, 5 | 100, 100, 2}",
       "Mesh/Cell shape = hypercube",
       "Discretization/Method = ghost penalty"},
      25);
  }

  TEST(Robustness, OtherMeshes)
  {
    const Input input = {robustness_case("disc"),
                         "Mesh/Refinements = 0",
                         "Material disc/Coefficient = {1e-6 | 1e6}"};
    expect_few_iterations(
      input + Input{"Mesh/Subdivisions = {127, 131 | 200, 50 | 30, 150}"});
    expect_few_iterations(
      input + Input{"Mesh/Cell shape = simplex",
                    "Mesh/File = meshes/{disc | square_quadrilaterals}.msh",
                    "Mesh/Refinements = 2"});
  }
} // namespace Kerf
