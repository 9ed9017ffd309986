#include "physics/elasticity/elastic_assembler.h"

#include "physics/speck_guard.h"

namespace Kerf
{
  template <int dim>
  ElasticAssembler<dim>::ElasticAssembler(
    const PieceSpace<dim>          &space,
    const FormParameters           &form,
    const SmoothNormals<dim> *const normals,
    ElasticContributions<dim>      &result)
    : values(space.make_values(0))
    , layout(space.layout)
    , form(form)
    , normals(normals)
    , domain(space.domain)
    , result(result)
    , elastic(*values, form)
    , surface(*values, elastic, form)
  {
  }

  template <int dim>
  void
  ElasticAssembler<dim>::assemble(const std::size_t begin,
                                  const std::size_t end)
  {
    values->walk(begin, end, *this);
    for (const PieceIntegrals &cell : shared)
      {
        add_multiple(result.totals.stiffness,
                     cell.n_uses,
                     cell.totals.stiffness);
        add_multiple(result.totals.compliance,
                     cell.n_uses,
                     cell.totals.compliance);
      }

    std::vector<double> forces;
    for (const BoundaryFace &face : values->boundary_faces(begin, end))
      if (const auto &condition = boundary_with_id(form, face.boundary_id)
                                    .conditions[face.piece.material]
                                    .elastic;
          face.is_owned && condition &&
          !(condition->traction.is_zero() && condition->pressure.is_zero()))
        {
          select(face.piece);
          integrate_tractions(*condition, values->evaluate_face(face), forces);
          add_loads(forces, {});
        }
  }

  template <int dim>
  void
  ElasticAssembler<dim>::select(const CellPiece &piece)
  {
    select(PiecePair<dim>({{piece, {0, 0, 0, nullptr}}}, {}));
  }

  template <int dim>
  void
  ElasticAssembler<dim>::select(const PiecePair<dim> &pair)
  {
    functions.clear();
    values->append(pair.pieces[0], {}, functions);
    n_first = functions.dofs.size();
    if (!pair.void_side)
      values->append(pair.pieces[1], pair.shift, functions);
    nodes.clear();
    wraps = false;
    for (unsigned int i = 0; i < functions.dofs.size(); ++i)
      {
        nodes.push_back(layout.local_index(functions.dofs[i]));

        // Round-off must not tell the nodes of one period apart.
        Tensor<1, dim> &offset = functions.period_offsets[i];
        for (unsigned int d = 0; d < dim; ++d)
          if (offset[d] != 0)
            offset[d] = domain.side_length(d) *
                        std::round(offset[d] / domain.side_length(d));
        wraps = wraps || offset != functions.period_offsets[0];
      }
  }

  template <int dim>
  typename ElasticAssembler<dim>::PieceIntegrals
  ElasticAssembler<dim>::integrate_piece(const ShapeValues<dim>   &shapes,
                                         const LawValues<dim>     &laws,
                                         const FullMatrix<double> &stiffness)
  {
    PieceIntegrals integrals;
    integrals.stiffness = &result.matrices->matrices.emplace_back(stiffness);
    integrals.masses.resize(shapes.n_dofs);
    integrals.thermal_forces.resize(stiffness.m());
    double weight = 0;
    for (unsigned int q = 0; q < shapes.n_points(); ++q)
      {
        for (unsigned int i = 0; i < shapes.n_dofs; ++i)
          integrals.masses[i] += shapes.value(i, q) * shapes.JxW[q];
        if (laws[q].thermal_stress != Voigt())
          {
            const auto tau = as_tensor<dim>(laws[q].thermal_stress);
            for (unsigned int k = 0; k < stiffness.m(); ++k)
              integrals.thermal_forces[k] +=
                tau[k % dim] * shapes.gradient(k / dim, q) * shapes.JxW[q];
          }

        // A uniform law is inverted once, with the weights of all points.
        weight += shapes.JxW[q];
        if (laws.uniform != nullptr && q + 1 < shapes.n_points())
          continue;
        const VoigtMatrix &law = laws[q].stiffness;
        integrals.modulus      = std::max(integrals.modulus, law[0][0]);
        if (form.homogenization != Homogenization::none)
          {
            add_multiple(integrals.totals.stiffness, weight, law);
            add_multiple(integrals.totals.compliance,
                         weight,
                         inverse_if_definite(law, dim).value_or(VoigtMatrix()));
          }
        weight = 0;
      }
    return integrals;
  }

  template <int dim>
  typename ElasticAssembler<dim>::PieceIntegrals &
  ElasticAssembler<dim>::integrals_of(const CellPiece &piece)
  {
    const std::optional<unsigned int> shape = values->shape_class(piece);
    const Hooke *const                law =
      shape ? form.materials[piece.material].elastic->law_in_cell(
                as_triple(values->cell_center(piece))) :
                             nullptr;
    if (!shape || law == nullptr)
      {
        const FullMatrix<double> &stiffness = elastic.stiffness(piece);
        const ShapeValues<dim>   &shapes    = values->evaluate(piece);
        latest                              = integrate_piece(shapes,
                                 elastic.evaluate_laws(piece, shapes),
                                 stiffness);
        result.totals.add(latest.totals);
        return latest;
      }

    const auto [entry, is_new] =
      shared_numbers.try_emplace({law, *shape}, shared.size());
    if (is_new)
      {
        const ShapeValues<dim> &shapes = values->evaluate_shape_class(piece);
        const LawValues<dim>   &laws   = elastic.evaluate_laws(piece, shapes);
        FullMatrix<double>      stiffness;
        integrate_elastic_stiffness(shapes, laws, stiffness);
        shared.push_back(integrate_piece(shapes, laws, stiffness));
      }
    ++shared[entry->second].n_uses;
    return shared[entry->second];
  }

  template <int dim>
  std::vector<double>
  ElasticAssembler<dim>::integrate_body_force(const CellPiece           &piece,
                                              const std::vector<double> &masses)
  {
    const Field &field = form.materials[piece.material].elastic->body_force;
    if (field.is_zero())
      return {};
    std::vector<double> forces(dim * masses.size());
    if (field.is_constant())
      {
        for (unsigned int k = 0; k < forces.size(); ++k)
          forces[k] = masses[k / dim] * field.components()[k % dim].value();
        return forces;
      }
    const auto density = values->evaluate_field(field, piece);
    for (unsigned int q = 0; q < density.shapes.n_points(); ++q)
      for (unsigned int k = 0; k < forces.size(); ++k)
        forces[k] += density(k % dim, q) * density.shapes.value(k / dim, q) *
                     density.shapes.JxW[q];
    return forces;
  }

  template <int dim>
  void
  ElasticAssembler<dim>::on_piece(const CellPiece &piece)
  {
    const PieceIntegrals &integrals = integrals_of(piece);
    select(piece);
    add_term(*integrals.stiffness);
    add_loads(integrate_body_force(piece, integrals.masses),
              integrals.thermal_forces,
              integrals.masses);
    add_bonds(integrals.modulus);
    if (piece.is_cut)
      result.interface_nodes.insert(result.interface_nodes.end(),
                                    nodes.begin(),
                                    nodes.end());
    guard_specks({{{piece, {0, 0, 0, nullptr}}}, {}},
                 *integrals.stiffness,
                 1,
                 dim);
  }

  template <int dim>
  void
  ElasticAssembler<dim>::on_patch(const PiecePair<dim> &patch)
  {
    // An infinite resistance parts particles that the mesh alone lets touch.
    if ((patch.resistance && std::isinf(*patch.resistance)) ||
        !values->evaluate_patch(patch))
      return;
    select(patch);
    if (patch.void_side)
      return on_void(patch);

    surface.integrate_springs(patch, normals);
    add_term(result.matrices->matrices.emplace_back(surface.matrix));
    add_loads({}, surface.thermal_forces);
    add_junction(0, n_first);
    add_multiple(result.totals.compliance, 1, surface.compliance);
    result.interface_nodes.insert(result.interface_nodes.end(),
                                  nodes.begin(),
                                  nodes.end());
    guard_specks(patch, surface.matrix, 1, dim);
  }

  template <int dim>
  void
  ElasticAssembler<dim>::on_void(const PiecePair<dim> &patch)
  {
    const auto &condition = form.surface_of(patch.void_material)
                              ->conditions[patch.pieces[0].material]
                              .elastic;
    if (!condition)
      return;
    const ShapeValues<dim> &shapes = values->patch_shapes[0];
    std::vector<double>     forces;
    integrate_tractions(*condition, shapes, forces);
    add_loads(forces, {});
    if (!condition->holds_any())
      return;

    surface.integrate_support(patch, *condition);
    add_term(result.matrices->matrices.emplace_back(surface.matrix));
    add_loads({}, surface.forces);
    add_loads({}, surface.thermal_forces);
    for (unsigned int i = 0; i < shapes.n_dofs; ++i)
      {
        // Each function is held where it is largest on the patch.
        unsigned int peak = 0;
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          if (shapes.value(i, q) > shapes.value(i, peak))
            peak = q;
        for (unsigned int d = 0; d < dim; ++d)
          if (condition->displacement[d])
            result.supports.push_back(
              {functions.dofs[i],
               d,
               shapes.points[peak] - functions.period_offsets[i]});
        result.interface_nodes.push_back(nodes[i]);
      }
    guard_specks(patch, surface.matrix, 1, dim);
  }

  template <int dim>
  void
  ElasticAssembler<dim>::on_passage(const PiecePair<dim> &passage)
  {
    // The scalar penalty holds the MaterialParameters::coefficient.
    const CellPiece &piece = passage.pieces[0];
    const Hooke     *law = form.materials[piece.material].elastic->law_in_cell(
      as_triple(values->cell_center(piece)));
    if (law == nullptr)
      law = &elastic.evaluate_laws(piece, values->evaluate(piece))[0];
    double coefficient = 0;
    for (unsigned int d = 0; d < dim; ++d)
      coefficient += law->stiffness[d][d] / dim;

    const Tensor<1, dim> normal   = values->passage_normal();
    Block<dim>          &acoustic = result.matrices->factors.emplace_back();
    for (unsigned int c = 0; c < dim; ++c)
      {
        const Tensor<1, dim> traction =
          stress_of_dyad<dim>(*law, Point<dim>::unit_vector(c), normal) *
          normal;
        for (unsigned int r = 0; r <= c; ++r)
          acoustic(r, c) = acoustic(c, r) = traction[r] / coefficient;
      }

    const FullMatrix<double> &penalty =
      result.matrices->matrices.emplace_back(values->ghost_penalty());
    select(passage);
    add_term(penalty, &acoustic);
    result.interface_nodes.insert(result.interface_nodes.end(),
                                  nodes.begin(),
                                  nodes.end());
    guard_specks(passage, penalty, dim, 1);
  }

  template <int dim>
  void
  ElasticAssembler<dim>::guard_specks(const PiecePair<dim>     &pair,
                                      const FullMatrix<double> &local,
                                      const double              factor,
                                      const unsigned int        width)
  {
    const unsigned int second = n_first;
    for (unsigned int s = 0; s < (pair.void_side ? 1 : 2); ++s)
      if (pair.pieces[s].is_speck)
        {
          select(pair.pieces[s]);
          Block<dim> &identity = result.matrices->factors.emplace_back();
          for (unsigned int d = 0; d < dim; ++d)
            identity(d, d) = factor;
          add_term(result.matrices->matrices.emplace_back(
                     speck_guard(local, s * second, n_first, width)),
                   &identity);
        }
  }

  template <int dim>
  void
  ElasticAssembler<dim>::add_term(const FullMatrix<double> &matrix,
                                  const Block<dim> *const   factor)
  {
    LocalMatrices<dim> &local = *result.matrices;
    AssertDimension(matrix.m(), (factor != nullptr ? 1 : dim) * nodes.size());
    local.terms.push_back({&matrix,
                           factor,
                           static_cast<unsigned int>(local.nodes.size()),
                           static_cast<unsigned int>(nodes.size())});
    local.nodes.insert(local.nodes.end(), nodes.begin(), nodes.end());
    if (wraps && form.homogenization == Homogenization::periodic)
      add_seam_forces(local.terms.back());
  }

  template <int dim>
  void
  ElasticAssembler<dim>::add_seam_forces(const Term &term)
  {
    // Translations have no energy, so only differences of the offsets matter.
    std::vector<Block<dim, 6>> growths(term.size);
    for (unsigned int j = 0; j < term.size; ++j)
      {
        const Tensor<1, dim> offset =
          functions.period_offsets[j] - functions.period_offsets[0];
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            growths[j](a, voigt_index(a, b)) = offset[b] / (a == b ? 1 : 2);
      }
    for (unsigned int i = 0; i < term.size; ++i)
      {
        Block<dim, 6> product;
        for (unsigned int j = 0; j < term.size; ++j)
          {
            Block<dim> block;
            term.add_block(i, j, block);
            add_product(product, block, growths[j]);
          }
        SeamForce<dim> &force = result.seam_forces.emplace_back();
        force.row             = functions.dofs[i];
        for (unsigned int k = 0; k < 6; ++k)
          for (unsigned int d = 0; d < dim; ++d)
            {
              force.by_strain[k][d] = -product(d, k);
              for (unsigned int l = 0; l < 6; ++l)
                result.totals.seam_energies[l][k] +=
                  growths[i](d, l) * product(d, k);
            }
      }
  }

  template <int dim>
  void
  ElasticAssembler<dim>::add_loads(const std::vector<double> &forces,
                                   const std::vector<double> &balanced_forces,
                                   const std::vector<double> &masses)
  {
    for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        auto &load = result.loads.emplace_back();
        load.node  = nodes[i];
        load.mass  = masses.empty() ? 0 : masses[i];
        for (unsigned int d = 0; d < dim && !forces.empty(); ++d)
          load.force[d] = forces[dim * i + d];
        for (unsigned int d = 0; d < dim && !balanced_forces.empty(); ++d)
          load.balanced_force[d] = balanced_forces[dim * i + d];
        if (!wraps)
          continue;
        const Tensor<2, dim> moment =
          outer_product(load.balanced_force,
                        functions.period_offsets[i] -
                          functions.period_offsets[0]);
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            result.totals.seam_works[voigt_index(a, b)] +=
              moment[a][b] / (a == b ? 1 : 2);
      }
  }

  template <int dim>
  void
  ElasticAssembler<dim>::add_junction(const unsigned int i,
                                      const unsigned int j)
  {
    Junction junction{nodes[i], nodes[j]};
    for (unsigned int d = 0; d < dim; ++d)
      junction.periods[d] = static_cast<int>(std::lround(
        (functions.period_offsets[j][d] - functions.period_offsets[i][d]) /
        domain.side_length(d)));
    result.junctions.push_back(junction);
  }

  template <int dim>
  void
  ElasticAssembler<dim>::add_bonds(const double modulus)
  {
    const std::vector<Tensor<1, dim>> &offsets = functions.period_offsets;
    for (unsigned int i = 0; i < (wraps ? nodes.size() : 1); ++i)
      if (std::find(offsets.begin(), offsets.end(), offsets[i]) ==
          offsets.begin() + i)
        {
          for (unsigned int j = i; j < nodes.size(); ++j)
            if (offsets[j] == offsets[i])
              result.bonds.entries.push_back(nodes[j]);
          result.bonds.close_row();
          result.bond_moduli.push_back(modulus);
          if (i > 0)
            add_junction(0, i);
        }
  }

  template class ElasticAssembler<2>;
  template class ElasticAssembler<3>;
} // namespace Kerf
