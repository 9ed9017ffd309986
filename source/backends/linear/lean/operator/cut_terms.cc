#include "backends/linear/lean/operator/cut_terms.h"

#include <kerf/base/parallel_loop.h>
#include <kerf/physics/local_terms.h>

#include "backends/linear/lean/operator/layer_builder.h"
#include "backends/linear/lean/operator/layer_pieces.h"
#include "backends/linear/lean/operator/load_assembly.h"
#include "geometry/cutting/bridges.h"
#include "geometry/medium/thin_features.h"
#include "physics/diffusion/diffusion_values.h"


namespace Kerf
{
  namespace
  {
    using Contact = CutMesh<3>::Contact;

    /** DiffusionAssembler's counterpart for the form (3), on one layer of
     * cells. */
    class LayerAssembler : public PieceWorker<3>
    {
    public:
      /** Assemble an @p item of LayerPieceValues. */
      LayerAssembler(const GeometryParameters &parameters,
                     const CutLayers          &layers,
                     const std::size_t         item,
                     const LeanOperator       &form,
                     LayerBuilder             &builder)
        : parameters(parameters)
        , layers(layers)
        , cut_mesh(layers.cut_mesh)
        , form(form)
        , builder(builder)
        , values(layers, parameters)
        , diffusion(values, parameters)
      {
        for (const MaterialParameters &material : parameters.materials)
          is_plain.push_back(LayerBuilder::is_plain(material) ? 1 : 0);
        values.walk(item, item + 1, *this);
      }

    private:
      LayerBuilder::Dofs
      find_dofs(const std::size_t  node,
                const unsigned int cell,
                const unsigned int piece) const
      {
        return builder.find_dofs(node, [&](const unsigned int v) {
          return layers.copy(cell, piece, v);
        });
      }

      void
      on_piece(const CellPiece &current) final
      {
        const unsigned int cell = current.cell, piece = current.number,
                           material = current.material;
        const auto [x, y]           = layers.xy_in(form.dofs.brick, cell);
        if (!cut_mesh.is_cut(cell) && is_plain[material] != 0)
          {
            unsigned int copies = 0;
            for (unsigned int v = 0; v < 8; ++v)
              copies |= layers.copy(cell, piece, v);
            if (copies == 0)
              return builder.add_whole_cell(x, y, material, nullptr);
          }
        const LayerBuilder::Dofs dofs =
          find_dofs(builder.node(x, y), cell, piece);
        const auto stiffness = [&]() -> const FullMatrix<double> & {
          return diffusion.stiffness(current);
        };
        if (!cut_mesh.is_cut(cell))
          return is_plain[material] != 0 ?
                   builder.add_whole_cell(x, y, material, &dofs) :
                   builder.add_whole_cell(
                     x, y, material, dofs, std::cref(stiffness));

        constexpr double small = 0.05;
        if (cut_mesh.volume_fraction(cell, piece) < small &&
            (layers.space.backing[piece] == 0 ||
             !parameters.discretization.method().has_ghost_penalty()))
          builder.terms.has_specks = true;

        unsigned int faces = 0;
        for (const auto &facet : cut_mesh.partition(cell).face_facets)
          faces |= facet.piece == piece - cut_mesh.first_piece(cell) ?
                     1U << facet.beyond :
                     0;
        builder.add_piece(x, y, dofs, stiffness(), faces);
      }

      /** Of the lower and the upper piece. */
      std::array<LayerBuilder::Dofs, 2>
      find_dofs(const Contact &contact) const
      {
        const unsigned int upper = upper_side(contact);
        const auto [x, y] = layers.xy_in(form.dofs.brick, contact.cells[upper]);
        const std::size_t node = builder.node(x, y),
                          step = contact.face == Contact::no_face ?
                                   0 :
                                   form.dofs.brick.stride[contact.face / 2];
        return {{find_dofs(node - step,
                           contact.cells[1 - upper],
                           contact.pieces[1 - upper]),
                 find_dofs(node, contact.cells[upper], contact.pieces[upper])}};
      }

      void
      on_patch(const PiecePair<3> &patch) final
      {
        if (patch.void_side ||
            (patch.resistance && std::isinf(*patch.resistance)) ||
            !diffusion.evaluate_patch(patch))
          return;
        const std::vector<Point<3>> &points = values.patch_shapes[0].points;
        if (patch.resistance)
          resistances.assign(points.size(), *patch.resistance);
        else
          evaluate_non_negative(parameters
                                  .interface(patch.pieces[0].material,
                                             patch.pieces[1].material)
                                  .resistance,
                                points,
                                resistances);
        const Contact     &contact = values.present_contact();
        const unsigned int upper   = upper_side(contact);
        builder.add_patch(find_dofs(contact),
                          values.patch_data,
                          resistances,
                          upper == 0);
        if (parameters.homogenization == Homogenization::none)
          builder.terms.patch_materials.push_back(
            {{static_cast<std::uint16_t>(patch.pieces[1 - upper].material),
              static_cast<std::uint16_t>(patch.pieces[upper].material)}});
      }

      void
      on_passage(const PiecePair<3> & /*pair*/) final
      {
        const Contact &passage = values.present_contact();

        // The remainder shows the compiler that a passage has a face.
        AssertIndexRange(passage.face, 6);
        const unsigned int axis = passage.face / 2 % 3;

        // A function that vanishes on the face has the diagonal entry w^2 / 9.
        const unsigned int bit           = 1U << axis,
                           lower_first   = upper_side(passage) == 0 ? 8 : 0;
        const FullMatrix<double> &matrix = values.ghost_penalty();
        const auto                weight = [&](const unsigned int i) {
          return static_cast<float>(3 * std::sqrt(matrix(i, i) / form.unit));
        };
        GhostTerm term{{},
                       {{weight(lower_first), weight(8 - lower_first + bit)}}};

        const auto [lower, upper] = find_dofs(passage);
        for (unsigned int v = 0, k = 0; v < 8; ++v)
          if ((v & bit) == 0)
            {
              Assert(lower[v | bit] == upper[v],
                     ExcMessage("A passage shares the unknowns on its face."));
              term.dofs[0][k]   = lower[v];
              term.dofs[1][k]   = upper[v];
              term.dofs[2][k++] = upper[v | bit];
            }
        builder.terms.ghost_faces.push_back(term);
      }

      const GeometryParameters &parameters;
      const CutLayers          &layers;
      const CutMesh<3>         &cut_mesh;
      const LeanOperator       &form;
      LayerBuilder             &builder;
      LayerPieceValues          values;
      DiffusionValues<3>        diffusion;
      std::vector<double>       resistances;

      /** LayerBuilder::is_plain() for each material. */
      std::vector<char> is_plain;
    };

    /** Give the nodes of a @p run their unknowns. */
    void
    append_nodes(const CutLayers &run, LatticeDofs &dofs)
    {
      const Brick &brick      = dofs.brick;
      const auto [begin, end] = run.window[2];
      for (int layer =
             static_cast<int>(begin) + (begin == brick.first[2] ? -1 : 1);
           layer <= static_cast<int>(end);
           ++layer)
        {
          std::vector<std::uint8_t> n_copies(brick.stride[2]);
          const std::size_t         start =
            (layer + 1 - brick.first[2]) * brick.stride[2];
          run.for_each_node(layer,
                            [&](const Brick::Position &position,
                                const CutLayers::Node & /*node*/,
                                const unsigned int n) {
                              if (n > LatticeDofs::max_copies)
                                throw beyond_lean_error(
                                  "Over ",
                                  LatticeDofs::max_copies,
                                  " parts of materials meet at a node.");
                              n_copies[brick.index(position) - start] = n;
                            });
          dofs.append_layer(n_copies);
        }
    }

    /** The @p loads may be null. */
    void
    assemble_run(const GeometryParameters &parameters,
                 const CutLayers          &run,
                 LeanOperator             &form,
                 LoadAssembly *const       loads)
    {
      const unsigned int first = run.window[2][0] - form.dofs.brick.first[2];
      parallel_loop(run.n_cell_layers(),
                    1,
                    [&](const std::size_t item, std::size_t /*end*/) {
                      LayerBuilder builder(parameters, first + item, form);
                      const LayerAssembler assembler(
                        parameters, run, item, form, builder);
                      std::function<void()> store;
                      if (loads != nullptr)
                        store = loads->integrate(item, builder);
                      builder.finish();
                      return store;
                    });
    }
  } // namespace

  CutFindings
  add_cut_terms(const GeometryParameters &parameters,
                const MaterialLayout<3>  &layout,
                LeanOperator             &form,
                Progress                 &progress,
                LeanLoads *const          loads)
  {
    const Brick &brick = form.dofs.brick;
    CutFindings  found{GeometrySummary(parameters), layout.notes()};

    double     share_done   = 0;
    const auto for_each_run = [&](const auto &prepare, const auto &process) {
      collectively(brick.communicator, [&]() {
        cut_in_runs(parameters,
                    layout,
                    cells_of(brick),
                    prepare,
                    process,
                    [&](const double share) {
                      progress.enter("cut");
                      progress.set_status(describe_share(share_done = share),
                                          share);
                    });
      });
    };

    // A bridge's terms need its whole area, so the layers are cut twice.
    Bridges<3> bridges(layout.necks());
    if (bridges.exist())
      for_each_run(nullptr, [&](const CutLayers &run) {
        bridges.add_areas(run.cut_mesh, [&](const Contact &patch) {
          return run.mesh.is_owned(patch.cells[upper_side(patch)]);
        });
      });
    std::vector<std::string> lost_bridges;
    found.n_bridges =
      bridges.finish(brick.communicator, found.notes, lost_bridges);

    std::vector<ThinPlace>        thin_places;
    std::unique_ptr<LoadAssembly> load_assembly;
    const auto                    prepare = [&](CutLayers &run) {
      bridges.set_resistances(run.cut_mesh);
      append_nodes(run, form.dofs);
      if (loads != nullptr)
        {
          load_assembly =
            std::make_unique<LoadAssembly>(parameters, run, form, *loads);
          load_assembly->add_dirichlet_values();
        }
      progress.enter("assembly");
      if (share_done > 0)
        progress.set_status(describe_share(share_done), share_done);
    };
    for_each_run(prepare, [&](const CutLayers &run) {
      found.summary.add_cells(run.cut_mesh, 0, run.mesh.n_cells());
      for (const ThinPlace &place : search_thin_places(run.mesh, layout))
        thin_places.push_back(place);
      assemble_run(parameters, run, form, load_assembly.get());
      load_assembly.reset();
    });
    form.dofs.finish();
    if (loads != nullptr)
      finish_loads(*loads, form);

    ThinFeatures<3> thin =
      gather_thin_features<3>(thin_places, parameters, brick.communicator);
    found.thin_places      = std::move(thin.places);
    found.summary.warnings = std::move(thin.warnings);
    for (std::string &warning : lost_bridges)
      found.summary.warnings.push_back(std::move(warning));
    found.summary.finish(parameters, brick.communicator);
    return found;
  }
} // namespace Kerf
