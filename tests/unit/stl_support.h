#ifndef kerf_tests_unit_stl_support_h
#define kerf_tests_unit_stl_support_h

#include "support.h"

namespace Kerf
{
  using Triangle  = std::array<Point<3>, 3>;
  using Triangles = std::vector<Triangle>;

  /** 2 n (n - 1) facets that face outward. Its seam and its poles close only
   * up to round-off, as in most files. */
  inline Triangles
  sphere_facets(const Point<3>    &center,
                const double       radius,
                const unsigned int n)
  {
    const auto at = [&](const unsigned int i, const unsigned int j) {
      const double polar = numbers::PI * i / n, turn = 2 * numbers::PI * j / n;
      return center + radius * Point<3>(std::sin(polar) * std::cos(turn),
                                        std::sin(polar) * std::sin(turn),
                                        std::cos(polar));
    };
    Triangles facets;
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        {
          if (i + 1 < n)
            facets.push_back({{at(i, j), at(i + 1, j), at(i + 1, j + 1)}});
          if (i > 0)
            facets.push_back({{at(i, j), at(i + 1, j + 1), at(i, j + 1)}});
        }
    return facets;
  }

  inline Triangles
  box_facets(const Point<3> &lower, const Point<3> &upper)
  {
    const BoundingBox<3> box(std::pair(lower, upper));
    Triangles            facets;
    constexpr int        faces[6][4] = {{0, 4, 6, 2},
                                        {1, 3, 7, 5},
                                        {0, 1, 5, 4},
                                        {2, 6, 7, 3},
                                        {0, 2, 3, 1},
                                        {4, 5, 7, 6}};
    for (const auto &[a, b, c, d] : faces)
      {
        facets.push_back({{box.vertex(a), box.vertex(b), box.vertex(c)}});
        facets.push_back({{box.vertex(a), box.vertex(c), box.vertex(d)}});
      }
    return facets;
  }

  inline Triangles
  joined(Triangles a, const Triangles &b)
  {
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }

  /** With every @p step-th facet facing the other way. */
  inline Triangles
  turned(Triangles facets, const std::size_t step = 1)
  {
    for (std::size_t f = 0; f < facets.size(); f += step)
      std::swap(facets[f][0], facets[f][1]);
    return facets;
  }

  inline std::string
  ascii_stl(const Triangles &facets)
  {
    std::string text = "solid a part\n";
    for (const Triangle &facet : facets)
      {
        text += " facet normal 0 0 0\n  outer loop\n";
        for (const Point<3> &corner : facet)
          text += setting("   vertex ", corner, '\n');
        text += "  endloop\n endfacet\n";
      }
    return text + "endsolid a part\n";
  }

  /** Its header begins like that of a text, as many do. */
  inline std::string
  binary_stl(const Triangles &facets)
  {
    std::string bytes = "solid";
    bytes.resize(80, ' ');
    const auto append = [&](const auto number) {
      bytes.append(reinterpret_cast<const char *>(&number), sizeof(number));
    };
    append(static_cast<std::uint32_t>(facets.size()));
    for (const Triangle &facet : facets)
      {
        bytes.append(12, 0);
        for (const Point<3> &corner : facet)
          for (unsigned int d = 0; d < 3; ++d)
            append(static_cast<float>(corner[d]));
        bytes.append(2, 0);
      }
    return bytes;
  }

  inline Input
  stl_solid(const std::string &bytes, const unsigned int n_cells = 12)
  {
    return {"Dimension = 3",
            "Materials = solid, rest",
            "Material solid/Surface = " +
              scratch_file("part.stl", bytes).string(),
            "Material solid/Coefficient = 10",
            setting("Mesh/Subdivisions = ", n_cells),
            "Analysis/Effective conductivity = insulated sides",
            "Analysis/Directions = x",
            "Analysis/Error estimate = false"};
  }

} // namespace Kerf

#endif
