#include "problems/estimates/filled_cells.h"

namespace Kerf
{
  namespace
  {
    /** Looks up the fillings at points. */
    class Fillings
    {
    public:
      Fillings(const Parameters &parameters, FillingsByCell tensors)
        : mesh(parameters.mesh)
        , dim(parameters.dimension)
        , tensors(std::move(tensors))
      {
      }

      /**
       * A level set of the cells that are filled with a void if @p of_void, and
       * else of those with a conductor. It is -1 within the cells, 0 on their
       * rim, and 1 outside.
       */
      double
      level_set(const std::array<double, 3> &point, const bool of_void) const
      {
        bool is_inside = false, is_outside = false;
        for_each_cell(point, [&](const CellTensor *const tensor) {
          const bool counts =
            tensor != nullptr && ((*tensor)[0] == 0) == of_void;
          (counts ? is_inside : is_outside) = true;
        });
        return (is_outside ? 1 : 0) - (is_inside ? 1 : 0);
      }

      /** An entry of a conducting filling, and elsewhere of the unit tensor. */
      double
      entry(const std::array<double, 3> &point, const unsigned int c) const
      {
        double value = c % (dim + 1) == 0 ? 1 : 0;
        for_each_cell(point, [&](const CellTensor *const tensor) {
          if (tensor != nullptr && (*tensor)[0] > 0)
            value = (*tensor)[c];
        });
        return value;
      }

    private:
      /**
       * Visit the filling, or null, of each cell that holds @p point within it
       * or on its rim.
       */
      template <typename Function>
      void
      for_each_cell(const std::array<double, 3> &point,
                    const Function              &visit) const
      {
        constexpr double                          margin = 1e-7;
        std::array<std::array<std::size_t, 2>, 3> places{};
        std::size_t                               stride = 1;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const double n     = mesh.n_cells(d),
                         place = (point[d] - mesh.lower_corner[d]) * n /
                                 (mesh.upper_corner[d] - mesh.lower_corner[d]);
            for (const unsigned int s : {0, 1})
              places[d][s] =
                stride *
                static_cast<std::size_t>(
                  std::clamp(place + (s == 0 ? -margin : margin), 0., n - 1));
            stride *= static_cast<std::size_t>(n);
          }
        for (std::size_t z = places[2][0];; z = places[2][1])
          {
            for (const std::size_t y : places[1])
              for (const std::size_t x : places[0])
                {
                  const auto found = tensors.find(x + y + z);
                  visit(found == tensors.end() ? nullptr : &found->second);
                }
            if (z == places[2][1])
              return;
          }
      }

      const MeshParameters mesh;
      const unsigned int   dim;
      const FillingsByCell tensors;
    };

    /** Put @p material first, with no resistance to any other. */
    void
    prepend_material(MaterialParameters material, Parameters &parameters)
    {
      parameters.materials.insert(parameters.materials.begin(),
                                  std::move(material));

      decltype(parameters.interfaces) interfaces;
      for (const auto &[pair, conditions] : parameters.interfaces)
        interfaces[{pair.first + 1, pair.second + 1}] = conditions;
      for (unsigned int m = 0; m < parameters.materials.size(); ++m)
        interfaces[{0, m}] = interfaces[{m, 0}] = {};
      parameters.interfaces = std::move(interfaces);

      // In a cell problem, all materials meet the same conditions.
      for (BoundaryParameters &boundary : parameters.boundaries)
        {
          boundary.conditions.push_back(boundary.conditions.back());
          if (boundary.void_material)
            ++*boundary.void_material;
        }

      if (parameters.smooth_shapes)
        {
          std::map<unsigned int, std::vector<float>> shapes;
          for (const auto &[m, shape] : *parameters.smooth_shapes)
            shapes[m + 1] = shape;
          parameters.smooth_shapes =
            std::make_shared<decltype(shapes)>(std::move(shapes));
        }
    }
  } // namespace

  Parameters
  fill_cells(Parameters parameters, FillingsByCell fillings)
  {
    Assert(parameters.homogenization != Homogenization::none,
           ExcNotImplemented());
    const unsigned int dim = parameters.dimension;
    const auto         lookup =
      std::make_shared<const Fillings>(parameters, std::move(fillings));
    parameters.mesh.half_end_cells = false;

    for (const bool is_void : {false, true})
      {
        MaterialParameters material;
        material.name = is_void ? "void filling" : "filling";
        material.level_set =
          Field({Expression::lookup([lookup, is_void](const auto &point) {
            return lookup->level_set(point, is_void);
          })});
        std::vector<Expression> entries(is_void ? 1 : dim * dim);
        for (unsigned int c = 0; c < entries.size() && !is_void; ++c)
          entries[c] = Expression::lookup(
            [lookup, c](const auto &point) { return lookup->entry(point, c); });
        material.coefficient = Field(entries);
        prepend_material(std::move(material), parameters);
      }
    return parameters;
  }
} // namespace Kerf
