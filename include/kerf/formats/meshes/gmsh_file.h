#ifndef kerf_formats_meshes_gmsh_file_h
#define kerf_formats_meshes_gmsh_file_h

#include <kerf/base/config.h>

#include <array>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace Kerf
{
  /** A checked Gmsh mesh. */
  struct GmshFile
  {
    /** Read @p path, and check that it is complete and has one shape of linear
     * cells. */
    GmshFile(const std::filesystem::path &path, unsigned int dim);

    std::filesystem::path path;

    /** The mesh in the plainest form of format 2.2, for deal.II's GridIn. Each
     * boundary face has one id. */
    std::string text;
    std::size_t n_cells       = 0;
    bool        has_simplices = false;

    /** The physical groups of the boundary. Those without a name go by their
     * number. */
    std::map<unsigned int, std::string> boundary_names;

    /**
     * For faces that are in several physical groups: their boundary id, and the
     * groups.
     */
    std::map<unsigned int, std::vector<unsigned int>> shared_boundaries;

    /** The groups that have a face to themselves. */
    std::set<unsigned int> exclusive_groups;

    /** The groups that can take no boundary condition: they have no faces, or
     * inner ones. */
    std::map<unsigned int, std::string> unusable_names;

    std::vector<std::string> warnings;
  };
} // namespace Kerf

#endif
