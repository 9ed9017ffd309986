#include <numeric>
#include <random>

#include "support.h"

// Suite Robustness: ranks 1 2 4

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

    /** By rows: 1000 along the @p direction, and 1 across it. */
    std::string
    uniaxial_tensor(const std::vector<double> &direction)
    {
      const double square = std::inner_product(direction.begin(),
                                               direction.end(),
                                               direction.begin(),
                                               0.);
      std::string  text;
      for (unsigned int i = 0; i < direction.size(); ++i)
        for (unsigned int j = 0; j < direction.size(); ++j)
          text += setting(j > 0 ? ", " : (i > 0 ? "; " : ""),
                          (i == j ? 1 : 0) +
                            999 * (direction[i] * direction[j]) / square);
      return text;
    }

    /** Voronoi cells, each with a uniaxial_tensor() of a random direction. */
    Input
    polycrystal(const unsigned int dim, const unsigned int n_grains)
    {
      std::mt19937 random(dim);
      const auto   draw_point = [&]() {
        std::vector<double> point(dim);
        for (double &coordinate : point)
          coordinate = 1e-3 * (random() % 1000) - 0.4995;
        return point;
      };
      std::vector<std::vector<double>> centers(n_grains);
      std::generate(centers.begin(), centers.end(), draw_point);

      Input       input = {setting("Dimension = ", dim),
                           "Analysis/Effective conductivity = insulated sides",
                           "Analysis/Directions = x",
                           "Analysis/Error estimate = false"};
      std::string names;
      for (unsigned int g = 0; g < n_grains; ++g)
        {
          names += setting(g > 0 ? ", g" : "g", g);
          input.lines.push_back(setting(
            "Material g", g, "/Coefficient = ", uniaxial_tensor(draw_point())));
          std::string cell = "-1";
          for (unsigned int other = g + 1; other < n_grains; ++other)
            {
              cell = setting("max(", cell, ", 0");
              for (unsigned int d = 0; d < dim; ++d)
                cell += setting(" + (",
                                centers[other][d] - centers[g][d],
                                ")*(",
                                "xyz"[d],
                                " - (",
                                0.5 + (centers[other][d] + centers[g][d]) / 2,
                                "))");
              cell += ')';
            }
          if (g + 1 < n_grains)
            input.lines.push_back(
              setting("Material g", g, "/Level set = ", cell));
        }
      return Input{"Materials = " + names} + input;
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

  TEST(Robustness, AnisotropyAtHigherDegrees)
  {
    // The smoother's strips end where the ranks meet.
    const unsigned int limit =
      Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1 ? 25 : 40;
    for (const std::vector<double> &direction :
         {std::vector{1., 0.}, std::vector{0., 1.}, std::vector{0.87, 0.5}})
      expect_few_iterations(
        {"Materials = a, b",
         "Material a/Level set = sqrt((x-0.48)^2 + (y-0.53)^2) - 0.3",
         "Material a/Coefficient = 5",
         "Material b/Coefficient = " + uniaxial_tensor(direction),
         "Discretization/Degree = {2 | 3}",
         "Mesh/Subdivisions = 32",
         "Analysis/Effective conductivity = periodic",
         "Analysis/Directions = x",
         "Analysis/Error estimate = false"},
        limit);
  }

  TEST(Robustness, Polycrystals)
  {
    expect_few_iterations(polycrystal(2, 12) + Input{"Mesh/Subdivisions = 128"},
                          25);
    expect_few_iterations(polycrystal(3, 8) + Input{"Mesh/Subdivisions = 16"},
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
