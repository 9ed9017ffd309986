#ifndef kerf_geometry_level_sets_level_set_h
#define kerf_geometry_level_sets_level_set_h

#include <kerf/expressions/field.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/function.h>

#include <optional>

namespace Kerf
{
  /**
   * A smooth function that is negative within a shape. Formulas, particles and
   * images all reach the cutting of cells in this form. Shapes with edges are a
   * Region of several.
   *
   * A derived class implements evaluate(), which must be thread-safe.
   */
  template <int dim>
  class LevelSet : public Function<dim>
  {
  public:
    /** The values at many points in one call. */
    virtual void
    evaluate(const ArrayView<const Point<dim>> &points,
             const ArrayView<double>           &values) const = 0;

    /**
     * A box outside which the function is positive, if there is one. It is then
     * evaluated only near that box, so that many small shapes cost little.
     */
    virtual std::optional<BoundingBox<dim>>
    bounding_box() const
    {
      return {};
    }

    /** Smaller boxes that together do the job of the bounding_box(). */
    virtual std::vector<BoundingBox<dim>>
    covering_boxes() const
    {
      const auto box = bounding_box();
      return box ? std::vector{*box} : std::vector<BoundingBox<dim>>();
    }

    /**
     * Like evaluate(), but only the signs of the results need be right. Far
     * more points need a sign than a value, so a cheaper way pays.
     */
    virtual void
    evaluate_signs(const ArrayView<const Point<dim>> &points,
                   const ArrayView<double>           &signs) const
    {
      evaluate(points, signs);
    }

    /**
     * The formula, if a user wrote one. It may be undefined outside the domain,
     * and may hide features between the vertices.
     */
    virtual const Field *
    formula() const
    {
      return nullptr;
    }

    double
    value(const Point<dim> &point,
          const unsigned int /*component*/ = 0) const final
    {
      double result = 0;
      evaluate({&point, 1}, {&result, 1});
      return result;
    }

    void
    value_list(const std::vector<Point<dim>> &points,
               std::vector<double>           &values,
               const unsigned int /*component*/ = 0) const final
    {
      AssertDimension(points.size(), values.size());
      evaluate(points, values);
    }
  };

  /** The signed distance |x - c| - r from a circle or a sphere. */
  template <int dim>
  class BallLevelSet : public LevelSet<dim>
  {
  public:
    BallLevelSet(const Point<dim> &center, const double radius)
      : center(center)
      , radius(radius)
    {
    }

    void
    evaluate(const ArrayView<const Point<dim>> &points,
             const ArrayView<double>           &values) const override
    {
      for (std::size_t q = 0; q < points.size(); ++q)
        values[q] = points[q].distance(center) - radius;
    }

    std::optional<BoundingBox<dim>>
    bounding_box() const override
    {
      BoundingBox<dim> box(std::pair(center, center));
      box.extend(radius);
      return box;
    }

  private:
    Point<dim> center;
    double     radius;
  };

  /** The signed distance (x - c) . n from a plane. */
  template <int dim>
  class PlaneLevelSet : public LevelSet<dim>
  {
  public:
    PlaneLevelSet(const Point<dim> &center, const Tensor<1, dim> &normal)
      : center(center)
      , normal(normal)
    {
    }

    void
    evaluate(const ArrayView<const Point<dim>> &points,
             const ArrayView<double>           &values) const override
    {
      for (std::size_t q = 0; q < points.size(); ++q)
        values[q] = (points[q] - center) * normal;
    }

  private:
    Point<dim>     center;
    Tensor<1, dim> normal;
  };
} // namespace Kerf

#endif
