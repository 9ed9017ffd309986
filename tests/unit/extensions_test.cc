#include <kerf/geometry/medium/material_layout.h>
#include <kerf/input/settings.h>
#include <kerf/lac/sparse_cholesky.h>
#include <kerf/nitsche/nitsche.h>
#include <kerf/solvers/krylov/preconditioning.h>

#include "support.h"

// Suite Extensions: small

namespace Kerf
{
  namespace
  {
    /** |x - center| - half width, as a bounded level set. */
    template <int dim>
    class SlabLevelSet : public LevelSet<dim>
    {
    public:
      SlabLevelSet(const double from, const double to)
        : from(from)
        , to(to)
      {
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          values[q] = std::max(from - points[q][0], points[q][0] - to);
      }

      std::optional<BoundingBox<dim>>
      bounding_box() const override
      {
        BoundingBox<dim> box                = create_unit_bounding_box<dim>();
        box.get_boundary_points().first[0]  = from;
        box.get_boundary_points().second[0] = to;
        return box;
      }

    private:
      double from, to;
    };

    class SlabShape : public ShapeKindOfAnyDimension<SlabShape>
    {
    public:
      struct Ends
      {
        double from, to;
      };

      void
      read(const Setting &setting,
           unsigned int,
           InputCache &,
           MaterialParameters &material) const override
      {
        material.shape = Ends{setting.numbers().at(0), setting.numbers().at(1)};
      }

      template <int dim>
      static void
      add(const GeometryParameters &parameters,
          LevelSetCollection<dim>  &collection)
      {
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          if (const auto *const ends =
                std::any_cast<Ends>(&parameters.materials[m].shape))
            collection.add(
              {std::make_unique<SlabLevelSet<dim>>(ends->from, ends->to), m});
      }
    };

    /** The exact inverse of a matrix with a raised diagonal. */
    class ShiftedInverse : public PreconditionerMethod
    {
    public:
      std::vector<Declaration>
      parameters() const override
      {
        return {{"Shift", "0", "The share by which the diagonal is raised."}};
      }

      std::unique_ptr<Preconditioner>
      build(const ConstrainedSystem &system,
            const CoarseSpaces &,
            const SolverParameters &parameters) const override
      {
        return std::make_unique<SparseCholesky>(
          system.matrix, parameters.own_values.at("Shift"));
      }
    };

    class Inconsistent : public NitscheMethod
    {
    public:
      Stabilization
      stabilize(const PatchData &,
                const DiscretizationParameters &) const override
      {
        return {{{0.5, 0.6}}, 1e3};
      }
    };

    const Registration<SlabShape>      slab("Slab", "From one x to another.");
    const Registration<ShiftedInverse> shifted_inverse("shifted inverse",
                                                       "exact.");
    const Registration<Inconsistent>   inconsistent("inconsistent", "wrong.");

    struct Colour : Extension
    {
      using Kind = Colour;
      enum class Key
      {
        red
      };
    };
  } // namespace

  TEST(Extensions, ANewShapeTakesItsPlaceAmongTheOthers)
  {
    // The layers are a up to 0.2, b up to 0.53, c up to 0.8, and d.
    solve_each({"Dimension = {2 | 3}",
                both_shapes,
                "Mesh/Subdivisions = 6",
                "Materials = a, b, c, d",
                "Material a/Level set = x - 0.2",
                "Material b/Slab = 0.1, 0.53",
                "Material c/Level set = x - 0.8",
                "Material a/Coefficient = 2",
                "Material b/Coefficient = 3",
                "Material c/Coefficient = 4",
                "Analysis/Effective conductivity = insulated sides"},
               [](const Results &results) {
                 EXPECT_NEAR(results.at("volume_b"), 0.33, 1e-12);
                 EXPECT_NEAR(1 / results.at("k_xx"),
                             0.2 / 2 + 0.33 / 3 + 0.27 / 4 + 0.2,
                             1e-9);
               });

    // No vertex lies within a slab that is one cell wide.
    const Input one_cell = {"Materials = a, b",
                            "Material a/Slab = 0.25, 0.5",
                            "Mesh/Subdivisions = 4"};
    EXPECT_NEAR(solve(one_cell).at("volume_a"), 0.25, 1e-12);
    EXPECT_TRUE(contains(error_message([&]() {
                           parse(one_cell + Input{"Material a/Level set = x"});
                         }),
                         "only one of"));
  }

  TEST(Extensions, ANewPreconditionerGetsItsOwnParameter)
  {
    const Input input = {"All materials/Source = 1",
                         "Solver/Preconditioner = Shifted_Inverse"};
    EXPECT_EQ(solve(input).at("iterations"), 1);
    EXPECT_EQ(solve(input + Input{"Solver/Shift = 1e-8"}).at("iterations"), 2);
    EXPECT_EQ(preconditioner_name(parse(input).solver), "shifted inverse");
  }

  TEST(Extensions, WeightsThatDoNotAddUpAreRefused)
  {
    EXPECT_TRUE(contains(error_message([]() {
                           solve(flat_interface({1, 0}, 0.3, 5) +
                                 Input{"Discretization/Method = inconsistent"});
                         }),
                         "must add up to 1"));
  }

  TEST(Extensions, EnumeratorsKeepTheirNames)
  {
    EXPECT_EQ(Registry<NitscheMethod>::names(),
              (std::vector<std::string>{"ghost penalty",
                                        "eigenvalue",
                                        "lifting",
                                        "hansbo",
                                        "fem",
                                        "inconsistent"}));
    EXPECT_EQ(parse({"Discretization/Method = lifting"}).discretization.variant,
              NitscheVariant::lifting);
    EXPECT_EQ(parse({"Solver/Preconditioner = ml"}).solver.preconditioner,
              PreconditionerType::ml);
  }

  TEST(Extensions, LateAndRepeatedNamesAreRefused)
  {
    Registry<NitscheMethod>::all();
    EXPECT_TRUE(contains(error_message([]() {
                           const Registration<Inconsistent> late("late", "");
                         }),
                         "too late"));

    const Registration<Colour> first("dark red", "", Colour::Key::red),
      second("Dark-Red", "");
    EXPECT_TRUE(
      contains(error_message([]() { Registry<Colour>::all(); }), "is taken"));
  }

  TEST(Extensions, LevelSetsServeAsFunctions)
  {
    const Parameters parameters =
      parse({"Materials = a, b, c",
             "Material a/Level set = x^2 - y",
             "Material b/Particles = " +
               scratch_file("one.csv", "0.5,0.5,0.1").string()});
    const MaterialLayout<2> layout(parameters, create_unit_bounding_box<2>());
    ASSERT_EQ(layout.n_level_sets(), 2U);
    const Function<2> &formula = *layout.entry(0).level_set,
                      &disc    = *layout.entry(1).level_set;
    std::vector<double> values(2);
    formula.value_list({{0.5, 1}, {3, 2}}, values);
    EXPECT_EQ(values, (std::vector<double>{-0.75, 7}));
    EXPECT_NEAR(disc.value({0.8, 0.9}), 0.4, 1e-15);
    EXPECT_NEAR(layout.entry(1).level_set->bounding_box()->volume(),
                0.04,
                1e-15);
  }
} // namespace Kerf
