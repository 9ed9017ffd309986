#ifndef kerf_input_gmsh_file_h
#define kerf_input_gmsh_file_h

#include <kerf/base/config.h>

#include <array>
#include <filesystem>
#include <map>
#include <string>

namespace Kerf
{
  /** The text of a Gmsh file, and what can be told without building its mesh.
   */
  struct GmshFile
  {
    /** Read @p path, and check that it is complete and has one shape of linear
     * cells. */
    GmshFile(const std::filesystem::path &path, unsigned int dim);

    std::filesystem::path path;
    std::string           text;
    std::size_t           n_cells       = 0;
    bool                  has_simplices = false;

    /** The physical groups of the boundary. Those without a name go by their
     * number. */
    std::map<unsigned int, std::string> boundary_names;
  };
} // namespace Kerf

#endif
