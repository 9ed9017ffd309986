#include <kerf/geometry/level_sets/level_set_collection.h>
#include <kerf/input/readers.h>

namespace Kerf
{
  namespace
  {
    /** One smooth part of a user's expression. */
    template <int dim>
    class FormulaLevelSet : public LevelSet<dim>
    {
    public:
      explicit FormulaLevelSet(Field field)
        : field(std::move(field))
      {
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        field.evaluate(points.data(), points.size(), values.data());
      }

      const Field *
      formula() const override
      {
        return &field;
      }

    private:
      Field field;
    };

    class FormulaShape : public ShapeKindOfAnyDimension<FormulaShape>
    {
    public:
      void
      read(const Setting     &setting,
           const unsigned int dim,
           InputCache & /*cache*/,
           MaterialParameters &material) const override
      {
        material.level_set = Readers::read_field(setting, dim);
      }

      template <int dim>
      static void
      add(const GeometryParameters &parameters,
          LevelSetCollection<dim>  &collection)
      {
        for (unsigned int m = 0; m + 1 < parameters.materials.size(); ++m)
          if (const auto &formula = parameters.materials[m].level_set)
            {
              // A part's position in this list is its number in the region.
              std::vector<Expression> parts(collection.entries.size());
              collection.regions.emplace_back(
                m, decompose(formula->components()[0], parts));
              for (std::size_t p = collection.entries.size(); p < parts.size();
                   ++p)
                collection.add({std::make_unique<FormulaLevelSet<dim>>(
                  Field({parts[p]}, formula->origin()))});
            }
      }
    };

    const Registration<FormulaShape>
      formula_registration("Level set",
                           "An expression that is negative in the material.",
                           ShapeKind::Key::level_set);
  } // namespace
} // namespace Kerf
