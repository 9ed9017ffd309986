#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/formats/meshes/gmsh_file.h>

#include <deal.II/base/bounding_box.h>

#include <set>
#include <unordered_map>

#include "formats/meshes/gmsh_library.h"

namespace Kerf
{
  namespace
  {
    using dealii::Point;

    /** Gmsh's numbers for the first-order elements. */
    enum ElementType
    {
      line = 1,
      triangle,
      quadrilateral,
      tetrahedron,
      hexahedron,
      point = 15
    };

    /** The vertices of a face, ascending, after zeros for those it lacks. They
     * count from 1. */
    using FaceKey = std::array<unsigned int, 4>;

    FaceKey
    face_key(const std::vector<unsigned int> &vertices)
    {
      FaceKey key{};
      std::copy(vertices.begin(), vertices.end(), key.begin());
      std::sort(key.begin(), key.end());
      return key;
    }

    /** The corners of each face, in Gmsh's order. */
    std::vector<std::vector<unsigned int>>
    faces_of(const int cell_type)
    {
      if (cell_type == triangle)
        return {{0, 1}, {1, 2}, {2, 0}};
      if (cell_type == quadrilateral)
        return {{0, 1}, {1, 2}, {2, 3}, {3, 0}};
      if (cell_type == tetrahedron)
        return {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}};
      return {{0, 1, 2, 3},
              {4, 5, 6, 7},
              {0, 1, 5, 4},
              {1, 2, 6, 5},
              {2, 3, 7, 6},
              {3, 0, 4, 7}};
    }

    /** Checks what Gmsh has read, and fills a GmshFile from it. */
    class MeshChecker
    {
    public:
      MeshChecker(GmshFile &file, const unsigned int dim)
        : file(file)
        , dim(dim)
        , content(read_gmsh_content(file.path))
      {
      }

      void
      run()
      {
        find_cell_type();
        number_vertices();
        cells        = elements_of(cell_type);
        file.n_cells = cells.size();
        find_boundary();
        check_positions();
        assign_boundary_ids();
        write_text();
      }

    private:
      struct Element
      {
        std::size_t               number;
        std::vector<unsigned int> vertices;
        std::set<unsigned int>    groups;
      };

      template <typename... Parts>
      Error
      error(const Parts &...cause) const
      {
        return input_error(file.path.string(), ": ", cause...);
      }

      /**
       * Throw unless the cells are linear, of one shape, and of the right
       * dimension.
       */
      void
      find_cell_type()
      {
        std::set<int> types;
        for (const GmshContent::Block &block : content.blocks)
          if (block.type > hexahedron && block.type != point)
            throw error("Gmsh element type ",
                        block.type,
                        " is not supported. Use first-order triangles, "
                        "quadrilaterals, tetrahedra or hexahedra.");
          else if (block.type != point &&
                   block.type >= (dim == 2 ? triangle : tetrahedron))
            types.insert(block.type);
        if (types.empty() || (dim == 2 && *types.rbegin() >= tetrahedron))
          throw error("this is not a mesh of Dimension = ",
                      dim,
                      ". If it has physical groups, one must hold the cells.");
        if (types.size() > 1)
          throw error("the mesh mixes cell shapes, which is not supported.");
        cell_type          = *types.begin();
        file.has_simplices = cell_type == triangle || cell_type == tetrahedron;
        face_type =
          dim == 2 ? line : (file.has_simplices ? triangle : quadrilateral);
      }

      /**
       * Count the nodes from 1, without the gaps that Gmsh's numbers may have.
       */
      void
      number_vertices()
      {
        std::map<std::size_t, Point<3>> nodes;
        for (std::size_t n = 0; n < content.node_numbers.size(); ++n)
          nodes[content.node_numbers[n]] = {content.coordinates[3 * n],
                                            content.coordinates[3 * n + 1],
                                            content.coordinates[3 * n + 2]};
        for (const auto &[number, position] : nodes)
          {
            if (!std::isfinite(position.norm_square()))
              throw error("node ",
                          number,
                          " has a coordinate that is not finite.");
            positions.push_back(position);
            vertex_of_node[number] = positions.size();
          }
      }

      /**
       * The elements of one @p type, in the order of their numbers. Format 2
       * repeats an element for each of its groups, and those are merged.
       */
      std::vector<Element>
      elements_of(const int type) const
      {
        std::map<std::vector<unsigned int>, Element> distinct;
        for (const GmshContent::Block &block : content.blocks)
          for (std::size_t e = 0;
               e < block.numbers.size() && block.type == type;
               ++e)
            {
              std::vector<unsigned int> vertices(block.nodes.size() /
                                                 block.numbers.size());
              for (std::size_t v = 0; v < vertices.size(); ++v)
                if (const auto known =
                      vertex_of_node.find(block.nodes[e * vertices.size() + v]);
                    known != vertex_of_node.end())
                  vertices[v] = known->second;
                else
                  throw error("element ",
                              block.numbers[e],
                              " has a node that the file lacks.");
              std::vector<unsigned int> key = vertices;
              std::sort(key.begin(), key.end());
              if (std::adjacent_find(key.begin(), key.end()) != key.end())
                throw error("element ",
                            block.numbers[e],
                            " has one node twice, and so no volume.");
              distinct
                .try_emplace(std::move(key),
                             Element{block.numbers[e], std::move(vertices), {}})
                .first->second.groups.insert(block.groups.begin(),
                                             block.groups.end());
            }

        std::vector<Element> elements;
        elements.reserve(distinct.size());
        for (auto &entry : distinct)
          elements.push_back(std::move(entry.second));
        std::stable_sort(elements.begin(),
                         elements.end(),
                         [](const Element &a, const Element &b) {
                           return a.number < b.number;
                         });
        return elements;
      }

      /** The faces that belong to one cell only. */
      void
      find_boundary()
      {
        const auto           corners = faces_of(cell_type);
        std::vector<FaceKey> all;
        for (const Element &cell : cells)
          for (std::vector<unsigned int> face : corners)
            {
              for (unsigned int &vertex : face)
                vertex = cell.vertices[vertex];
              all.push_back(face_key(face));
            }
        std::sort(all.begin(), all.end());
        for (std::size_t f = 0; f < all.size(); ++f)
          if (f + 2 < all.size() && all[f] == all[f + 2])
            throw error("more than two cells share the face at (",
                        positions[all[f].back() - 1],
                        ").");
          else if (f + 1 < all.size() && all[f] == all[f + 1])
            ++f;
          else
            boundary.push_back(all[f]);
      }

      /** Throw if a 2D mesh is not flat, and warn of cracks. */
      void
      check_positions()
      {
        std::vector<Point<3>> used;
        std::vector<char>     is_seen(positions.size() + 1, 0);
        for (const FaceKey &face : boundary)
          for (const unsigned int vertex : face)
            if (vertex > 0 && std::exchange(is_seen[vertex], 1) == 0)
              used.push_back(positions[vertex - 1]);
        if (used.empty())
          throw error("the mesh is a closed surface. Kerf needs cells that "
                      "fill a region.");
        const auto [lower, upper] =
          dealii::BoundingBox<3>(used).get_boundary_points();
        const double tolerance = 1e-9 * lower.distance(upper);

        for (const Element &cell : cells)
          for (const unsigned int vertex : cell.vertices)
            if (const Point<3> &position = positions[vertex - 1];
                dim == 2 && std::abs(position[2] - lower[2]) > 1e3 * tolerance)
              throw error("a mesh of Dimension = 2 must lie in a plane of "
                          "constant z, but z varies from ",
                          lower[2],
                          " to ",
                          position[2],
                          '.');

        // Sorted along a skew direction, nodes that coincide come next to each
        // other.
        const Point<3> skew(0.48, 0.6 + 1e-3 * M_PI, 0.64 - 1e-3 * M_E);
        std::sort(used.begin(),
                  used.end(),
                  [&](const Point<3> &a, const Point<3> &b) {
                    return a * skew < b * skew;
                  });
        std::vector<Point<3>> twins;
        for (std::size_t i = 0; i < used.size(); ++i)
          for (std::size_t j = i + 1;
               j < used.size() && (used[j] - used[i]) * skew <= tolerance;
               ++j)
            if (used[i].distance(used[j]) <= tolerance)
              twins.push_back(used[i]);
        if (!twins.empty())
          file.warnings.push_back(concatenate(
            file.path.string(),
            ": ",
            twins.size(),
            " node(s) are duplicates, such as that at (",
            twins[0],
            "). The mesh has a crack there, whose sides are boundaries. If it "
            "should not, merge the parts in Gmsh, by 'Coherence'."));
      }

      /**
       * Give each boundary face one id: its group, or a new one for each set of
       * groups.
       */
      void
      assign_boundary_ids()
      {
        std::map<unsigned int, std::string> names;
        for (const auto &[group, name] : content.names)
          if (group.first + 1 == dim)
            names[group.second] = name;

        std::set<unsigned int> outer, inner;
        for (Element &face : elements_of(face_type))
          {
            for (const unsigned int group : face.groups)
              names.emplace(group, std::to_string(group));
            const bool is_outer = std::binary_search(boundary.begin(),
                                                     boundary.end(),
                                                     face_key(face.vertices));
            (is_outer ? outer : inner)
              .insert(face.groups.begin(), face.groups.end());
            if (is_outer && !face.groups.empty())
              faces.push_back(std::move(face));
          }
        for (const auto &[group, name] : names)
          {
            if (outer.count(group) > 0)
              file.boundary_names[group] = name;
            if (outer.count(group) == 0 || inner.count(group) > 0)
              file.unusable_names[group] = name;
          }

        std::map<std::set<unsigned int>, unsigned int> shared_ids;
        for (Element &face : faces)
          if (face.groups.size() > 1)
            {
              const unsigned int id =
                shared_ids
                  .emplace(face.groups,
                           names.rbegin()->first + 1 + shared_ids.size())
                  .first->second;
              file.shared_boundaries[id].assign(face.groups.begin(),
                                                face.groups.end());
              face.groups = {id};
            }
          else
            file.exclusive_groups.insert(*face.groups.begin());
      }

      /** See GmshFile::text. */
      void
      write_text()
      {
        std::string &text = file.text;
        const auto   put  = [&](const auto number) {
          text.append(shortest_text(number)) += ' ';
        };
        text = concatenate("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n",
                           positions.size(),
                           '\n');
        for (std::size_t v = 0; v < positions.size(); ++v)
          {
            put(v + 1);
            for (unsigned int d = 0; d < 3; ++d)
              put(positions[v][d]);
            text.back() = '\n';
          }

        text += concatenate("$EndNodes\n$Elements\n",
                            faces.size() + cells.size(),
                            '\n');
        std::size_t number = 0;
        for (const std::vector<Element> *const list : {&faces, &cells})
          for (const Element &element : *list)
            {
              put(++number);
              put(list == &faces ? face_type : cell_type);
              put(1); // the number of tags
              put(list == &faces ? *element.groups.begin() : 0);
              std::for_each(element.vertices.begin(),
                            element.vertices.end(),
                            put);
              text.back() = '\n';
            }
        text += "$EndElements\n";
      }

      GmshFile          &file;
      const unsigned int dim;
      const GmshContent  content;

      int                   cell_type = 0, face_type = 0;
      std::vector<Point<3>> positions;
      std::unordered_map<std::size_t, unsigned int> vertex_of_node;
      std::vector<Element>                          cells, faces;

      /** The faces on the boundary, in ascending order. */
      std::vector<FaceKey> boundary;
    };
  } // namespace

  GmshFile::GmshFile(const std::filesystem::path &path, const unsigned int dim)
    : path(path)
  {
    MeshChecker(*this, dim).run();
  }
} // namespace Kerf
