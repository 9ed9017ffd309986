#include "support.h"

namespace Kerf
{
  namespace
  {
    Input
    particle_table(const std::string &material, const std::string &table)
    {
      return {"Material " + material + "/Particles = " +
              scratch_file(material + ".csv", table).string()};
    }

    /** The same shape as a formula, which gets no correction. */
    Input
    as_formula(const std::string &material, const std::string &level_set)
    {
      return {"Material " + material + "/Particles = ",
              "Material " + material + "/Level set = " + level_set};
    }

    const Input periodic_cube = {"Dimension = 3",
                                 "Materials = a, b",
                                 "Analysis/Effective conductivity = periodic",
                                 "Analysis/Directions = x",
                                 "Analysis/Error estimate = false"};

    /** Rayleigh's formula for a cubic array of spheres or a square one of
     * cylinders, with the multipoles of the orders 1 and 3. At the @p fraction
     * 0.3, it is within 0.02% of the whole series. */
    double
    rayleighs_conductivity(const bool   of_spheres,
                           const double fraction,
                           const double contrast,
                           const double resistance_per_radius)
    {
      const auto multipole = [&](const double order) {
        const double k =
          contrast / (1 + order * resistance_per_radius * contrast);
        return (k - 1) / (k + (of_spheres ? 1 + 1 / order : 1));
      };
      const double f = fraction;
      return of_spheres ?
               1 + 3 * f /
                     (1 / multipole(1) - f -
                      1.3045 * std::pow(f, 10. / 3) /
                        (1 / multipole(3) + 0.4054 * std::pow(f, 7. / 3)) -
                      0.0723 * multipole(5) * std::pow(f, 14. / 3)) :
               1 + 2 * f /
                     (1 / multipole(1) - f -
                      0.305827 * std::pow(f, 4) * multipole(3));
    }
  } // namespace

  TEST(FibreAccuracy, CorrectionMakesNoArrayWorse)
  {
    constexpr double fraction = 0.3;
    for (const bool is_sphere : {true, false})
      for (const unsigned int n : {7, 10})
        {
          const double r = is_sphere ?
                             std::cbrt(3 * fraction / (4 * numbers::PI)) :
                             std::sqrt(fraction / numbers::PI);
          const Input  cell =
            periodic_cube +
            Input{setting(
              "Mesh/Subdivisions = ", n, ',', n, ',', is_sphere ? n : 3)} +
            Input{
              setting("Mesh/Upper corner = 1, 1, ", is_sphere ? 1 : 3. / n)} +
            particle_table(
              "a",
              is_sphere ?
                setting("0.513,0.478,0.541,", r) :
                setting("x1,y1,z1,x2,y2,z2,r\n0.513,0.478,0,0.513,0.478,1,",
                        r));
          const Input formula =
            as_formula("a",
                       setting("sqrt((x-0.513)^2 + (y-0.478)^2",
                               is_sphere ? " + (z-0.541)^2) - " : ") - ",
                               r));
          for (const auto &[contrast, resistance] : {std::pair(0., 0.),
                                                     {0.5, 0.},
                                                     {2., 0.},
                                                     {4., 0.},
                                                     {1e9, 0.},
                                                     {100., 0.4},
                                                     {100., 3.}})
            {
              const Input input =
                cell + Input{setting("Material a/Coefficient = ", contrast)} +
                (resistance > 0 ?
                   Input{setting("Interface a and b/Resistance = ",
                                 resistance * r)} :
                   Input{});
              const double exact = rayleighs_conductivity(is_sphere,
                                                          fraction,
                                                          contrast,
                                                          resistance),
                           corrected =
                             std::abs(solve(input).at("k_xx") / exact - 1),
                           plain = std::abs(
                             solve(input + formula).at("k_xx") / exact - 1);

              // Only good conductors may go without a gain.
              const bool is_good = contrast >= 4 && resistance == 0;
              EXPECT_LE(corrected, (is_good ? 1 + 1e-4 : 0.8) * plain)
                << is_sphere << ' ' << n << ' ' << contrast << ' '
                << resistance;
            }
        }
  }

  TEST(FibreAccuracy, ConductingSpheresHaveTheValueOfTheMultipoles)
  {
    EXPECT_NEAR(
      solve(periodic_cube +
            particle_table("a", "0.513,0.478,0.541,0.4152830592077074") +
            Input{"Material a/Coefficient = 1e9", "Mesh/Subdivisions = 7"})
          .at("k_xx") /
        2.33288,
      1,
      3e-3);
  }

  TEST(FibreAccuracy, ThinFibreKeepsItsConductance)
  {
    for (const double matrix : {0., 1e-3})
      {
        const double area = numbers::PI * 0.08 * 0.08;
        EXPECT_NEAR(solve(
                      periodic_cube +
                      particle_table(
                        "a", "x1,y1,z1,x2,y2,z2,r\n-1,0.3,0.4,2,0.3,0.4,0.08") +
                      Input{setting("Material b/Coefficient = ", matrix),
                            "Analysis/Effective conductivity = insulated sides",
                            "Mesh/Subdivisions = 16"})
                        .at("k_xx") /
                      (area + matrix * (1 - area)),
                    1,
                    5e-3);
      }
  }

  TEST(Fibres, CorrectionLeavesACoatAlone)
  {
    struct Shape
    {
      std::string table, distance;
    };
    const std::string across = "(x-0.47)^2 + (y-0.52)^2";
    for (const auto &[table, distance] :
         {Shape{"x1,y1,z1,x2,y2,z2,r\n0.47,0.52,0,0.47,0.52,1,", across},
          Shape{"x,y,z,b,c,a\n0.47,0.52,0.5,", across + " + (z-0.5)^2"},
          Shape{"x,y,z,r\n0.47,0.52,0.5,", across + " + (z-0.5)^2"}})
      for (const double outer : {0.202, 0.3})
        {
          const auto particle = [&, &table = table](const double r) {
            return table[6] == 'b' ? setting(table, r, ',', r, ',', r) :
                                     setting(table, r);
          };
          const auto formula = [&, &distance = distance](const double r) {
            return setting("sqrt(", distance, ") - ", r);
          };
          const Input cell = periodic_cube +
                             Input{"Materials = a, coat, b",
                                   "Material a/Coefficient = 0.5",
                                   "Material coat/Coefficient = 0.001",
                                   "Analysis/Directions = z",
                                   "Mesh/Subdivisions = 8"} +
                             particle_table("a", particle(0.2));
          const Input  coat = as_formula("coat", formula(outer));
          const double volume =
            solve(cell + coat + as_formula("a", formula(0.2)))
              .at("volume_coat");
          EXPECT_NEAR(solve(cell + coat).at("volume_coat"), volume, 1e-10)
            << table << outer;
          EXPECT_NEAR(solve(cell + particle_table("coat", particle(outer)))
                        .at("volume_coat"),
                      volume,
                      1e-10)
            << table << outer;
        }
  }
} // namespace Kerf
