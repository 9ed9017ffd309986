// Blocking electrodes, against de Levie's transmission line.

// Suite Electrode: ranks 1 3, small, threads

#include "support.h"

namespace Kerf
{
  namespace
  {
    Electrode
    electrode_of(const Input &input)
    {
      return problem_of(input).solve().result().electrode.value();
    }

    /** Compare with straight pores of this @p resistance and @p capacitance. */
    void
    expect_de_levie(const Electrode &found,
                    const double     resistance,
                    const double     capacitance,
                    const double     tolerance)
    {
      EXPECT_NEAR(found.ionic_resistance / resistance, 1, tolerance);
      EXPECT_NEAR(found.capacitance / capacitance, 1, tolerance);
      EXPECT_NEAR(found.tortuosity.value(), 1, tolerance);
      ASSERT_FALSE(found.frequencies.empty());
      for (std::size_t k = 0; k < found.frequencies.size(); ++k)
        {
          const std::complex<double> root = std::sqrt(std::complex(
            0., 2 * M_PI * found.frequencies[k] * resistance * capacitance));
          EXPECT_LT(std::abs(found.impedances.at(k) * root * std::tanh(root) /
                               resistance -
                             1.),
                    3 * tolerance)
            << found.frequencies[k];
        }
    }

    /** A slit of 0.2 by 40 microns, in SI units. */
    const Input slit = {"Materials = pore, solid",
                        "Mesh/Upper corner = 1e-6, 40e-6",
                        "Material pore/Level set = abs(x - 0.5e-6) - 0.1e-6",
                        "Material pore/Coefficient = 2",
                        "Material solid/Coefficient = 0",
                        "Boundary solid/Capacitance = 0.1",
                        "Analysis/Electrode inlet = top",
                        "Analysis/Frequencies = 1, 100, 1e3, 1e4"};
  } // namespace

  TEST(Electrode, ASlitInEachBackend)
  {
    for (const Input &method :
         {Input{"Mesh/Subdivisions = 13, 100"},
          Input{"Mesh/Subdivisions = 13, 100", "Mesh/Cell shape = simplex"},
          Input{"Mesh/Subdivisions = 7, 20", "Discretization/Degree = 2"},
          Input{"Mesh/Subdivisions = 10, 100",
                "Discretization/Backend = finite volumes"}})
      {
        SCOPED_TRACE(join(method.lines, "; "));
        expect_de_levie(electrode_of(slit + method),
                        40 / 0.2 / 2,
                        0.1 * 80e-6,
                        2e-3);
      }
  }

  TEST(Electrode, StraightPoresInAnImage)
  {
    // Two pores of one voxel, and a third that is closed at the inlet.
    const Input pores =
      raw_image(
        {{80, 7, 3}},
        [](const unsigned int x, const unsigned int y, const unsigned int z) {
          return z == 1 && (y == 1 || y == 3 || (y == 5 && x > 0)) ? 0 : 1;
        }) +
      Input{"Materials = pore, solid",
            "Material pore/Labels = 0",
            "Material solid/Coefficient = 0",
            "Analysis/Electrode inlet = xmin",
            "Analysis/Frequencies = 1e-6, 1e-5, 1e-4"};
    for (const char *const method : {"Mesh/Storage = assembled",
                                     "Mesh/Storage = lean",
                                     "Discretization/Backend = finite volumes"})
      {
        SCOPED_TRACE(method);
        Electrode found = electrode_of(pores + Input{method});

        // The closed pore counts in the porosity alone.
        found.tortuosity.value() *= 160. / 239;
        expect_de_levie(found, 40, 640, 2e-3);
      }
  }

  TEST(Electrode, ARoundPore)
  {
    for (const char *const storage :
         {"Mesh/Storage = assembled", "Mesh/Storage = lean"})
      expect_de_levie(electrode_of(
                        {"Dimension = 3",
                         "Materials = pore, solid",
                         "Mesh/Upper corner = 1.1, 1.1, 40",
                         "Mesh/Subdivisions = 8, 8, 32",
                         storage,
                         "Material pore/Level set = sqrt(x^2 + y^2) - 1",
                         "Material solid/Coefficient = 0",
                         "Analysis/Electrode inlet = bottom",
                         "Analysis/Frequencies = 1e-5, 1e-4"}),
                      160 / M_PI,
                      20 * M_PI,
                      5e-3);
  }

  TEST(Electrode, EachSolidHasItsCapacitance)
  {
    const Input between = {"Materials = left_wall, right_wall, pore",
                           "Material left_wall/Level set = x - 0.3",
                           "Material right_wall/Level set = 0.6 - x",
                           "Material left_wall/Coefficient = 0",
                           "Material right_wall/Coefficient = 0",
                           "Mesh/Subdivisions = 8",
                           "Analysis/Electrode inlet = bottom"};
    for (const auto &[input, capacitance] :
         {std::pair{Input{}, 2.},
          {Input{"All boundaries/Capacitance = 3",
                 "Boundary left_wall/Capacitance = 0.5"},
           3.5},
          {Input{"All boundaries/Capacitance = 3",
                 "Material left_wall/Outside = true"},
           3.}})
      EXPECT_NEAR(electrode_of(between + input).capacitance, capacitance, 1e-9);
  }

  TEST(Electrode, AutomaticFrequenciesAreResolved)
  {
    const Input    mesh = slit + Input{"Mesh/Subdivisions = 13, 100"};
    const Solution solution =
      problem_of(mesh + Input{"Analysis/Frequencies = automatic"}).solve();
    EXPECT_EQ(solution.result().electrode.value().frequencies.size(), 50U);
    EXPECT_TRUE(solution.result().warnings.empty());
    expect_de_levie(solution.result().electrode.value(), 100, 8e-6, 0.02);
    EXPECT_TRUE(
      contains(console_output(mesh + Input{"Analysis/Frequencies = 1e8"}),
               "depends on the mesh"));
  }

  TEST(Electrode, AirBeyondTheSampleIsWarnedOf)
  {
    const Input padded = slit + Input{"Mesh/Subdivisions = 13, 20",
                                      "Materials = air, pore, solid",
                                      "Material air/Coefficient = 0",
                                      "Material air/Outside = true",
                                      "Analysis/Frequencies = "};
    EXPECT_TRUE(contains(console_output(
                           padded + Input{"Material air/Level set = y - 9e-6"}),
                         "whole length of the box"));
    EXPECT_FALSE(contains(
      console_output(padded + Input{"Material air/Level set = x - 0.2e-6"}),
      "Warning"));
  }

  TEST(Electrode, Refusals)
  {
    for (const auto &[input, cause] :
         {std::pair{Input{"Analysis/Electrode inlet = left"},
                    "no pore leads from the side 'left'"},
          {Input{"Material solid/Coefficient = 1"}, "conducts"},
          {Input{"Analysis/Electrode inlet = zmin"}, "is not one of"},
          {Input{"Analysis/Electrode inlet = "},
           "needs an Analysis/Electrode inlet"},
          {Input{"Analysis/Frequencies = 0, 1"}, "is not positive"},
          {Input{"Boundary solid/Capacitance = -1"}, "must not be negative"},
          {Input{"Boundary left/Capacitance = 1"}, "no side of the box"},
          {Input{"Boundary bottom/Value = 1"},
           "does not apply to an electrode"},
          {Input{"Material pore/Reaction = 1"},
           "does not apply to an electrode"},
          {Input{"Time/End = 1"}, "does not apply to an electrode"},
          {Input{"All boundaries/Type = periodic"}, "this side is periodic"}})
      EXPECT_TRUE(
        contains(error_message([input = input]() { solve(slit + input); }),
                 cause));
  }
} // namespace Kerf
