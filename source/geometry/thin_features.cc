#include "geometry/thin_features.h"

#include <kerf/base/communication.h>
#include <kerf/base/text.h>

namespace Kerf
{
  namespace
  {
    template <int dim>
    struct Finding
    {
      unsigned int            material;
      std::array<double, dim> place;
    };

    /** The mean width of the largest cell at each vertex. */
    template <int dim>
    std::vector<float>
    widths_at_vertices(const BackgroundMesh<dim> &mesh)
    {
      std::vector<float> widths(mesh.vertices.size(), 0);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const auto width =
            static_cast<float>(mesh.mapping(cell).diameter() / std::sqrt(dim));
          for (unsigned int v = 0; v < mesh.element.n_vertices; ++v)
            widths[mesh.vertex_index(cell, v)] =
              std::max(widths[mesh.vertex_index(cell, v)], width);
        }
      return widths;
    }

    /**
     * Follows rays from this rank's vertices, as find_thin_features()
     * describes.
     */
    template <int dim>
    class FeatureSearch
    {
    public:
      FeatureSearch(const BackgroundMesh<dim> &mesh,
                    const MaterialLayout<dim> &layout)
        : mesh(mesh)
        , layout(layout)
        , widths(mesh.lattice ? std::vector<float>() : widths_at_vertices(mesh))
      {
      }

      /** Add the places at which @p level_set hides a feature. */
      void
      search(const Field &level_set)
      {
        std::vector<Expression> components = level_set.components();
        for (unsigned int d = 0; d < dim; ++d)
          components.push_back(components[0].derivative(d));
        if (std::all_of(components.begin() + 1,
                        components.end(),
                        [](const Expression &e) { return e.is_constant(); }))
          return;
        function = Field(components);

        // On a lattice, the ends of a stretch of vertices tell whether it is
        // near.
        const std::size_t n      = mesh.vertices.size(),
                          stride = mesh.lattice ? 8 : 1, batch = 512 * stride;
        std::vector<Point<dim>> points;
        for (std::size_t first = 0; first < n; first += batch)
          {
            points.clear();
            for (std::size_t v = first; v < std::min(n, first + batch) + stride;
                 v += stride)
              points.push_back(mesh.vertices[std::min(v, n - 1)]);
            const std::vector<Sample> ends = sample(points);
            std::vector<unsigned int> near;
            for (std::size_t e = 0, v = first; e + 1 < ends.size();
                 ++e, v += stride)
              if (is_near(ends[e], v, stride) ||
                  is_near(ends[e + 1], v, stride))
                for (std::size_t w = v; w < std::min(n, v + stride); ++w)
                  if (mesh.vertex_owners[w] == mesh.rank)
                    near.push_back(w);
            cast_rays(near);
          }
      }

      /** One for each material. */
      std::map<unsigned int, Point<dim>> places;

    private:
      struct Sample
      {
        double         value;
        Tensor<1, dim> gradient;
      };

      /** It is one cell long, and the level set times #sign falls along it at
       * first. */
      struct Ray
      {
        Point<dim>     start;
        Tensor<1, dim> step;
        double         sign;
      };

      std::vector<Sample>
      sample(const std::vector<Point<dim>> &points) const
      {
        std::vector<double> values(points.size() * (dim + 1));
        function.evaluate_unchecked(points.data(),
                                    points.size(),
                                    values.data());
        std::vector<Sample> samples(points.size());
        for (std::size_t q = 0; q < points.size(); ++q)
          {
            samples[q].value = values[q];
            for (unsigned int d = 0; d < dim; ++d)
              samples[q].gradient[d] = values[(d + 1) * points.size() + q];
          }
        return samples;
      }

      /** The change of the level set across one cell. */
      double
      change_per_cell(const Sample &at, const std::size_t vertex) const
      {
        double square = 0;
        for (unsigned int d = 0; d < dim; ++d)
          square += std::pow(at.gradient[d] * (mesh.lattice ?
                                                 mesh.lattice->axes[d].spacing :
                                                 widths[vertex]),
                             2);
        return std::sqrt(square);
      }

      bool
      is_near(const Sample     &at,
              const std::size_t vertex,
              const double      n_cells) const
      {
        return !(std::abs(at.value) > n_cells * change_per_cell(at, vertex));
      }

      /** Inspect each ray along which the level set stops falling. */
      void
      cast_rays(const std::vector<unsigned int> &vertices)
      {
        std::vector<Point<dim>> points(vertices.size());
        for (std::size_t q = 0; q < points.size(); ++q)
          points[q] = mesh.vertices[vertices[q]];
        const std::vector<Sample> starts = sample(points);

        constexpr unsigned int n_stations = 3;
        std::vector<Ray>       rays;
        points.clear();
        for (std::size_t q = 0; q < starts.size(); ++q)
          if (const Sample &start = starts[q]; is_near(start, vertices[q], 1) &&
                                               start.gradient.norm_square() > 0)
            {
              const double sign = start.value < 0 ? -1 : 1;
              rays.push_back({mesh.vertices[vertices[q]],
                              -sign * change_per_cell(start, vertices[q]) /
                                start.gradient.norm_square() * start.gradient,
                              sign});
              for (unsigned int s = 1; s <= n_stations; ++s)
                points.push_back(rays.back().start +
                                 double(s) / n_stations * rays.back().step);
            }

        const std::vector<Sample> stations = sample(points);
        for (std::size_t r = 0; r < rays.size(); ++r)
          for (unsigned int s = 0;
               s < n_stations && n_inspected < max_inspected;
               ++s)
            if (rises(rays[r], stations[r * n_stations + s]))
              {
                inspect(rays[r], double(s) / n_stations, (s + 1.) / n_stations);
                break;
              }
      }

      static bool
      rises(const Ray &ray, const Sample &at)
      {
        return ray.sign * (at.gradient * ray.step) > 0;
      }

      /** The level set turns back between these two places of the ray. */
      void
      inspect(const Ray &ray, double before, double after)
      {
        ++n_inspected;
        const auto at = [&](const double s) {
          return sample({ray.start + s * ray.step})[0];
        };

        // This finds the turning point to 1e-9 cells.
        constexpr unsigned int n_bisections = 30;
        for (unsigned int step = 0; step < n_bisections; ++step)
          (rises(ray, at((before + after) / 2)) ? after : before) =
            (before + after) / 2;
        if (!(ray.sign * at(before).value < 0 &&
              ray.sign * at(before - 0.5).value > 0 &&
              ray.sign * at(before + 0.5).value > 0))
          return;

        // It may be hidden by another material, or lie outside.
        const Point<dim> middle = ray.start + before * ray.step;
        if (!mesh.bounding_box.point_inside(middle))
          return;
        if (const unsigned int material = layout.material_at(middle);
            material != layout.material_at(ray.start))
          places.emplace(material, middle);
      }

      /** This bounds the time that a wildly oscillating function takes. */
      static constexpr unsigned int max_inspected = 100000;

      const BackgroundMesh<dim> &mesh;
      const MaterialLayout<dim> &layout;
      const std::vector<float>   widths;

      /** The value, then the gradient. */
      Field        function;
      unsigned int n_inspected = 0;
    };
  } // namespace

  template <int dim>
  std::vector<std::string>
  find_thin_features(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout,
                     const GeometryParameters  &parameters)
  {
    std::vector<const Field *> formulas;
    for (unsigned int l = 0; l < layout.n_level_sets(); ++l)
      if (const Field *const formula = layout.entry(l).level_set->formula())
        formulas.push_back(formula);
    if (formulas.empty())
      return {};
    std::vector<Finding<dim>> findings;
    collectively(mesh.communicator, [&]() {
      FeatureSearch<dim> search(mesh, layout);
      for (const Field *const formula : formulas)
        search.search(*formula);
      for (const auto &[material, place] : search.places)
        {
          findings.push_back({material, {}});
          for (unsigned int d = 0; d < dim; ++d)
            findings.back().place[d] = place[d];
        }
    });

    std::vector<std::string> warnings;
    std::set<unsigned int>   named;
    for (const auto &[material, place] : join_all(mesh.communicator, findings))
      if (named.insert(material).second)
        warnings.push_back(concatenate(
          "Material ",
          quote(parameters.materials[material].name),
          " is thinner than a cell at (",
          Tensor<1, dim>(ArrayView<const double>(place.data(), dim)),
          "), and is lost between the vertices in part or whole. The results "
          "are not to be trusted. Refine the mesh, or write the sheet as "
          "abs(s) - t, which any mesh finds."));
    return warnings;
  }

  template std::vector<std::string>
  find_thin_features(const BackgroundMesh<2> &,
                     const MaterialLayout<2> &,
                     const GeometryParameters &);
  template std::vector<std::string>
  find_thin_features(const BackgroundMesh<3> &,
                     const MaterialLayout<3> &,
                     const GeometryParameters &);
} // namespace Kerf
