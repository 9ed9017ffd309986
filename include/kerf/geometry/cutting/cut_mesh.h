#ifndef kerf_geometry_cutting_cut_mesh_h
#define kerf_geometry_cutting_cut_mesh_h

#include <kerf/base/communication.h>
#include <kerf/geometry/cutting/cell_partition.h>
#include <kerf/geometry/meshes/background_mesh.h>

#include <deque>
#include <unordered_map>

namespace Kerf
{
  template <int dim>
  class GrainContacts;
  template <int dim>
  class MaterialLayout;

  /**
   * The materials on a background mesh: the paper's meshes T_h,i of section
   * 2.1, with the sets K_i and Gamma_K.
   *
   * Every local cell consists of pieces, which are numbered through the mesh. A
   * cell that is not cut is one piece, and stores no geometry.
   */
  template <int dim>
  class CutMesh
  {
  public:
    /** Two pieces that touch, within one cell or across a face. */
    struct Contact
    {
      static constexpr unsigned int no_face = numbers::invalid_unsigned_int;

      std::array<unsigned int, 2> cells;
      std::array<unsigned int, 2> pieces;

      /**
       * The face of the first cell on which the pieces touch, or no_face
       * within one cell. The owner of the first cell integrates over the
       * contact.
       */
      unsigned int face;
    };

    /** A contact between two materials that conduct, or two grains of one. */
    struct Patch : Contact
    {
      /** In the reference coordinates of the first cell, oriented out of the
       * first piece. */
      std::vector<Simplex<dim - 1, dim>> facets;

      /**
       * On the bridge of a neck, the resistance that replaces the interface's
       * own. It is infinite between particles that only a bridge lets touch.
       */
      std::optional<double> resistance = {};
    };

    /** Where two materials meet, whether they conduct or not. */
    struct Surface
    {
      /** The first cell and its face, as in a Contact. */
      unsigned int                cell, face;
      std::array<unsigned int, 2> pieces;
      double                      area;
    };

    /** Collective. */
    CutMesh(const BackgroundMesh<dim> &mesh,
            const GeometryParameters  &parameters);

    /**
     * Use a given @p layout of the @p parameters, which several meshes may
     * share. Collective.
     */
    CutMesh(const BackgroundMesh<dim> &mesh,
            const GeometryParameters  &parameters,
            const MaterialLayout<dim> &layout);

    /** Marks a mesh that is only a part of the whole. */
    struct Window
    {
    };

    /**
     * Leave out what needs the whole mesh: the resistances of bridges, #notes,
     * #warnings and #thin_places.
     */
    CutMesh(const BackgroundMesh<dim> &mesh,
            const GeometryParameters  &parameters,
            const MaterialLayout<dim> &layout,
            Window);

    /** The width that decides which contacts of particles are narrow, if the
     * cells are as wide as @p cell_width. There is none for the methods without
     * enrichment and for staircase quadrature, which mimic other codes and have
     * no necks. */
    static std::optional<double>
    width_for_necks(const GeometryParameters &parameters, double cell_width);

    unsigned int
    first_piece(const unsigned int cell) const
    {
      AssertIndexRange(cell, mesh.n_cells() + 1);
      return first_pieces[cell];
    }

    unsigned int
    end_piece(const unsigned int cell) const
    {
      return first_pieces[cell + 1];
    }

    unsigned int
    n_pieces() const
    {
      return materials.size();
    }

    unsigned int
    material(const unsigned int piece) const
    {
      AssertIndexRange(piece, n_pieces());
      return materials[piece];
    }

    bool
    conducts(const unsigned int piece) const
    {
      return material_conducts[materials[piece]] != 0;
    }

    bool
    is_cut(const unsigned int cell) const
    {
      return end_piece(cell) > first_piece(cell) + 1;
    }

    /**
     * The tiling of @p cell. Its piece p is piece first_piece(cell) + p of the
     * mesh.
     */
    const CellPartition<dim> &
    partition(const unsigned int cell) const
    {
      return is_cut(cell) ? partitions[partition_numbers[cell]] : whole;
    }

    double
    volume_fraction(const unsigned int cell, const unsigned int piece) const
    {
      AssertIndexRange(piece - first_piece(cell),
                       partition(cell).pieces.size());
      return partition(cell).pieces[piece - first_piece(cell)].volume_fraction;
    }

    /** Whether a patch lies on a face between two uncut cells of one material.
     */
    bool
    parts_grains(const unsigned int cell, const unsigned int face) const
    {
      return !grain_faces.empty() && (grain_faces[cell] >> face & 1) != 0;
    }

    /** Call <tt>visit(cell, piece)</tt> for each conducting piece of the owned
     * cells. */
    template <typename Function>
    void
    for_each_owned_piece(const Function &visit) const
    {
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int piece = first_piece(cell); piece < end_piece(cell);
             ++piece)
          if (mesh.is_owned(cell) && conducts(piece))
            visit(cell, piece);
    }

    /** Overwrite the @p width values of each piece of the ghost cells with
     * their owners'. Collective. */
    template <typename T>
    void
    update_ghost_pieces(std::vector<T> &values, unsigned int width) const;

    const BackgroundMesh<dim> &mesh;

    /** The interfaces, in parts between two pieces, ordered by their first
     * cell. */
    std::vector<Patch> patches;

    /**
     * Like #patches, for the surfaces of the voids that have conditions. The
     * void may be either piece.
     */
    std::vector<Patch> void_patches;

    /**
     * Where a conducting material passes through a face of a cut cell, ordered
     * by the first cell.
     */
    std::vector<Contact> passages;

    std::vector<Surface> surfaces;

    /** The numbers of the #patches on bridges, each with the index of its Neck.
     */
    std::vector<std::array<unsigned int, 2>> bridge_patches;

    /** How many patches each piece has, up to 255. */
    std::vector<std::uint8_t> n_patches;

    /**
     * The number of necks between particles that have a bridge, over all ranks.
     */
    unsigned int n_bridges = 0;

    /** What the user should know of the geometry. The same on all ranks. */
    std::vector<std::string> notes, warnings;

    /** Points in the features that are too thin for the mesh, on all ranks. */
    std::vector<Point<dim>> thin_places;

  private:
    /** What a range of faces adds to the lists of the same names in CutMesh. */
    struct FaceContacts
    {
      std::vector<Patch>   patches;
      std::vector<Contact> passages;
      std::vector<Surface> surfaces;
    };

    /** The work of all constructors. Collective. */
    void
    build(const GeometryParameters  &parameters,
          const MaterialLayout<dim> &layout);

    /** The work that needs the whole mesh. Collective. */
    void
    inspect(const GeometryParameters  &parameters,
            const MaterialLayout<dim> &layout);

    /**
     * Find the pieces of all cells. Only those near an interface are given to a
     * CellCutter.
     */
    void
    cut_cells(const GeometryParameters  &parameters,
              const MaterialLayout<dim> &layout,
              GrainContacts<dim>        &grains);

    /** The patches within a cut cell, and the surfaces of its pieces. */
    void
    find_inner_patches(unsigned int cell);

    /** Add the contacts across one face, by overlaying the tilings of its two
     * sides. */
    void
    overlay_face(unsigned int              cell,
                 unsigned int              face,
                 const GrainContacts<dim> &grains,
                 FaceContacts             &found) const;

    /**
     * A shortcut of overlay_face() that looks at the face's vertices alone.
     * Returns false, and adds nothing, if they do not determine the contacts.
     */
    bool
    match_face(unsigned int              cell,
               unsigned int              face,
               const GrainContacts<dim> &grains,
               FaceContacts             &found) const;

    /** Fill #patches, #passages, #surfaces and #n_patches. Collective. */
    void
    find_contacts(const GrainContacts<dim> &grains);

    /** Prepare update_ghost_pieces(). Collective. */
    void
    find_ghost_cells();

    /** Whether the form has terms where two pieces touch. */
    bool
    interact(const std::array<unsigned int, 2> &pieces) const
    {
      const auto takes_part = [&](const unsigned int piece) {
        return conducts(piece) || has_conditions[materials[piece]] != 0;
      };
      return (conducts(pieces[0]) || conducts(pieces[1])) &&
             takes_part(pieces[0]) && takes_part(pieces[1]);
    }

    std::vector<char>          material_conducts, has_conditions;
    std::vector<unsigned int>  first_pieces;
    std::vector<std::uint16_t> materials;
    std::vector<std::uint8_t>  grain_faces;
    CellPartition<dim>         whole;

    /**
     * The partitions of the cut cells, and for each cut cell the index of its
     * partition.
     */
    std::deque<CellPartition<dim>> partitions;
    std::vector<unsigned int>      partition_numbers;

    /** This rank's ghost cells by owner, and its own cells by the ranks that
     * have them as ghosts. */
    Mail<unsigned int> ghost_cells, shared_cells;
  };

  template <int dim>
  template <typename T>
  void
  CutMesh<dim>::update_ghost_pieces(std::vector<T>    &values,
                                    const unsigned int width) const
  {
    AssertDimension(values.size(), std::size_t(n_pieces()) * width);
    const auto start = [&](const unsigned int cell) {
      return values.begin() + std::ptrdiff_t(first_piece(cell)) * width;
    };
    Mail<T> outgoing;
    for (const auto &[rank, cells] : shared_cells)
      for (const unsigned int cell : cells)
        outgoing[rank].insert(outgoing[rank].end(),
                              start(cell),
                              start(cell + 1));

    for (const auto &[rank, received] : deliver(mesh.communicator, outgoing))
      {
        auto next = received.begin();
        for (const unsigned int cell : ghost_cells.at(rank))
          for (auto value = start(cell); value != start(cell + 1); ++value)
            *value = *next++;
      }
  }
} // namespace Kerf

#endif
