#include <kerf/physics/diffusion/cell_integrals.h>

#include "backends/hp/hp_forms.h"
#include "backends/hp/hp_patch_values.h"
#include "lac/blas_lock.h"
#include "physics/cell_measures.h"
#include "physics/system_builder.h"

namespace Kerf
{
  namespace
  {
    /** Integrates the terms of the weak form. Each thread has its own. */
    template <int dim>
    class HpAssembler
    {
    public:
      using Piece   = typename CutForest<dim>::Piece;
      using Contact = typename CutForest<dim>::Contact;

      HpAssembler(const HpSpace<dim> &space, Contributions &result)
        : space(space)
        , mesh(space.mesh)
        , parameters(mesh.parameters)
        , values(space)
        , terms(space, parameters, mesh.forest.domain, result)
      {
      }

      void
      assemble_cell(const unsigned int cell)
      {
        mesh.for_each_piece(cell,
                            [&](const Piece &piece) { assemble_piece(piece); });
        values.on_cell(cell, [&]() { assemble_patch(); });
        assemble_boundary(cell);
      }

      void
      assemble_face_patch(const Contact &patch)
      {
        values.reinit(patch);
        assemble_patch();
      }

      void
      assemble_ghost_face(const Contact &passage)
      {
        if (!face_has_ghost_penalty(passage))
          return;
        select(passage.pieces[0]);
        space.append(passage.pieces[1], terms.functions, passage.link.shift);
        take_coefficient_within(passage.pieces[0]);
        if (space.degree == 1)
          penalize_derivative_jump(passage);
        else
          penalize_difference(passage);
        terms.add_matrix(matrix, false);
        outweigh_round_off(passage.pieces[0], matrix, 0);
        outweigh_round_off(passage.pieces[1], matrix, shapes[0].n_dofs);
      }

    private:
      void
      select(const Piece &piece)
      {
        terms.functions.clear();
        space.append(piece, terms.functions);
      }

      void
      assemble_piece(const Piece &piece)
      {
        select(piece);
        const FullMatrix<double> &stiffness = values.integrate_piece(piece);
        terms.add_matrix(stiffness, true);
        outweigh_round_off(piece, stiffness, 0);
        parameters.materials[mesh.material(piece)].source.value_list(
          values.volume_shapes.points, source);
        terms.add_load(space.dofs(piece).begin(),
                       values.volume_shapes,
                       source.data());
        select(piece);
        terms.add_volume_terms(parameters.materials[mesh.material(piece)],
                               values.volume_shapes);
      }

      /** Assemble the terms of the patch that #values is set to. */
      void
      assemble_patch()
      {
        const auto [first, second] = values.pieces;
        select(first);
        if (values.surface != nullptr)
          {
            terms.add_void_surface(*values.surface,
                                   mesh.material(first),
                                   values.data,
                                   values.shapes[0]);
            return outweigh_round_off(first, terms.last_matrix(), 0);
          }
        space.append(second, terms.functions, values.shift);
        terms.add_interface({{mesh.material(first), mesh.material(second)}},
                            values.data,
                            values.shapes[0].points);
        outweigh_round_off(first, terms.last_matrix(), 0);
        outweigh_round_off(second,
                           terms.last_matrix(),
                           values.shapes[0].n_dofs);
      }

      /**
       * A speck, such as the cap of a particle that barely enters the box, has
       * no full cell for the ghost penalty to lean on. Its polynomials are
       * dependent but for round-off, which could make the matrix indefinite. So
       * each @p local matrix, in which the speck's functions start at @p first,
       * is followed by
       *
       *     noise sum_ij |local_ij| (u_i - u_r) (v_i - v_r)
       *
       * where r is the function with the largest row.
       */
      void
      outweigh_round_off(const Piece              &piece,
                         const FullMatrix<double> &local,
                         const unsigned int        first)
      {
        constexpr double noise = 1e-14;
        if (space.degree == 1 || mesh.backing[piece.number()] > 0)
          return;
        select(piece);
        std::vector<double> weights(terms.functions.dofs.size());
        for (unsigned int i = 0; i < weights.size(); ++i)
          for (unsigned int j = 0; j < local.n(); ++j)
            weights[i] += noise * std::abs(local(first + i, j));
        const auto r =
          std::max_element(weights.begin(), weights.end()) - weights.begin();

        FullMatrix<double> star(weights.size());
        for (unsigned int i = 0; i < weights.size(); ++i)
          if (i != r)
            {
              star(i, i) = weights[i];
              star(i, r) = star(r, i) = -weights[i];
              star(r, r) += weights[i];
            }
        terms.add_matrix(star, false);
      }

      void
      assemble_boundary(const unsigned int cell)
      {
        for_each_boundary_face(
          mesh,
          cell,
          values.rules,
          [&](const Piece            &piece,
              const unsigned int      face,
              const SurfaceRule<dim> &rule) {
            const BoundaryParameters &boundary = parameters.boundaries[face];
            if (!boundary.conditions[mesh.material(piece)].has_natural_terms())
              return;
            values.evaluator.evaluate(piece, rule, shapes[0]);
            select(piece);
            terms.add_boundary(boundary, mesh.material(piece), shapes[0]);
          });
      }

      /**
       * At degree 1 the variant decides, as in the backend 'linear'. At higher
       * degrees, the functions of a small piece are too nearly dependent to do
       * without the penalty.
       */
      bool
      face_has_ghost_penalty(const Contact &passage) const
      {
        return space.degree > 1 ||
               (parameters.discretization.method().has_ghost_penalty() &&
                (mesh.backing[passage.pieces[0].number()] > 0 ||
                 mesh.backing[passage.pieces[1].number()] > 0));
      }

      /**
       * Evaluate #coefficient at a point within @p piece, since it may be
       * undefined outside its material.
       */
      void
      take_coefficient_within(const Piece &piece)
      {
        const Field &field =
          parameters.materials[mesh.material(piece)].coefficient;
        Point<dim> inside;
        if (!field.is_constant())
          {
            values.rules.reinit(mesh.geometry[piece.cell].level_set.get());
            const VolumeRule<dim> &rule = values.rules.on_side(piece.side);
            inside = mesh.forest.cells[piece.cell].box.unit_to_real(
              rule.points[std::max_element(rule.weights.begin(),
                                           rule.weights.end()) -
                          rule.weights.begin()]);
          }
        coefficient.reinit(field, {inside});
      }

      /**
       * A factor of at most 1 that keeps the penalty between two slivers from
       * drowning their own energy.
       */
      double
      thinness(const Contact &passage) const
      {
        constexpr double sliver = 0.1;
        return std::min(1.,
                        std::max(mesh.fraction(passage.pieces[0]),
                                 mesh.fraction(passage.pieces[1])) /
                          sliver);
      }

      /**
       * The ghost penalty of equation (10), on the jump of the normal
       * derivative.
       */
      void
      penalize_derivative_jump(const Contact &passage)
      {
        const auto &link = passage.link;
        values.evaluator.evaluate(passage.pieces,
                                  &link,
                                  values.rules.on_face(nullptr, link.face)[0],
                                  shapes);
        const double h =
          ghost_penalty_length(mesh.forest.mapping(link.cells[0]),
                               link.face,
                               mesh.forest.mapping(link.cells[1]),
                               link.face ^ 1U);
        integrate_derivative_jumps(shapes,
                                   coefficient,
                                   parameters.discretization.ghost_penalty * h,
                                   matrix);
      }

      /**
       * The counterpart of the ghost penalty (10) for all derivatives at once.
       * The polynomials u_1 and u_2 of the two cells are extended over the
       * first and its mirror image in the face:
       *
       *     epsilon_G alpha / (p^6 h^2) (u_1 - u_2, v_1 - v_2)
       *
       * An extended polynomial grows fast with p. Without the p^6, the term
       * would dominate the energy: at degree 4, CG would take three times the
       * steps, for six times the error.
       */
      void
      penalize_difference(const Contact &passage)
      {
        const unsigned int   axis   = passage.link.face / 2;
        const Tensor<1, dim> normal = Point<dim>::unit_vector(axis);
        values.rules.reinit(nullptr);
        VolumeRule<dim> rule = values.rules.on_side(0);
        for (std::size_t q = 0, n = rule.points.size(); q < n; ++q)
          {
            rule.points.push_back(
              rule.points[q] + (passage.link.face % 2 == 0 ? -normal : normal));
            rule.weights.push_back(rule.weights[q]);
          }
        values.evaluator.evaluate(passage.pieces[0], rule, shapes[0]);
        for (Point<dim> &point : rule.points)
          point = passage.link.to_neighbor(point);
        values.evaluator.evaluate(passage.pieces[1], rule.points, shapes[1]);

        const double h =
                       mesh.forest.cells[passage.link.cells[0]].box.side_length(
                         axis),
                     factor = parameters.discretization.ghost_penalty *
                              thinness(passage) *
                              (normal * coefficient.apply(0, normal)) /
                              (std::pow(space.degree, 6) * h * h);
        const unsigned int n_first = shapes[0].n_dofs,
                           n       = n_first + shapes[1].n_dofs;
        FullMatrix<double> differences(rule.points.size(), n);
        for (unsigned int q = 0; q < differences.m(); ++q)
          {
            const double root = std::sqrt(factor * shapes[0].JxW[q]);
            for (unsigned int i = 0; i < n; ++i)
              differences(q, i) =
                root * (i < n_first ? shapes[0].value(i, q) :
                                      -shapes[1].value(i - n_first, q));
          }
        matrix.reinit(n, n);
        const std::lock_guard lock(blas_mutex);
        differences.Tmmult(matrix, differences);
      }

      const HpSpace<dim>   &space;
      const CutForest<dim> &mesh;
      const FormParameters &parameters;
      HpPatchValues<dim>    values;
      LocalTerms<dim>       terms;

      std::array<ShapeValues<dim>, 2> shapes;
      CoefficientValues<dim>          coefficient;
      FullMatrix<double>              matrix;
      std::vector<double>             source;
    };
  } // namespace

  template <int dim>
  AssembledSystem
  assemble_system(const HpSpace<dim> &space)
  {
    const CutForest<dim> &mesh   = space.mesh;
    const BoxForest<dim> &forest = mesh.forest;
    const NoStencils      no_stencils;
    SystemBuilder<>       builder(space,
                            periods_of(mesh.parameters, forest.domain),
                            no_stencils);

    // A chunk holds its matrices until they are added.
    const std::size_t chunk_size =
      std::max<std::size_t>(16, 4096 / space.unit_nodes.size());
    const auto add_all = [&](const std::size_t size, const auto &assemble) {
      builder.add_chunks(size,
                         chunk_size,
                         [&](const std::size_t begin,
                             const std::size_t end,
                             Contributions    &result) {
                           HpAssembler<dim> assembler(space, result);
                           for (std::size_t k = begin; k < end; ++k)
                             assemble(assembler, k);
                         });
    };

    // A face belongs to the owner of its first cell.
    collectively(forest.communicator, [&]() {
      add_all(forest.cells.size(), [&](auto &assembler, const std::size_t c) {
        if (forest.cells[c].is_owned)
          assembler.assemble_cell(c);
      });
      add_all(mesh.face_patches.size(),
              [&](auto &assembler, const std::size_t p) {
                if (forest.cells[mesh.face_patches[p].link.cells[0]].is_owned)
                  assembler.assemble_face_patch(mesh.face_patches[p]);
              });
      add_all(mesh.passages.size(), [&](auto &assembler, const std::size_t p) {
        if (forest.cells[mesh.passages[p].link.cells[0]].is_owned)
          assembler.assemble_ghost_face(mesh.passages[p]);
      });
    });
    return builder.finish();
  }

  template AssembledSystem
  assemble_system(const HpSpace<2> &);
  template AssembledSystem
  assemble_system(const HpSpace<3> &);
} // namespace Kerf
