#include "backends/linear/lean/operator/cut_terms.h"

#include <kerf/base/parallel_loop.h>
#include <kerf/physics/local_terms.h>

#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/layer_builder.h"
#include "backends/linear/linear_pieces.h"
#include "geometry/cutting/bridges.h"
#include "geometry/medium/thin_features.h"
#include "physics/diffusion/diffusion_values.h"


namespace Kerf
{
  namespace
  {
    using Contact = CutMesh<3>::Contact;

    /** 0 or 1. A term belongs to the upper of its cells. */
    unsigned int
    upper_side(const Contact &contact)
    {
      return contact.face != Contact::no_face && contact.face % 2 == 0 ? 0 : 1;
    }

    /** The @p contacts whose upper cells lie from @p begin to @p end, in the
     * order of these cells. */
    template <typename Kind>
    std::vector<const Kind *>
    contacts_of(const std::vector<Kind> &contacts,
                const unsigned int       begin,
                const unsigned int       end)
    {
      std::vector<const Kind *> found;
      const auto                cell = [](const Contact &contact) {
        return contact.cells[upper_side(contact)];
      };
      for (const Kind &contact : contacts)
        if (cell(contact) >= begin && cell(contact) < end)
          found.push_back(&contact);
      std::stable_sort(found.begin(),
                       found.end(),
                       [&](const Contact *a, const Contact *b) {
                         return cell(*a) < cell(*b);
                       });
      return found;
    }

    /** DiffusionAssembler's counterpart, for one layer of cells. */
    class LayerAssembler
    {
    public:
      /** The @p layer counts from the rank's first. */
      LayerAssembler(const GeometryParameters &parameters,
                     const CutLayers          &layers,
                     const unsigned int        layer,
                     LeanOperator             &form)
        : parameters(parameters)
        , layers(layers)
        , cut_mesh(layers.cut_mesh)
        , form(form)
        , first_cell(layers.first_cell(form.dofs.slab.first_layer + layer))
        , builder(parameters, layer, form)
        , values(layers.space, parameters)
        , diffusion(values, parameters)
      {
        for (const MaterialParameters &material : parameters.materials)
          is_plain.push_back(LayerBuilder::is_plain(material) ? 1 : 0);
      }

      void
      run()
      {
        const NitscheMethod &method = parameters.discretization.method();
        const unsigned int end = first_cell + form.n_cells[0] * form.n_cells[1];

        // A patch follows its pieces, whose stiffness it may need.
        const auto patches = contacts_of(cut_mesh.patches,
                                         first_cell,
                                         method.is_enriched() ? end : 0);
        auto       patch   = patches.begin();
        for (unsigned int y = 0, cell = first_cell; y < form.n_cells[1]; ++y)
          for (unsigned int x = 0; x < form.n_cells[0]; ++x, ++cell)
            {
              for (unsigned int piece = cut_mesh.first_piece(cell);
                   piece < cut_mesh.end_piece(cell);
                   ++piece)
                if (cut_mesh.conducts(piece))
                  add_piece(x, y, cell, piece);
              for (; patch != patches.end() &&
                     (*patch)->cells[upper_side(**patch)] == cell;
                   ++patch)
                add_patch(**patch);
            }
        for (const Contact *const passage :
             contacts_of(cut_mesh.passages,
                         first_cell,
                         method.has_ghost_penalty() ? end : 0))
          if (layers.space.is_backed(*passage))
            add_ghost_face(*passage);
        builder.finish();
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
      add_piece(const unsigned int x,
                const unsigned int y,
                const unsigned int cell,
                const unsigned int piece)
      {
        const unsigned int material = cut_mesh.material(piece);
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
          return diffusion.stiffness(values.piece(cell, piece));
        };
        if (!cut_mesh.is_cut(cell))
          return is_plain[material] != 0 ?
                   builder.add_whole_cell(x, y, material, &dofs) :
                   builder.add_whole_cell(
                     x, y, material, dofs, std::cref(stiffness));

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
        const unsigned int upper = upper_side(contact),
                           place = contact.cells[upper] - first_cell;
        const std::size_t node   = builder.node(place % form.n_cells[0],
                                              place / form.n_cells[0]),
                          step   = contact.face == Contact::no_face ?
                                     0 :
                                     form.dofs.slab.stride[contact.face / 2];
        return {{find_dofs(node - step,
                           contact.cells[1 - upper],
                           contact.pieces[1 - upper]),
                 find_dofs(node, contact.cells[upper], contact.pieces[upper])}};
      }

      void
      add_patch(const CutMesh<3>::Patch &patch)
      {
        if ((patch.resistance && std::isinf(*patch.resistance)) ||
            !diffusion.evaluate_patch(values.move_to(patch)))
          return;
        const std::vector<Point<3>> &points = values.patch_shapes[0].points;
        if (patch.resistance)
          resistances.assign(points.size(), *patch.resistance);
        else
          evaluate_non_negative(parameters
                                  .interface(cut_mesh.material(patch.pieces[0]),
                                             cut_mesh.material(patch.pieces[1]))
                                  .resistance,
                                points,
                                resistances);
        builder.add_patch(find_dofs(patch),
                          values.patch_data,
                          resistances,
                          upper_side(patch) == 0);
      }

      void
      add_ghost_face(const Contact &passage)
      {
        // The remainder shows the compiler that a passage has a face.
        AssertIndexRange(passage.face, 6);
        const unsigned int axis = passage.face / 2 % 3;

        // A function that vanishes on the face has the diagonal entry w^2 / 9.
        const unsigned int bit         = 1U << axis,
                           lower_first = upper_side(passage) == 0 ? 8 : 0;
        values.move_to(passage);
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
      const unsigned int        first_cell;
      LayerBuilder              builder;
      LinearPieceValues<3>      values;
      DiffusionValues<3>        diffusion;
      std::vector<double>       resistances;

      /** LayerBuilder::is_plain() for each material. */
      std::vector<char> is_plain;
    };

    /** This rank's layers of nodes from #begin to #end, with the cells above
     * them.
     */
    struct Run
    {
      Run(const GeometryParameters &parameters,
          const MaterialLayout<3>  &layout,
          const LeanOperator       &form,
          const unsigned int        begin)
        : begin(begin)
        , end(std::min(begin + CutLayers::thickness(form.dofs.slab.owned[2]),
                       form.dofs.slab.owned[2]))
        , n_cell_layers(std::min<std::size_t>(end, form.layers.size()) - begin)
        , layers(parameters,
                 layout,
                 form.dofs.slab.first_layer + begin,
                 form.dofs.slab.first_layer + end)
        , first_cell(layers.first_cell(form.dofs.slab.first_layer + begin))
        , end_cell(first_cell +
                   n_cell_layers * form.n_cells[0] * form.n_cells[1])
      {
      }

      const unsigned int begin, end, n_cell_layers;
      CutLayers          layers;
      const unsigned int first_cell, end_cell;
    };

    /** Call <tt>visit(run)</tt> for each Run of this rank. Collective. */
    void
    cut_in_runs(const GeometryParameters         &parameters,
                const MaterialLayout<3>          &layout,
                const LeanOperator               &form,
                Progress                         &progress,
                const std::function<void(Run &)> &visit)
    {
      collectively(form.dofs.slab.communicator, [&]() {
        for (unsigned int begin = 0; begin < form.dofs.slab.owned[2];)
          {
            progress.enter("cut");
            Run run(parameters, layout, form, begin);
            visit(run);
            begin = run.end;
          }
      });
    }

    /** Give the nodes of a @p run their unknowns. */
    void
    append_nodes(const Run &run, LatticeDofs &dofs)
    {
      const Slab &slab = dofs.slab;
      for (int layer = run.begin == 0 ? -1 : static_cast<int>(run.begin) + 1;
           layer <= static_cast<int>(run.end);
           ++layer)
        {
          std::vector<std::uint8_t> n_copies(slab.stride[2]);
          run.layers.for_each_node(
            static_cast<int>(slab.first_layer) + layer,
            [&](const unsigned int x,
                const unsigned int y,
                const CutLayers::Node & /*node*/,
                const unsigned int n) {
              if (n > std::numeric_limits<std::uint8_t>::max())
                throw input_error(
                  "Over 255 parts of materials meet at a node. Refine the "
                  "mesh, or set Mesh/Storage = assembled.");
              n_copies[slab.index(x, y, 0) - slab.stride[2]] = n;
            });
          dofs.append_layer(std::move(n_copies));
        }
    }
  } // namespace

  CutFindings
  add_cut_terms(const GeometryParameters &parameters,
                const MaterialLayout<3>  &layout,
                LeanOperator             &form,
                Progress                 &progress)
  {
    const Slab &slab = form.dofs.slab;
    for (unsigned int ghost = 0; ghost < 2 && slab.owned[2] == 0; ++ghost)
      form.dofs.append_layer(std::vector<std::uint8_t>(slab.stride[2]));
    CutFindings found{GeometrySummary(parameters), layout.notes()};

    // A bridge's terms need its whole area, so the layers are cut twice.
    Bridges<3> bridges(layout.necks());
    if (bridges.exist())
      cut_in_runs(parameters, layout, form, progress, [&](const Run &run) {
        bridges.add_areas(run.layers.cut_mesh, [&](const Contact &patch) {
          const unsigned int cell = patch.cells[upper_side(patch)];
          return cell >= run.first_cell && cell < run.end_cell;
        });
      });
    std::vector<std::string> lost_bridges;
    found.n_bridges =
      bridges.finish(slab.communicator, found.notes, lost_bridges);

    std::vector<ThinPlace> thin_places;
    cut_in_runs(parameters, layout, form, progress, [&](Run &run) {
      bridges.set_resistances(run.layers.cut_mesh);
      found.summary.add_cells(run.layers.cut_mesh,
                              run.first_cell,
                              run.end_cell);
      for (const ThinPlace &place : search_thin_places(run.layers.mesh, layout))
        thin_places.push_back(place);

      progress.enter("assembly");
      append_nodes(run, form.dofs);
      parallel_loop(
        run.n_cell_layers,
        1,
        [&](const std::size_t layer, std::size_t /*end*/) {
          LayerAssembler(parameters, run.layers, run.begin + layer, form).run();
          return nullptr;
        });
    });

    ThinFeatures<3> thin =
      gather_thin_features<3>(thin_places, parameters, slab.communicator);
    found.thin_places      = std::move(thin.places);
    found.summary.warnings = std::move(thin.warnings);
    for (std::string &warning : lost_bridges)
      found.summary.warnings.push_back(std::move(warning));
    found.summary.finish(parameters, slab.communicator);
    return found;
  }
} // namespace Kerf
