#ifndef kerf_formats_meshes_gmsh_library_h
#define kerf_formats_meshes_gmsh_library_h

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace Kerf
{
  /** The nodes and elements of a Gmsh file, by the numbers that it gives them.
   */
  struct GmshContent
  {
    /** Elements of one type that are in the same physical groups. */
    struct Block
    {
      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int /*version*/)
      {
        archive &type &groups &numbers &nodes;
      }

      int                       type = 0;
      std::vector<unsigned int> groups;
      std::vector<std::size_t>  numbers, nodes;
    };

    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int /*version*/)
    {
      archive &node_numbers &coordinates &blocks &names &complaint;
    }

    std::vector<std::size_t> node_numbers;

    /** The three coordinates of each node. */
    std::vector<double> coordinates;

    std::vector<Block> blocks;

    /** The names of the physical groups, by their dimension and number. */
    std::map<std::pair<unsigned int, unsigned int>, std::string> names;

    std::string complaint;
  };

  /** Read any format from 2 on, ASCII or binary, with Gmsh's own library. */
  GmshContent
  read_gmsh_content(const std::filesystem::path &path);
} // namespace Kerf

#endif
