#include "backends/linear/lean/operator/label_terms.h"

#include <kerf/base/interruption.h>
#include <kerf/physics/diffusion/cell_integrals.h>

#include <deal.II/base/quadrature_lib.h>

#include "backends/linear/lean/operator/layer_builder.h"
#include "physics/cell_measures.h"

namespace Kerf
{
  namespace
  {
    /** What shares its unknowns across a face: a material, or one of its grains
     * if a resistance parts them. All voids are 0. */
    using Body = unsigned int;

    /** The PatchData of a face between two whole cells. */
    class FacePatch
    {
    public:
      /** The lower cell comes first. Each has @p n_patches in all. */
      FacePatch(const VoxelMedium                 &medium,
                const unsigned int                 axis,
                const std::array<unsigned int, 2> &materials,
                const std::array<unsigned int, 2> &n_patches)
      {
        const LinearElement<3>   element(false);
        CellMapping<3>::Vertices corners;
        for (unsigned int v = 0; v < 8; ++v)
          for (unsigned int d = 0; d < 3; ++d)
            corners[v][d] = element.vertices[v][d] * medium.widths[d];
        const CellMapping<3> mapping(element, corners, true);
        const QGauss<3>      gauss(2);
        ShapeValues<3>       inside, on_face;
        inside.reinit(mapping,
                      VolumeRule<3>{gauss.get_points(), gauss.get_weights()});

        for (const unsigned int s : {0, 1})
          {
            SurfaceRule<3> rule{gauss.get_points(), {}};
            rule.points.erase(std::remove_if(rule.points.begin(),
                                             rule.points.end(),
                                             [&](const Point<3> &p) {
                                               return p[axis] > 0.5;
                                             }),
                              rule.points.end());
            for (Point<3> &point : rule.points)
              point[axis] = 1 - s;
            rule.weights.assign(4, Point<3>::unit_vector(axis) / 4);
            on_face.reinit(mapping, rule);

            CoefficientValues<3> coefficient;
            coefficient.reinit(
              medium.parameters.materials[materials[s]].coefficient,
              inside.points);
            integrate_stiffness(inside, coefficient, stiffness[s]);
            PatchData::Side &side = data.sides[s];
            describe_side(on_face, on_face, coefficient, side);
            side.share       = 1. / n_patches[s];
            side.cell_volume = side.backing = mapping.measure();
            side.volume                     = side.share * side.cell_volume;
            side.stiffness = [this, s]() -> const FullMatrix<double> & {
              return stiffness[s];
            };
          }
        data.JxW  = on_face.JxW;
        data.area = mapping.face_area_vector(2 * axis).norm();
        data.h    = penalty_length(mapping);
      }

      PatchData data;

    private:
      std::array<FullMatrix<double>, 2> stiffness;
    };

    /** See add_label_terms(). It walks up the slab, and holds a few layers,
     * which are laid out like the slab's. A cell has the place of its first
     * node. */
    class LabelWalk
    {
    public:
      LabelWalk(const VoxelMedium &medium, LeanOperator &form)
        : medium(medium)
        , form(form)
        , slab(form.dofs.slab)
        , sy(slab.stride[1])
      {
        const GeometryParameters &parameters = medium.parameters;
        material_of.push_back(0);
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          {
            body_of.push_back(medium.conducts(m) ? m + 1 : 0);
            material_of.push_back(m);
            has_grains.push_back(
              medium.conducts(m) && !parameters.materials[m].labels.empty() &&
                  !parameters.interface(m, m).resistance.is_zero() ?
                1 :
                0);
          }
        has_any_grains =
          std::count(has_grains.begin(), has_grains.end(), 1) > 0;
        has_patches =
          has_any_grains ||
          body_of.size() - std::count(body_of.begin(), body_of.end(), 0) > 1;
      }

      void
      run()
      {
        const auto first = static_cast<int>(slab.first_layer);
        find_bodies(first - 2, above.bodies);
        for (int z = first - 1; z <= first + static_cast<int>(slab.owned[2]);
             ++z)
          {
            InterruptionWatch::check();
            std::swap(below, own);
            std::swap(own, above);
            find_bodies(z, above.bodies);
            form.dofs.append_layer(find_copies(z));
            if (has_patches && z >= first)
              count_patches();
            if (const auto layer = static_cast<unsigned int>(z - 1 - first);
                z > first && layer < form.layers.size())
              add_terms(layer);
          }
      }

    private:
      /** A layer of cells, and its lower nodes. */
      struct Layer
      {
        std::vector<Body>         bodies;
        std::vector<std::uint8_t> n_patches;

        /** Four bits for each cell round a node: the copy that it has there. */
        std::vector<std::uint32_t> copies;
      };

      void
      find_bodies(const int z, std::vector<Body> &bodies)
      {
        bodies.assign(slab.stride[2], 0);
        const auto nz = static_cast<int>(medium.size[2]);
        if (slab.owned[2] == 0 || (!slab.is_periodic && (z < 0 || z >= nz)))
          return;
        const unsigned int layer = (z + 2 * nz) % nz;
        medium.find_materials(layer, materials);
        for (unsigned int y = 0, nx = medium.size[0]; y < medium.size[1]; ++y)
          {
            const std::uint16_t *const material =
              &materials[std::size_t(y) * nx];
            Body *const line = &bodies[(y + 1) * sy + 1];
            std::transform(material,
                           material + nx,
                           line,
                           [&](const std::uint16_t m) { return body_of[m]; });
            for (unsigned int x = 0; x < nx && has_any_grains; ++x)
              if (has_grains[material[x]] != 0)
                {
                  const auto [grain, is_new] =
                    grains.try_emplace(medium.label({{x, y, layer}}),
                                       material_of.size());
                  if (is_new)
                    material_of.push_back(material[x]);
                  line[x] = grain->second;
                }
          }
        form.dofs.wrap(bodies);
      }

      /** Set the entry of Layer::copies for a node amid these @p cells, and
       * return the number of its copies. They go by their materials, and then
       * by their first cells in the mesh. Along the axes in @p wrapped, the
       * upper cells come first. */
      unsigned int
      split_node(const std::array<Body, 8> &cells,
                 const unsigned int         wrapped,
                 std::uint32_t             &copies) const
      {
        std::array<std::pair<unsigned int, unsigned int>, 8> found;
        unsigned int                                         n = 0, open = 0;
        for (unsigned int k = 0; k < 8; ++k)
          open |= cells[k] != 0 ? 1U << k : 0;
        for (unsigned int order = 0; open != 0; ++order)
          if (const unsigned int k = order ^ wrapped; (open >> k & 1) != 0)
            {
              unsigned int same = 0, members = 0;
              for (unsigned int other = 0; other < 8; ++other)
                same |= cells[other] == cells[k] ? 1U << other : 0;
              for (unsigned int m = 1U << k; m != members;)
                {
                  members = m;
                  m |= same &
                       ((m & 0x55) << 1 | (m & 0xAA) >> 1 | (m & 0x33) << 2 |
                        (m & 0xCC) >> 2 | m << 4 | m >> 4);
                }
              open &= ~members;
              unsigned int place = n++;
              for (;
                   place > 0 && found[place - 1].first > material_of[cells[k]];
                   --place)
                found[place] = found[place - 1];
              found[place] = {material_of[cells[k]], members};
            }
        for (unsigned int copy = 1; copy < n; ++copy)
          for (unsigned int k = 0; k < 8; ++k)
            copies |= (found[copy].second >> k & 1) * copy << 4 * k;
        return n;
      }

      /** For the nodes between #own and #above, in the layer @p z. Returns the
       * number at each. */
      std::vector<std::uint8_t>
      find_copies(const int z)
      {
        std::vector<std::uint8_t> n_copies(slab.stride[2]);
        above.copies.assign(slab.stride[2], 0);
        const bool wraps =
          slab.is_periodic && z % static_cast<int>(slab.size[2]) == 0;
        for (unsigned int y = 0; y < slab.size[1]; ++y)
          for (std::size_t x = 0, i = (y + 1) * sy + 1; x < slab.size[0];
               ++x, ++i)
            {
              const Body *const        a    = &own.bodies[i - sy - 1],
                                *const b    = &above.bodies[i - sy - 1];
              const Body               body = a[0];
              if (((a[1] ^ body) | (a[sy] ^ body) | (a[sy + 1] ^ body) |
                   (b[0] ^ body) | (b[1] ^ body) | (b[sy] ^ body) |
                   (b[sy + 1] ^ body)) == 0)
                n_copies[i] = body != 0 ? 1 : 0;
              else
                n_copies[i] = split_node({{a[0],
                                           a[1],
                                           a[sy],
                                           a[sy + 1],
                                           b[0],
                                           b[1],
                                           b[sy],
                                           b[sy + 1]}},
                                         slab.is_periodic ?
                                           (x == 0 ? 1 : 0) | (y == 0 ? 2 : 0) |
                                             (wraps ? 4 : 0) :
                                           0,
                                         above.copies[i]);
            }
        form.dofs.wrap(above.copies);
        return n_copies;
      }

      void
      count_patches()
      {
        own.n_patches.assign(slab.stride[2], 0);
        for (std::size_t i = sy + 1; i + sy + 1 < slab.stride[2]; ++i)
          {
            const auto patch_to = [body = own.bodies[i]](const Body other) {
              return other != 0 && other != body ? 1 : 0;
            };
            own.n_patches[i] =
              patch_to(own.bodies[i - 1]) + patch_to(own.bodies[i + 1]) +
              patch_to(own.bodies[i - sy]) + patch_to(own.bodies[i + sy]) +
              patch_to(below.bodies[i]) + patch_to(above.bodies[i]);
          }
        form.dofs.wrap(own.n_patches);
      }

      /** The copy that the cell @p i between two layers of nodes has at its
       * vertex @p v. */
      unsigned int
      copy_at(const Layer       &lower,
              const Layer       &upper,
              const std::size_t  i,
              const unsigned int v) const
      {
        return (v < 4 ? lower : upper).copies[i + form.offset(v % 4)] >>
                 4 * (7 - v) &
               15;
      }

      /** On the lower faces of the cell @p i of #own, whose first node is @p
       * node. */
      void
      add_patches(const std::size_t         i,
                  const std::size_t         node,
                  const LayerBuilder::Dofs &dofs,
                  LayerBuilder             &builder)
      {
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            const Layer      &layer = axis == 2 ? below : own;
            const std::size_t other = axis == 2 ? i : i - slab.stride[axis];
            if (layer.bodies[other] == 0 ||
                layer.bodies[other] == own.bodies[i])
              continue;
            const std::array<unsigned int, 2>
              pair   = {{material_of[layer.bodies[other]],
                         material_of[own.bodies[i]]}},
              counts = {{layer.n_patches[other], own.n_patches[i]}};
            const TermMatrix<16> *&matrix =
              matrices[std::uint64_t(pair[0]) << 32U |
                       std::uint64_t(pair[1]) << 16U | counts[0] << 8U |
                       counts[1] << 4U | axis];
            if (matrix == nullptr)
              matrix =
                &builder.store_face(FacePatch(medium, axis, pair, counts).data,
                                    pair,
                                    axis);
            builder.terms.patches.add_shared(
              LayerBuilder::join(builder.find_dofs(node - slab.stride[axis],
                                                   [&](const unsigned int v) {
                                                     return copy_at(layer,
                                                                    axis == 2 ?
                                                                      own :
                                                                      above,
                                                                    other,
                                                                    v);
                                                   }),
                                 dofs),
              *matrix);
          }
      }

      /** For the cells of #own. */
      void
      add_terms(const unsigned int layer)
      {
        LayerBuilder builder(medium.parameters, layer, form);
        for (unsigned int y = 0; y < medium.size[1]; ++y)
          for (std::size_t x = 0, i = (y + 1) * sy + 1; x < medium.size[0];
               ++x, ++i)
            if (const Body body = own.bodies[i]; body != 0)
              {
                const std::uint32_t *const a = &own.copies[i], *const b =
                                                                 &above
                                                                    .copies[i];
                if ((a[0] | a[1] | a[sy] | a[sy + 1] | b[0] | b[1] | b[sy] |
                     b[sy + 1]) == 0)
                  {
                    builder.add_whole_cell(x, y, material_of[body], nullptr);
                    continue;
                  }
                const std::size_t        node = builder.node(x, y);
                const LayerBuilder::Dofs dofs =
                  builder.find_dofs(node, [&](const unsigned int v) {
                    return copy_at(own, above, i, v);
                  });
                builder.add_whole_cell(x,
                                       y,
                                       material_of[body],
                                       *std::max_element(dofs.begin(),
                                                         dofs.end()) <
                                           slab.n_entries ?
                                         nullptr :
                                         &dofs);
                if (has_patches && own.n_patches[i] > 0)
                  add_patches(i, node, dofs, builder);
              }
        builder.finish();
      }

      const VoxelMedium &medium;
      LeanOperator      &form;
      const Slab        &slab;
      const std::size_t  sy;

      /** By material. */
      std::vector<Body> body_of;
      std::vector<char> has_grains;
      bool              has_any_grains = false, has_patches = false;

      std::unordered_map<float, Body> grains;
      std::vector<std::uint16_t>      material_of;

      /** Those of the patches, by their materials, their cells' numbers of
       * patches, and their axis. */
      std::unordered_map<std::uint64_t, const TermMatrix<16> *> matrices;

      Layer                  below, own, above;
      VoxelMedium::Materials materials;
    };
  } // namespace

  bool
  has_label_terms(const GeometryParameters &parameters)
  {
    return parameters.image_has_labels && !has_level_sets(parameters) &&
           parameters.contrast(1) && parameters.has_diagonal_coefficients() &&
           parameters.discretization.method().is_enriched();
  }

  void
  add_label_terms(const VoxelMedium &medium, LeanOperator &form)
  {
    Assert(has_label_terms(medium.parameters),
           ExcMessage("The cells need cutting."));
    LabelWalk(medium, form).run();
  }
} // namespace Kerf
