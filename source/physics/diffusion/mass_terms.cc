#include "physics/diffusion/mass_terms.h"

#include <kerf/physics/diffusion/cell_integrals.h>

#include <numeric>

#include "physics/system_builder.h"

namespace Kerf
{
  namespace
  {
    /** For SystemBuilder: the rows that no term reaches are zero, and form
     * runs. */
    struct ZeroStencils
    {
      bool
      has_stencil(GlobalIndex /*dof*/) const
      {
        return is_used;
      }

      void
      get_row(const unsigned int row, SparseRow &entries) const
      {
        entries.assign(1, {first_row + row, 0});
      }

      static bool
      continues_run(unsigned int /*row*/)
      {
        return true;
      }

      bool        is_used;
      GlobalIndex first_row;
    };

    /** Integrates a mass matrix. Each thread has its own object. */
    template <int dim>
    class MassAssembler : public PieceWorker<dim>
    {
    public:
      MassAssembler(const PieceSpace<dim> &space,
                    const FormParameters  &form,
                    const MassWeight       weight,
                    Contributions         &result)
        : values(space.make_values(0))
        , layout(space.layout)
        , form(form)
        , weight(weight)
        , result(result)
        , terms(layout, form, space.domain, result)
      {
      }

      void
      on_piece(const CellPiece &piece) override
      {
        if (weight == MassWeight::walls && lumps_mass(form))
          return;
        const auto weights = evaluate_weights(piece);
        add(piece, weights.shapes, weights.values);
        if (weight == MassWeight::one)
          {
            const auto initial = values->evaluate_field(
              form.materials[piece.material].initial_value, piece);
            terms.add_load(piece.dofs, initial.shapes, initial.values);
          }
      }

      /** The flux on an electrode's wall is its capacitance. */
      void
      on_patch(const PiecePair<dim> &patch) override
      {
        if (weight != MassWeight::walls || !patch.void_side ||
            !values->evaluate_patch(patch))
          return;
        const ShapeValues<dim> &shapes = values->patch_shapes[0];
        form.surface_of(patch.void_material)
          ->conditions[patch.pieces[0].material]
          .flux.value_list(shapes.points, capacitances);
        add(patch.pieces[0], shapes, capacitances.data());
      }

      void
      on_passage(const PiecePair<dim> &passage) override
      {
        if (lumps_mass(form) || weight == MassWeight::walls)
          return;
        const double least = least_weight(passage.pieces[0]);
        matrix             = values->mass_penalty();
        matrix *= least;
        terms.functions.clear();
        values->append(passage.pieces[0], {}, terms.functions);
        values->append(passage.pieces[1], passage.shift, terms.functions);
        terms.add_matrix(matrix, false);
      }

      const std::unique_ptr<PieceValues<dim>> values;

    private:
      /** Add the integrals with some @p weights, for the functions of a @p
       * piece. */
      void
      add(const CellPiece        &piece,
          const ShapeValues<dim> &shapes,
          const double *const     weights)
      {
        if (lumps_mass(form))
          terms.add_load(piece.dofs, shapes, weights);
        if (lumps_mass(form) && !(keeps_cut_cell_mass(form) && piece.is_cut))
          return;

        const unsigned int n = shapes.n_dofs;
        matrix.reinit(n, n);
        add_mass_integrals(shapes, weights, matrix);
        terms.functions.clear();
        values->append(piece, {}, terms.functions);
        if (lumps_mass(form))
          {
            // The share that stays lumped spares slivers a ghost penalty.
            constexpr double unlumped_share = 0.9;
            for (unsigned int i = 0; i < n; ++i)
              matrix(i, i) -=
                std::accumulate(&matrix(i, 0), &matrix(i, 0) + n, 0.);
            matrix *= unlumped_share;
            return terms.add_matrix(matrix, false);
          }

        // Round-off could make the matrix of a speck indefinite.
        constexpr double noise = 1e-12;
        for (unsigned int i = 0; i < n; ++i)
          {
            matrix(i, i) *= piece.is_speck ? 1 + noise : 1;
            result.robin_terms.push_back(
              {piece.dofs[i],
               RobinTerm::in_volume,
               std::accumulate(&matrix(i, 0), &matrix(i, 0) + n, 0.),
               0});
            result.robin_weights.emplace_back(layout.local_index(piece.dofs[i]),
                                              matrix(i, i));
          }
        terms.add_matrix(matrix, true);
      }

      const Field &
      weight_in(const CellPiece &piece) const
      {
        if (weight == MassWeight::walls)
          return zero;
        return weight == MassWeight::one ?
                 one :
                 form.materials[piece.material].capacity;
      }

      typename PieceValues<dim>::FieldValues
      evaluate_weights(const CellPiece &piece)
      {
        const auto weights = values->evaluate_field(weight_in(piece), piece);
        if (std::any_of(weights.values,
                        weights.values + weights.shapes.n_points(),
                        [](const double w) { return w < 0; }))
          {
            // This throws, and names the point.
            std::vector<double> unused;
            evaluate_non_negative(weight_in(piece),
                                  values->evaluate(piece).points,
                                  unused);
          }
        return weights;
      }

      double
      least_weight(const CellPiece &piece)
      {
        if (const Field &field = weight_in(piece); field.is_constant())
          return field.components()[0].value();
        const auto         weights = evaluate_weights(piece);
        const unsigned int n       = weights.shapes.n_points();
        return n == 0 ? 0 :
                        *std::min_element(weights.values, weights.values + n);
      }

      const DofLayout      &layout;
      const FormParameters &form;
      const MassWeight      weight;
      const Field           zero = {{0}}, one = {{1}};
      Contributions        &result;
      LocalTerms<dim>       terms;
      FullMatrix<double>    matrix;
      std::vector<double>   capacitances;
    };
  } // namespace

  template <int dim>
  AssembledSystem
  assemble_mass(const PieceSpace<dim> &space,
                const FormParameters  &form,
                const MassWeight       weight)
  {
    return build_system(
      space,
      {},
      ZeroStencils{keeps_cut_cell_mass(form), space.layout.partition.first},
      lumps_mass(form) && !keeps_cut_cell_mass(form) ? SystemParts::loads :
                                                       SystemParts::all,
      [&](const std::size_t begin,
          const std::size_t end,
          Contributions    &result) {
        MassAssembler<dim> assembler(space, form, weight, result);
        assembler.values->walk(begin, end, assembler);
      });
  }

  void
  add_lumped_masses(const PieceSpace<3>             &space,
                    const FormParameters            &form,
                    const std::vector<unsigned int> &targets,
                    std::vector<double>             &masses)
  {
    Assert(lumps_mass(form), ExcNotImplemented());
    parallel_loop(space.n_items,
                  space.chunk_size,
                  [&](const std::size_t begin, const std::size_t end) {
                    Contributions    result;
                    MassAssembler<3> assembler(space,
                                               form,
                                               MassWeight::capacity,
                                               result);
                    assembler.values->walk(begin, end, assembler);
                    return [&, loads = std::move(result.loads)]() {
                      for (const Contributions::Load &load : loads)
                        masses[targets[load.index]] += load.rhs;
                    };
                  });
  }

  KERF_INSTANTIATE(assemble_mass);
} // namespace Kerf
