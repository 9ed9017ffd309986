#include "geometry/medium/thin_features.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>
#include <kerf/base/text.h>

#include "geometry/medium/sheet.h"

namespace Kerf
{
  namespace
  {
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
      using List = std::vector<unsigned int>;

      FeatureSearch(const BackgroundMesh<dim> &mesh,
                    const MaterialLayout<dim> &layout)
        : mesh(mesh)
        , layout(layout)
        , widths(mesh.lattice ? std::vector<float>() : widths_at_vertices(mesh))
      {
        for (const float width : widths)
          largest_width = std::max<double>(largest_width, width);
        for (unsigned int d = 0; d < dim && mesh.lattice; ++d)
          largest_width =
            std::max(largest_width, mesh.lattice->axes[d].spacing);
      }

      /**
       * Search the @p level_set of a formula, which has an exact gradient but
       * no bound on its slope.
       */
      void
      search_formula(const LevelSet<dim> &level_set)
      {
        std::vector<Expression> components = level_set.formula()->components();
        for (unsigned int d = 0; d < dim; ++d)
          components.push_back(components[0].derivative(d));
        if (std::all_of(components.begin() + 1,
                        components.end(),
                        [](const Expression &e) { return e.is_constant(); }))
          return;
        const Field with_gradient(components);

        // On a lattice, the ends of a stretch of vertices tell whether the
        // stretch is near the zero set.
        const std::size_t n      = mesh.vertices.size(),
                          stride = mesh.lattice ? 8 : 1, batch = 512 * stride;
        for (std::size_t first = 0; first < n; first += batch)
          {
            List vertices;
            for (std::size_t v = first; v < std::min(n, first + batch) + stride;
                 v += stride)
              vertices.push_back(std::min(v, n - 1));
            const std::vector<Start> ends = starts_at(with_gradient, vertices);
            vertices.clear();
            for (std::size_t e = 0, v = first; e + 1 < ends.size();
                 ++e, v += stride)
              if (is_near(ends[e], stride) || is_near(ends[e + 1], stride))
                for (std::size_t w = v; w < std::min(n, v + stride); ++w)
                  if (mesh.vertex_owners[w] == mesh.rank)
                    vertices.push_back(w);
            cast_rays(level_set, starts_at(with_gradient, vertices));
          }
      }

      /**
       * Search the @p level_sets of particles and surfaces. These have a slope
       * of at most 1, so one value rules out a whole group of vertices.
       */
      void
      search_distances(const List &level_sets)
      {
        List vertices;
        for (unsigned int v = 0; v < mesh.vertices.size(); ++v)
          if (mesh.vertex_owners[v] == mesh.rank)
            vertices.push_back(v);
        search_group(level_sets, vertices);
      }

      double                 largest_width = 0;
      std::vector<ThinPlace> findings;

    private:
      /** A level set at a vertex. */
      struct Start
      {
        unsigned int   vertex;
        double         value;
        Tensor<1, dim> gradient;
      };

      /**
       * A ray from a vertex towards the zero set, one cell long. The level set
       * times #sign is #height at its start, and falls by #fall if it keeps its
       * slope.
       */
      struct Ray
      {
        Point<dim>     start;
        Tensor<1, dim> step;
        double         sign, height, fall;
      };

      std::vector<Point<dim>>
      positions(const ArrayView<const unsigned int> &vertices) const
      {
        std::vector<Point<dim>> points(vertices.size());
        for (std::size_t q = 0; q < points.size(); ++q)
          points[q] = mesh.vertices[vertices[q]];
        return points;
      }

      std::vector<Start>
      starts_at(const Field &with_gradient, const List &vertices) const
      {
        const std::size_t   n = vertices.size();
        std::vector<double> values(n * (dim + 1));
        with_gradient.evaluate_unchecked(positions(vertices).data(),
                                         n,
                                         values.data());
        std::vector<Start> starts(n);
        for (std::size_t q = 0; q < n; ++q)
          {
            starts[q] = {vertices[q], values[q], {}};
            for (unsigned int d = 0; d < dim; ++d)
              starts[q].gradient[d] = values[(d + 1) * n + q];
          }
        return starts;
      }

      /**
       * Cast rays for the @p level_sets that pass near the @p vertices. The
       * group is reordered and halved until one vertex is left.
       */
      void
      search_group(List level_sets, const ArrayView<unsigned int> &vertices)
      {
        if (vertices.size() == 0)
          return;
        auto corners =
          std::pair(mesh.vertices[vertices[0]], mesh.vertices[vertices[0]]);
        for (const unsigned int v : vertices)
          for (unsigned int d = 0; d < dim; ++d)
            {
              corners.first[d] =
                std::min(corners.first[d], mesh.vertices[v][d]);
              corners.second[d] =
                std::max(corners.second[d], mesh.vertices[v][d]);
            }
        const Point<dim>     center   = BoundingBox<dim>(corners).center();
        const Tensor<1, dim> diagonal = corners.second - corners.first;

        // Every sheet passes some vertices within half a cell.
        const double reach  = 0.6 * largest_width + diagonal.norm() / 2;
        const auto   is_far = [&](const unsigned int l) {
          const auto box = layout.entry(l).level_set->bounding_box();
          return !widened(box.value(), reach).point_inside(center) ||
                 std::abs(layout.value(l, center)) > reach;
        };
        level_sets.erase(std::remove_if(level_sets.begin(),
                                        level_sets.end(),
                                        is_far),
                         level_sets.end());
        if (level_sets.empty())
          return;
        if (diagonal.norm() == 0)
          {
            for (const unsigned int l : level_sets)
              cast_rays(*layout.entry(l).level_set,
                        {start_by_differences(l, vertices[0])});
            return;
          }

        InterruptionWatch::check();
        unsigned int axis = 0;
        for (unsigned int d = 1; d < dim; ++d)
          axis = diagonal[d] > diagonal[axis] ? d : axis;
        const std::size_t n_below =
          std::partition(vertices.begin(),
                         vertices.end(),
                         [&](const unsigned int v) {
                           return mesh.vertices[v][axis] < center[axis];
                         }) -
          vertices.begin();
        if (n_below == 0)
          return;
        search_group(level_sets, {vertices.data(), n_below});
        search_group(std::move(level_sets),
                     {vertices.data() + n_below, vertices.size() - n_below});
      }

      Start
      start_by_differences(const unsigned int l,
                           const unsigned int vertex) const
      {
        const double     step  = 1e-6 * largest_width;
        const Point<dim> point = mesh.vertices[vertex];
        Start            start{vertex, layout.value(l, point), {}};
        for (unsigned int d = 0; d < dim; ++d)
          start.gradient[d] =
            (layout.value(l, point + step * Point<dim>::unit_vector(d)) -
             start.value) /
            step;
        return start;
      }

      /** The change of the level set across one cell. */
      double
      change_per_cell(const Start &start) const
      {
        double square = 0;
        for (unsigned int d = 0; d < dim; ++d)
          square += std::pow(start.gradient[d] *
                               (mesh.lattice ? mesh.lattice->axes[d].spacing :
                                               widths[start.vertex]),
                             2);
        return std::sqrt(square);
      }

      bool
      is_near(const Start &start, const double n_cells) const
      {
        return !(std::abs(start.value) > n_cells * change_per_cell(start));
      }

      /** Inspect each ray along which the level set does not keep its slope. */
      void
      cast_rays(const LevelSet<dim>      &level_set,
                const std::vector<Start> &starts)
      {
        std::vector<Ray>        rays;
        std::vector<Point<dim>> ends;
        for (const Start &start : starts)
          if (is_near(start, 1) && start.gradient.norm_square() > 0)
            {
              const double sign = start.value < 0 ? -1 : 1,
                           fall = change_per_cell(start);
              rays.push_back(
                {mesh.vertices[start.vertex],
                 -sign * fall / start.gradient.norm_square() * start.gradient,
                 sign,
                 sign * start.value,
                 fall});
              ends.push_back(rays.back().start + rays.back().step);
            }

        // Even the square of a distance falls by more than half of Ray::fall,
        // unless it turns back.
        const std::vector<double> values = values_anywhere(level_set, ends);
        for (std::size_t r = 0; r < rays.size(); ++r)
          if (rays[r].height - rays[r].sign * values[r] < 0.7 * rays[r].fall)
            inspect(level_set, rays[r]);
      }

      /** Add the place where the level set turns back, if that is in a thin
       * feature. */
      void
      inspect(const LevelSet<dim> &level_set, const Ray &ray)
      {
        const auto height = [&](const double s) {
          return ray.sign *
                 values_anywhere<dim>(level_set, {ray.start + s * ray.step})[0];
        };

        // Find the first minimum along the ray, to a third of a cell.
        constexpr double stride = 1. / 3;
        double           s = 0, lowest = ray.height;
        for (double next = 0; (next = height(s + stride)) < lowest; s += stride)
          if (lowest = next; s > 0.9)
            return;

        // Narrow the minimum down to 1e-9 cells.
        constexpr unsigned int n_halvings = 28;
        for (unsigned int k = 1; k <= n_halvings; ++k)
          {
            const double step = std::ldexp(stride, -static_cast<int>(k));
            for (const double trial : {s - step, s + step})
              if (const double value = height(trial); value < lowest)
                {
                  s      = trial;
                  lowest = value;
                  break;
                }
            if (k == 4 && !(height(s - 0.5) > 0 && height(s + 0.5) > 0))
              return;
          }

        // The feature may be hidden by another material, or lie outside.
        const Point<dim> middle = ray.start + s * ray.step;
        if (!(lowest < 0) || !mesh.bounding_box.point_inside(middle))
          return;
        if (const unsigned int material = layout.material_at(middle);
            material != layout.material_at(ray.start))
          {
            findings.push_back({material, level_set.formula() != nullptr, {}});
            for (unsigned int d = 0; d < dim; ++d)
              findings.back().place[d] = middle[d];
          }
      }

      const BackgroundMesh<dim> &mesh;
      const MaterialLayout<dim> &layout;
      const std::vector<float>   widths;
    };
  } // namespace

  template <int dim>
  std::vector<ThinPlace>
  search_thin_places(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout)
  {
    using Part = typename LevelSetCollection<dim>::Part;
    std::vector<const LevelSet<dim> *> formulas;
    std::vector<unsigned int>          distances;
    for (unsigned int l = 0; l < layout.n_level_sets(); ++l)
      if (const auto &entry = layout.entry(l); entry.level_set->formula())
        formulas.push_back(entry.level_set.get());
      else if (entry.part != Part::bridge && entry.level_set->bounding_box())
        distances.push_back(l);
    if (formulas.empty() && distances.empty())
      return {};

    FeatureSearch<dim> search(mesh, layout);
    for (const LevelSet<dim> *const formula : formulas)
      search.search_formula(*formula);

    // A ball is thin all over or nowhere.
    distances.erase(std::remove_if(distances.begin(),
                                   distances.end(),
                                   [&](const unsigned int l) {
                                     const auto &entry = layout.entry(l);
                                     return entry.part == Part::grain &&
                                            2 * entry.particle_radius >
                                              search.largest_width;
                                   }),
                    distances.end());
    if (!distances.empty())
      search.search_distances(distances);
    return std::move(search.findings);
  }

  template <int dim>
  ThinFeatures<dim>
  find_thin_features(const BackgroundMesh<dim> &mesh,
                     const MaterialLayout<dim> &layout,
                     const GeometryParameters  &parameters)
  {
    std::vector<ThinPlace> places;
    collectively(mesh.communicator,
                 [&]() { places = search_thin_places(mesh, layout); });
    return gather_thin_features<dim>(places, parameters, mesh.communicator);
  }

  template <int dim>
  ThinFeatures<dim>
  gather_thin_features(const std::vector<ThinPlace> &places,
                       const GeometryParameters     &parameters,
                       const MPI_Comm                communicator)
  {
    ThinFeatures<dim>      features;
    std::set<unsigned int> named;
    for (const ThinPlace &finding : join_all(communicator, places))
      {
        features.places.push_back(to_point<dim>(finding.place));
        if (named.insert(finding.material).second)
          features.warnings.push_back(concatenate(
            "Material ",
            quote(parameters.materials[finding.material].name),
            " is thinner than a cell at (",
            features.places.back(),
            "), and is lost between the vertices in part or whole. Refine the "
            "mesh",
            finding.is_formula ?
              ", or write a sheet as abs(s) - t, which any mesh finds." :
              "."));
      }
    return features;
  }

  KERF_INSTANTIATE(find_thin_features);
  KERF_INSTANTIATE(search_thin_places);
  KERF_INSTANTIATE(gather_thin_features);
} // namespace Kerf
