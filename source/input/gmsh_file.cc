#include <kerf/base/exceptions.h>
#include <kerf/input/gmsh_file.h>
#include <kerf/input/text.h>

#include <iomanip>
#include <limits>
#include <set>

namespace Kerf
{
  namespace
  {
    constexpr std::size_t max_mesh_megabytes = 2048;

    std::istringstream
    section(const GmshFile    &file,
            const std::string &name,
            const bool         is_required)
    {
      const std::size_t begin = file.text.find("$" + name),
                        end   = file.text.find("$End" + name);
      if (begin != std::string::npos && end != std::string::npos && begin < end)
        return std::istringstream(
          file.text.substr(begin + name.size() + 1,
                           end - begin - name.size() - 1));
      if (is_required)
        throw input_error(file.path.string(),
                          ": the section $",
                          name,
                          " is missing or has no end. The file is truncated, "
                          "or is no Gmsh mesh.");
      return {};
    }

    void
    skip_line(std::istream &in)
    {
      in.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
    }

    /** The number of elements of each Gmsh type, and the physical groups that
     * format 2 gives to each type. */
    struct Census
    {
      std::map<int, std::size_t>            counts;
      std::map<int, std::set<unsigned int>> groups;
    };

    Census
    count_elements(const GmshFile &file, const bool has_blocks)
    {
      Census             census;
      std::istringstream in        = section(file, "Elements", true);
      std::size_t        n_entries = 0;
      in >> n_entries;
      skip_line(in);
      for (std::size_t e = 0; e < n_entries && in; ++e)
        {
          // Format 2: number, type, count of tags, group. Format 4: dimension,
          // entity, type, count of elements.
          std::array<unsigned int, 4> head{};
          in >> head[0] >> head[1] >> head[2] >> head[3];
          skip_line(in);
          census.counts[static_cast<int>(head[has_blocks ? 2 : 1])] +=
            has_blocks ? head[3] : 1;
          if (!has_blocks && head[2] > 0)
            census.groups[static_cast<int>(head[1])].insert(head[3]);
          for (unsigned int i = 0; has_blocks && i < head[3] && in; ++i)
            skip_line(in);
        }
      if (!in)
        throw input_error(
          file.path.string(),
          ": the section $Elements is shorter than it announces.");
      return census;
    }

    /** The physical groups that format 4 gives to entities of dimension @p
     * face_dim. */
    std::set<unsigned int>
    entity_groups(const GmshFile &file, const unsigned int face_dim)
    {
      std::istringstream         in = section(file, "Entities", false);
      std::array<std::size_t, 4> counts{};
      in >> counts[0] >> counts[1] >> counts[2] >> counts[3];
      skip_line(in);

      std::set<unsigned int> groups;
      for (unsigned int d = 0; d <= face_dim; ++d)
        for (std::size_t e = 0; e < counts[d] && in; ++e, skip_line(in))
          if (d == face_dim)
            {
              std::array<double, 7> tag_and_box{};
              for (double &value : tag_and_box)
                in >> value;
              unsigned int n_groups = 0, group = 0;
              if (in >> n_groups && n_groups > 0 && in >> group)
                groups.insert(group);
            }
      return groups;
    }
  } // namespace

  GmshFile::GmshFile(const std::filesystem::path &path, const unsigned int dim)
    : path(path)
    , text(read_text_file(path, max_mesh_megabytes))
  {
    double version = 0;
    section(*this, "MeshFormat", true) >> version;
    if (version < 2 || (version >= 3 && version != 4.1))
      throw input_error(
        path.string(),
        ": Gmsh format ",
        version,
        " is not supported. Save the mesh as ASCII, format 2.2 or 4.1.");
    section(*this, "Nodes", true);

    enum Type
    {
      line = 1,
      triangle,
      quadrilateral,
      tetrahedron,
      hexahedron,
      point = 15
    };
    Census census = count_elements(*this, version > 4);
    for (const auto &[type, count] : census.counts)
      if (type > hexahedron && type != point)
        throw input_error(path.string(),
                          ": Gmsh element type ",
                          type,
                          " is not supported. Use first-order triangles, "
                          "quadrilaterals, tetrahedra or hexahedra.");
    const std::size_t n_solids =
      census.counts[tetrahedron] + census.counts[hexahedron];
    const std::size_t n_simplices =
      census.counts[dim == 2 ? triangle : tetrahedron];
    n_cells =
      n_simplices + census.counts[dim == 2 ? quadrilateral : hexahedron];
    has_simplices = n_simplices > 0;
    if (n_cells == 0 || (dim == 2 && n_solids > 0))
      throw input_error(
        path.string(),
        ": this is not a mesh of Dimension = ",
        dim,
        ". If it has physical groups, one must hold the cells.");
    if (has_simplices && n_simplices < n_cells)
      throw input_error(
        path.string(), ": the mesh mixes cell shapes, which is not supported.");

    const int face_type =
      dim == 2 ? line : (has_simplices ? triangle : quadrilateral);
    for (const unsigned int group :
         version > 4 ? entity_groups(*this, dim - 1) : census.groups[face_type])
      boundary_names[group] = std::to_string(group);

    std::istringstream names   = section(*this, "PhysicalNames", false);
    std::size_t        n_names = 0;
    names >> n_names;
    unsigned int group_dim = 0, group = 0;
    for (std::string name; names >> group_dim >> group >> std::quoted(name);)
      if (group_dim + 1 == dim)
        boundary_names[group] = name;
  }
} // namespace Kerf
