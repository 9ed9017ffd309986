#include "backends/linear/lean/labels/label_terms.h"

#include <kerf/physics/diffusion/cell_integrals.h>

#include <deal.II/base/quadrature_lib.h>

#include "backends/linear/lean/labels/label_loads.h"
#include "physics/cell_measures.h"

namespace Kerf
{
  namespace
  {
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

    /** See add_label_terms(). */
    class LabelAssembly
    {
    public:
      LabelAssembly(const VoxelMedium &medium,
                    LeanOperator      &form,
                    LeanLoads *const   loads)
        : medium(medium)
        , form(form)
        , brick(form.dofs.brick)
        , walk(medium, form.dofs)
      {
        if (loads != nullptr)
          label_loads.emplace(walk, form, *loads);
      }

      void
      run()
      {
        walk.run(
          0,
          form.dofs.n_own_cells[2],
          [&](const std::vector<std::uint8_t> &n_copies) {
            form.dofs.append_layer(n_copies);
            if (walk.has_patches && !walk.below.bodies.empty())
              count_patches();
          },
          [&](const unsigned int layer) { add_terms(layer); });
        form.dofs.finish();
      }

    private:
      void
      count_patches()
      {
        const std::size_t sy = walk.stride(1), n = walk.own.bodies.size();
        n_patches_below.swap(n_patches);
        n_patches.assign(n, 0);
        for (std::size_t i = sy + 1; i + sy + 1 < n; ++i)
          {
            const auto patch_to =
              [body = walk.own.bodies[i]](const LabelWalk::Body other) {
                return other != 0 && other != body ? 1 : 0;
              };
            const LabelWalk::Body *const beside = &walk.own.bodies[i];
            n_patches[i] = patch_to(*(beside - 1)) + patch_to(beside[1]) +
                           patch_to(*(beside - sy)) + patch_to(beside[sy]) +
                           patch_to(walk.below.bodies[i]) +
                           patch_to(walk.above.bodies[i]);
          }

        // The surface of a void that has conditions counts too.
        for (std::size_t i = sy + 1; label_loads && i + sy + 1 < n; ++i)
          for (unsigned int face = 0; face < 6; ++face)
            n_patches[i] +=
              label_loads->has_conditions(walk.material_beyond(i, face)) ? 1 :
                                                                           0;
      }

      /** On the lower faces of the walk's cell @p i, whose first node is @p
       * node. */
      void
      add_patches(const std::size_t         i,
                  const std::size_t         node,
                  const LayerBuilder::Dofs &dofs,
                  LayerBuilder             &builder)
      {
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            const bool              is_below = axis == 2;
            const LabelWalk::Layer &layer    = is_below ? walk.below : walk.own;
            const std::size_t other = is_below ? i : i - walk.stride(axis);
            if (layer.bodies[other] == 0 ||
                layer.bodies[other] == walk.own.bodies[i])
              continue;
            const std::array<unsigned int, 2>
              pair   = {{layer.materials[other], walk.own.materials[i]}},
              counts = {{(is_below ? n_patches_below : n_patches)[other],
                         n_patches[i]}};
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
              LayerBuilder::join(walk.dofs_of(layer,
                                              is_below ? walk.own : walk.above,
                                              other,
                                              node - brick.stride[axis]),
                                 dofs),
              *matrix);
            if (label_loads)
              builder.terms.patch_materials.push_back(
                {{layer.materials[other], walk.own.materials[i]}});
          }
      }

      void
      add_terms(const unsigned int layer)
      {
        LayerBuilder builder(medium.parameters, layer, form);
        for (unsigned int y = 0; y < form.dofs.n_own_cells[1]; ++y)
          for (unsigned int x = 0; x < form.dofs.n_own_cells[0]; ++x)
            if (const std::size_t i = walk.place(x, y); walk.own.bodies[i] != 0)
              {
                const unsigned int material = walk.own.materials[i];
                if (walk.is_amid_its_body(i))
                  {
                    builder.add_whole_cell(x, y, material, nullptr);
                    continue;
                  }
                const std::size_t        node = builder.node(x, y);
                const LayerBuilder::Dofs dofs =
                  walk.dofs_of(walk.own, walk.above, i, node);
                const bool has_first_copies =
                  *std::max_element(dofs.begin(), dofs.end()) < brick.n_entries;
                builder.add_whole_cell(x,
                                       y,
                                       material,
                                       has_first_copies ? nullptr : &dofs);
                if (walk.has_patches && n_patches[i] > 0)
                  add_patches(i, node, dofs, builder);
              }
        if (label_loads)
          label_loads->add_layer(builder);
        builder.finish();
      }

      const VoxelMedium        &medium;
      LeanOperator             &form;
      const Brick              &brick;
      LabelWalk                 walk;
      std::optional<LabelLoads> label_loads;

      /** Of each cell in the walk's own layer, and in the one below. */
      std::vector<std::uint8_t> n_patches, n_patches_below;

      /** Those of the patches, by their materials, their cells' numbers of
       * patches, and their axis. */
      std::unordered_map<std::uint64_t, const TermMatrix<16> *> matrices;
    };
  } // namespace

  bool
  has_label_terms(const GeometryParameters &parameters)
  {
    return parameters.image_has_labels && !has_level_sets(parameters) &&
           parameters.contrast(1) && parameters.has_diagonal_coefficients() &&
           parameters.discretization.method().is_enriched() &&
           (parameters.homogenization != Homogenization::none ||
            has_label_loads(parameters));
  }

  void
  add_label_terms(const VoxelMedium &medium,
                  LeanOperator      &form,
                  LeanLoads *const   loads)
  {
    Assert(has_label_terms(medium.parameters),
           ExcMessage("The cells need cutting."));
    LabelAssembly(medium, form, loads).run();
  }
} // namespace Kerf
