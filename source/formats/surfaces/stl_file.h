#ifndef kerf_formats_surfaces_stl_file_h
#define kerf_formats_surfaces_stl_file_h

#include <kerf/base/config.h>

#include <array>
#include <filesystem>
#include <vector>

namespace Kerf
{
  /**
   * The corners of the facets of an STL file, ASCII or binary, three for each.
   * Their order gives the orientation, and the file's normals are ignored. The
   * readers of CGAL and Assimp name no line of a fault, and take no UTF-16.
   */
  std::vector<std::array<double, 3>>
  read_stl_corners(const std::filesystem::path &path,
                   std::vector<std::string>    &warnings);
} // namespace Kerf

#endif
