#ifndef kerf_geometry_meshes_lattice_h
#define kerf_geometry_meshes_lattice_h

#include <kerf/base/config.h>

#include <array>
#include <vector>

namespace Kerf
{
  /**
   * The tensor-product structure of a box mesh, and the part of it that this
   * rank holds. Local vertices and boxes are numbered lexicographically. In two
   * dimensions, the third axis has one vertex line and one layer of boxes.
   */
  struct Lattice
  {
    /** The lines and layers along one axis. */
    struct Axis
    {
      /** The positions of all vertex lines, on all ranks. */
      std::vector<double> coordinates = {0};

      /** The global numbers of the local vertex lines and box layers,
       * ascending. */
      std::vector<unsigned int> vertex_lines = {0};
      std::vector<unsigned int> box_layers   = {0};

      /** The width of a regular box. */
      double spacing = 1;

      bool periodic = false;

      /** The number of layers at each end that are narrower than the rest. */
      unsigned int n_narrow_layers = 0;

      bool
      is_regular(const unsigned int layer) const
      {
        return n_narrow_layers == 0 ||
               (layer >= n_narrow_layers &&
                layer + n_narrow_layers + 1 < coordinates.size());
      }
    };

    std::array<Axis, 3> axes;

    /** 1 for hypercubes, dim! for simplices. The cells of a box are
     * consecutive. */
    unsigned int cells_per_box = 1;

    /** The global layers of a local box. */
    std::array<unsigned int, 3>
    box_position(std::size_t box) const
    {
      std::array<unsigned int, 3> position{};
      for (unsigned int d = 0; d < 3; box /= axes[d++].box_layers.size())
        position[d] = axes[d].box_layers[box % axes[d].box_layers.size()];
      return position;
    }

    /** A bit for each axis along which a local cell is narrow. */
    unsigned int
    narrow_axes(const unsigned int cell) const
    {
      unsigned int bits = 0;
      for (unsigned int d = 0, box = cell / cells_per_box;
           d < 3 && axes[0].n_narrow_layers > 0;
           ++d)
        {
          const unsigned int n = axes[d].box_layers.size();
          bits |= axes[d].is_regular(axes[d].box_layers[box % n]) ? 0 : 1U << d;
          box /= n;
        }
      return bits;
    }

    /**
     * Whether a local cell is narrow along no axis. Regular cells with the same
     * place in their boxes are translates of each other.
     */
    bool
    is_regular(const unsigned int cell) const
    {
      return narrow_axes(cell) == 0;
    }
  };
} // namespace Kerf

#endif
